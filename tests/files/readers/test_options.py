"""An option is obeyed, or refused."""

import logging
import unicodedata
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

import swerom
from swerom import SweromError, SweromWarning, limits
from swerom.files.readers import copying
from tests.files.readers.saving import WAYS, dataset, read, table

T, X = 0.05 * np.arange(30), np.linspace(0, 1, 5)
U = np.random.default_rng(0).normal(size=(30, 5))


@pytest.mark.parametrize("way", sorted(set(WAYS) - {"wrf"}))
def test_a_window_and_a_stride_in_any_container(tmp_path, way):
    item, options = WAYS[way](tmp_path, T[:14], X, U[:14])
    times, states, _ = read(item, window="0.15..0.6", every=3, **options)
    assert times == pytest.approx(T[3:13:3]) and (states == U[3:13:3]).all()


@pytest.mark.parametrize(
    ("window", "kept"),
    [
        ("..0.35", np.s_[:8]),
        ("1..", np.s_[20:]),
        ("-1..1e-1", np.s_[:3]),
        ((None, 0.35), np.s_[:8]),
        ([0.5, 1], np.s_[10:21]),
    ],
)
def test_a_window_of_numbers(window, kept):
    for item, options in ((U, {"times": T}), (U, {"dt": 0.05, "time_axis": "first"})):
        assert (read(item, window=window, **options)[1] == U[kept]).all()


def test_a_window_of_dates_or_durations():
    days, seconds = pd.date_range("2020-02-20", periods=30), pd.to_timedelta(range(30), "min")
    for index, window in [
        (days, "2020-03-01..2020-03-09 12:00"),
        (days, (datetime(2020, 3, 1), np.datetime64("2020-03-09"))),
        (seconds, "00:10:00..18min"),
        (seconds, (seconds[10], seconds.values[18])),
    ]:
        for item in (pd.DataFrame(U, index), dataset(index, X, U)):
            assert (read(item, window=window)[1] == U[10:19]).all()


def test_a_duration_is_converted_to_the_unit_of_the_data():
    hours = dataset(("time", np.arange(30), {"units": "hours"}), X, U)
    assert read(hours, window="120min..1d")[0].tolist() == list(range(2, 25))


def test_a_bare_year_is_not_taken_for_a_number_of_days():
    data = dataset(("time", 100 * np.arange(30), {"units": "days since 2000-01-01"}), X, U)
    with pytest.raises(SweromError, match="2002 could be a year, or days since 2000-01-01"):
        read(data, window="2002..")
    assert (
        read(data, window="2002.0..")[0][0] == 2100 and read(data, window="..1000")[0][-1] == 1000
    )


def test_what_lies_outside_the_window_does_no_harm_and_a_lost_snapshot_keeps_its_place():
    broken = U.copy()
    broken[3], broken[25], broken[26:] = np.nan, np.inf, np.nan
    with pytest.warns(SweromWarning, match="dropped 1 empty or unwritten snapshot of 21"):
        assert (read(broken, times=T, window="..1", every=2)[1] == U[:21:2]).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"every": 0}, "`every` must be a whole number"),
        ({"every": 1.5}, "`every` must be a whole number"),
        ({"window": "1-2"}, r"`window` must be FROM\.\.TO"),
        ({"window": "0...5"}, r"`window` must be FROM\.\.TO"),
        ({"window": 3}, r"`window` must be FROM\.\.TO"),
        ({"window": "2020-01-01.."}, "in `window`, '2020-01-01' is not a time"),
        ({"window": "1..0.5"}, r"no snapshot in `window=1\.\.0\.5`. Its times are t = 0 to 1.45"),
        ({"missing": [None]}, "`missing` takes numbers and words"),
        ({"time_axis": "last"}, r"`time_axis=last` does not fit u \(30×5\)"),
    ],
)
def test_an_option_that_cannot_be_obeyed_is_refused(options, message):
    with pytest.raises(SweromError, match=message):
        read(dataset(T, X, U), **options)


def test_given_times_replace_those_of_a_table(tmp_path):
    path = table(tmp_path / "a.csv", ["time", "u", "clock"], np.c_[T, U[:, 0], 7 * T].tolist())
    np.savetxt(tmp_path / "t.txt", 3 * T)
    for item in (path, pd.DataFrame({"time": T, "u": U[:, 0], "clock": 7 * T})):
        for options, factor in [
            ({"times": str(tmp_path / "t.txt")}, 3),
            ({"times": "clock"}, 7),
            ({"times": 2 * T}, 2),
            ({"dt": 0.25}, 5),
        ]:
            times, states, layout = read(item, **options)
            assert times == pytest.approx(factor * T) and (states[:, 0] == U[:, 0]).all()
            assert "time" not in [field.name for field in layout.fields]
        with pytest.raises(SweromError, match="`times=tick` is neither a file nor a vector"):
            read(item, times="tick")


@pytest.mark.parametrize("held", ["NFC", "NFD"])
@pytest.mark.parametrize("typed", ["NFC", "NFD"])
def test_an_accent_may_be_a_character_of_its_own(tmp_path, monkeypatch, held, typed):
    monkeypatch.setattr(copying, "SMALL_RUN", 0)
    name, wanted = (unicodedata.normalize(form, "débit") for form in (held, typed))
    data = dataset(T, X, U).assign({name: (("time", "x"), -U)})
    data.to_netcdf(tmp_path / "a.nc")
    np.savez(tmp_path / "a.npz", t=T, u=U, **{name: -U})
    table(tmp_path / "a.csv", ["time", "u", name], np.c_[T, U[:, 0], -U[:, 0]].tolist())
    for item in (data, *tmp_path.iterdir()):
        _, states, layout = read(item, variables=wanted)
        assert (states[:, 0] == -U[:, 0]).all() and layout.fields[0].name == "débit"


def test_the_limit_follows_the_size_of_the_state_and_counts_what_is_kept(monkeypatch):
    monkeypatch.setattr(limits, "TRAINING_SNAPSHOTS", 10)  # and so 20 snapshots of 5 values
    with pytest.raises(
        SweromError, match=r"30 snapshots of 5 values are past the limit of 20.*`every"
    ):
        read(U, times=T)
    assert len(read(U[:, :2], times=T)[0]) == 30
    assert len(read(U, times=T, every=2)[0]) == len(read(U, times=T, window="0.75..")[0]) == 15


def test_a_log_far_longer_than_a_large_state_may_be(tmp_path):
    log = np.c_[np.arange(30_000), np.random.default_rng(0).normal(size=(30_000, 2)).round(3)]
    path = table(tmp_path / "a.csv", ["time", "drag", "lift"], log.tolist())
    assert (read(path)[1] == log[:, 1:]).all()


def test_the_line_that_is_logged_names_the_clock(tmp_path, caplog):
    path = table(tmp_path / "a.csv", ["Cur_Time", "u"], np.c_[T, np.sin(5 * T)].tolist())
    with caplog.at_level(logging.INFO, "swerom"):
        assert swerom.fit(path, form="linear", window="0.5..", every=2).rank
        read(path, dt=2)
    lines = [message for message in caplog.messages if message.startswith("Read")]
    assert lines[0].endswith("10 snapshots, t = 0.5 to 1.4, every 0.1, by the clock Cur_Time")
    assert lines[1].endswith("by the given step")
