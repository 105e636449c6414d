"""Driven systems, known periods and weights."""

import numpy as np
import pandas as pd
import pytest
import scipy.linalg
import scipy.signal
import scipy.sparse
import xarray as xr
from scipy.integrate import solve_ivp

import swerom
from benchmarks.driven_data import irregular
from swerom.cli import main
from tests.samples import distance

TIMES = np.arange(400) * 0.1
WIND, OTHER = irregular(0, 0.2, 3), lambda t: 0.6 * irregular(1, 0.2, 2)(t)


def spring(force, stiffness=2.0, cubic=0.0, times=TIMES):
    def rate(t, z):
        return z[1], force(np.asarray(t)) - 0.5 * z[1] - stiffness * z[0] - cubic * z[0] ** 3

    return solve_ivp(rate, times[[0, -1]], (0, 0), "DOP853", times, rtol=1e-10, atol=1e-12).y.T


def table(force, **options):
    states = spring(force, **options)
    return pd.DataFrame({"time": TIMES, "x": states[:, 0], "v": states[:, 1], "wind": force(TIMES)})


def error(result, truth):
    return distance(np.c_[result.x, result.v], truth)


@pytest.fixture(scope="module")
def model():
    return swerom.fit(table(WIND), inputs="wind", form="continuous")


@pytest.mark.parametrize(
    "given",
    [
        OTHER,
        OTHER(TIMES),
        {"wind": OTHER},
        table(OTHER),
        pd.Series(OTHER(TIMES[::2] * 1.1), pd.Index(TIMES[::2] * 1.1, name="time"), name="gust"),
        xr.DataArray(OTHER(TIMES), {"time": TIMES}),
    ],
)
def test_a_new_input_may_come_in_any_form(model, given, tmp_path):
    model.save(tmp_path / "m.nc")
    assert (
        error(swerom.load(tmp_path / "m.nc").predict(TIMES[-1], inputs=given), spring(OTHER)) < 2e-3
    )


def test_the_operators_show_every_term(model):
    found = model.operators()
    gain = (model.decode(found.input[:, 0].values) - model.decode(np.zeros(2))) / float(
        found.input_scale[0]
    )
    assert found.inputs == "wind" and [gain.x, gain.v] == pytest.approx([0, 1], abs=1e-4)
    assert np.sort(np.linalg.eigvals(found.linear)) == pytest.approx(
        np.sort(np.roots([1, 0.5, 2])), rel=1e-4
    )


def test_auto_finds_a_cubic_term_also_behind_a_memory():
    truth, seen = spring(OTHER, cubic=1), spring(WIND, cubic=1)
    for columns, bound in ((slice(None), 1e-3), (0, 0.01)):
        model = swerom.fit(seen[:, columns], TIMES, inputs=WIND(TIMES))
        ours = model.predict(start=truth[:40, columns], inputs=OTHER(TIMES)).state
        assert "cubic" in model.summary["terms"] and distance(ours, truth[:, columns]) < bound


@pytest.mark.parametrize("form", ["continuous", "discrete"])
def test_inputs_go_with_parameters(form):
    forces, values = [irregular(seed, 0.2, 3) for seed in range(4)], [1, 2, 3, 4]
    runs = [spring(force, k) for force, k in zip(forces, values, strict=True)]
    model = swerom.fit(
        runs, TIMES, inputs=[f(TIMES) for f in forces], parameters={"k": values}, form=form
    )
    start = spring(OTHER, 2.5)[:32]
    assert (
        distance(model.predict(parameter=2.5, start=start, inputs=OTHER).state, spring(OTHER, 2.5))
        < 5e-3
    )


def test_a_whole_field_is_reduced_first():
    patterns = np.random.default_rng(0).normal(size=(2, 5, 9))

    def field(first, second):
        return xr.DataArray(
            np.tensordot(np.c_[first(TIMES), second(TIMES)], patterns, 1),
            {"time": TIMES},
            ("time", "y", "x"),
        )

    third = irregular(2, 0.2, 3)
    model = swerom.fit(
        spring(lambda t: WIND(t) - third(t)),
        TIMES,
        inputs={"wind": field(WIND, third)},
        form="continuous",
    )
    assert model.operators().sizes["inputs"] == 2
    assert distance(model.predict(inputs=field(OTHER, np.zeros_like)).state, spring(OTHER)) < 2e-3
    with pytest.warns(swerom.SweromWarning, match="wind is unlike those in training"):
        model.predict(inputs=field(OTHER, OTHER)[:, ::-1])


def test_a_forecast_takes_inputs_on_their_own_calendar_and_the_model_goes_on_alike(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    dates, rain = (
        xr.date_range("1990-01-01", periods=240, freq="MS"),
        np.random.default_rng(0).normal(size=240),
    )
    level = scipy.signal.lfilter([0.3, 1], [1, -0.8], rain)
    xr.DataArray(level[:200], {"time": dates[:200]}, name="level").to_netcdf("level.nc")
    pd.DataFrame({"date": dates, "rain": rain}).to_csv("rain.csv", index=False)
    pd.DataFrame({"date": dates, "rain": rain})[200:].to_csv("later.csv", index=False)
    assert (
        main(
            "forecast level.nc --input rain.csv --until 2009-12-01 --out f.nc --model m.nc".split()
        )
        == 0
    )
    assert main("predict m.nc --input later.csv --out p.nc".split()) == 0
    for name in ("f.nc", "p.nc"):
        result = xr.load_dataset(name)
        assert (result.time == dates[200:]).all() and distance(result.level, level[200:]) < 1e-8
    with pytest.raises(
        swerom.SweromError, match="rain ends at t = 2009-12-01, but is needed until t = 2010-03-01"
    ):
        swerom.forecast("level.nc", inputs="rain.csv", until="2010-03-01")


def test_an_input_is_never_guessed(model):
    with pytest.raises(swerom.SweromError, match="needs the input wind, from t = 0 on"):
        model.predict()
    with pytest.raises(
        swerom.SweromError, match=r"wind ends at t = 9\.9, but is needed until t = 20"
    ):
        model.predict(until=20, inputs=OTHER(TIMES[:100]))
    with pytest.raises(swerom.SweromError, match=r"no input gust\. It has wind"):
        model.predict(inputs={"gust": OTHER})
    with pytest.raises(swerom.SweromError, match="only 100 values for 400 snapshots"):
        swerom.fit(spring(WIND), TIMES, inputs=WIND(TIMES[:100]))
    with pytest.warns(swerom.SweromWarning, match="wind leaves the trained range"):
        stronger = model.predict(inputs=lambda t: 5 * WIND(t))
    assert error(stronger, 5 * spring(WIND)) < 2e-3  # so its ball has grown with the input


def test_known_periods_tell_apart_tides_that_a_short_noisy_record_cannot():
    hours, random = np.arange(600.0), np.random.default_rng(0)
    clean = np.sin(2 * np.pi * hours / 12.42) + 0.5 * np.cos(2 * np.pi * hours / 12)
    data = pd.Series(
        clean + random.normal(0, 0.2, 600), pd.Timestamp("2020") + pd.to_timedelta(hours, "h")
    )[:400]
    known, unknown = (
        swerom.forecast(data, until="2020-01-25 23:00", periods=p)
        for p in (["12.42h", "0.5d"], None)
    )
    errors = [
        distance(next(iter(result.data_vars.values())).squeeze(), clean[400:])
        for result in (known, unknown)
    ]
    assert errors[0] < min(0.06, errors[1] / 2)
    with pytest.raises(
        swerom.SweromError, match=r"times have no unit, so give 12\.42h as a number"
    ):
        swerom.fit(clean, hours, periods="12.42h")


NODES = np.linspace(0, 1, 60) ** 3
WIDTHS = np.diff(NODES)
MASS = scipy.sparse.diags_array(
    [WIDTHS / 6, np.convolve(WIDTHS, [1, 1]) / 3, WIDTHS / 6], offsets=[-1, 0, 1]
)
PULSE = np.exp(-(((NODES - 0.1 - 0.02 * TIMES[:, None]) / 0.15) ** 2)) + np.sin(
    TIMES[:, None] + 400 * NODES
) * (NODES < 0.02)


@pytest.mark.filterwarnings("ignore:on unseen snapshots")
@pytest.mark.parametrize("weights", [MASS, MASS.diagonal(), "auto"])
@pytest.mark.parametrize("rank", [2, 5])
def test_the_basis_is_the_best_in_the_weighted_norm(weights, rank, tmp_path):
    data = xr.DataArray(PULSE, {"time": TIMES, "x": NODES}, name="u")
    swerom.fit(data, rank=rank, weights=weights, form="linear").save(tmp_path / "m.nc")
    model = swerom.load(tmp_path / "m.nc")
    gram = (
        MASS.toarray()
        if weights is MASS
        else np.diag(np.gradient(NODES) if isinstance(weights, str) else weights)
    )
    root, centred = scipy.linalg.cholesky(gram), PULSE - PULSE.mean(axis=0)
    values = np.linalg.svd(centred @ root.T, compute_uv=False)

    def relative(states):
        return np.linalg.norm((states - PULSE) @ root.T) / np.linalg.norm(values)

    best = np.linalg.norm(values[rank:]) / np.linalg.norm(values)
    assert relative(model.decode(model.encode(data)).u.values) == pytest.approx(best)
    assert model.summary["projection_error_of_variation"] == pytest.approx(best)
    assert model.summary["training_error_of_variation"] == pytest.approx(
        relative(model.predict().u.values)
    )
    assert distance(model.basis.u.values @ gram @ model.basis.u.values.T, np.eye(rank)) < 1e-10


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (-MASS.diagonal(), "not negative"),
        (np.ones(7), r"shape \(7,\), but state needs \(60,\)"),
        (MASS - 0.01 * scipy.sparse.eye_array(60), "positive definite"),
        (scipy.sparse.triu(MASS), "symmetric"),
        ("auto", "no cell measures"),
        ("area", "neither a file, a variable"),
    ],
)
def test_bad_weights_are_refused(weights, message):
    with pytest.raises(swerom.SweromError, match=message):
        swerom.fit(PULSE, TIMES, weights=weights)


@pytest.mark.parametrize("names", [["a"], ["a", "b"]])
def test_a_table_of_inputs_needs_no_times_of_its_own(names, tmp_path):
    pushes = pd.DataFrame(np.random.default_rng(0).normal(size=(400, len(names))), columns=names)
    level = scipy.signal.lfilter([0, 1], [1, -0.8], pushes.sum(axis=1))
    pushes.to_csv(tmp_path / "u.csv", index=False)
    for given in (pushes, tmp_path / "u.csv"):
        model = swerom.fit(level, TIMES, inputs=given, form="discrete")
        assert distance(model.predict(inputs=given).state, level) < 1e-8


def test_a_function_drives_a_forecast_and_a_run_shorter_than_a_step(model):
    ours = swerom.forecast(spring(WIND)[:300], TIMES[:300], inputs=WIND, until=TIMES[-1])
    assert distance(ours.state, spring(WIND)[300:]) < 2e-3
    assert len(model.predict(0.02, inputs=OTHER).time) == 2


def test_a_start_that_other_inputs_drove_is_not_taken_in_silence():
    model = swerom.fit(spring(WIND)[:, 0], TIMES, inputs=WIND(TIMES), form="discrete")
    model.predict(inputs=WIND(TIMES))
    with pytest.warns(swerom.SweromWarning, match="has memory.*Give a `start`"):
        model.predict(inputs=OTHER(TIMES))
    with pytest.raises(swerom.SweromError, match="gives input twice"):
        model.predict(inputs=[WIND(TIMES), OTHER(TIMES)])


def test_each_sample_goes_on_from_the_end_of_its_own_run():
    runs = [spring(WIND, k) for k in (1, 2, 3)]
    model = swerom.fit(
        [run[:300] for run in runs], TIMES[:300], inputs=WIND, parameters=[1, 2, 3], form="discrete"
    )
    future = xr.DataArray(WIND(TIMES[300:]), {"time": TIMES[300:]})
    ours = model.predict(parameter=[1, 3], inputs=future).state
    assert (ours[1] == model.predict(parameter=3, inputs=future).state).all()
    assert distance(ours[1], runs[2][300:]) < 0.02
    with pytest.raises(swerom.SweromError, match="no run at these parameters ends there"):
        model.predict(parameter=2.5, inputs=future)


def test_weights_may_be_a_function_of_a_coordinate():
    data = xr.DataArray(PULSE, {"time": TIMES, "x": NODES}, name="u")
    one, other = (
        swerom.fit(data, form="linear", rank=2, weights=w) for w in (1 + data.x, 1 + NODES)
    )
    assert one.summary == other.summary


@pytest.mark.parametrize(
    "wrong",
    [
        {"holdout": None},
        {"degree": 1.5},
        {"dt": "a"},
        {"form": 3},
        {"bounded": "no"},
        {"inputs": lambda t, x: t},
        {"method": lambda a: a},
    ],
)
def test_a_keyword_of_the_wrong_kind_is_named(wrong):
    with pytest.raises(
        swerom.SweromError, match=r"must (be|take)|\(matrix, targets, value\) fails"
    ):
        swerom.fit(spring(WIND), TIMES, **wrong)
