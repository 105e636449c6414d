"""Marks of a gap are masked and counted. Data that merely look like them stay."""

import warnings

import h5py
import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
import zarr

from swerom import SweromError, SweromWarning
from tests.files.readers.saving import dataset, read, table

T = np.arange(100.0)
WAVE = np.sin(0.3 * T) + 0.5 * np.cos(0.11 * T)
FIELD = 10 + np.sin(np.arange(6) - 0.3 * T[:, None])
SOME = np.isin(T, [7, 30, 31, 77])


def told(item, **options):
    """The states, and the warnings as one text."""
    with warnings.catch_warnings(record=True, action="always") as said:
        states = read(item, **options)[1]
    return states, " ".join(str(warning.message) for warning in said)


@pytest.mark.parametrize("precision", ["f4", "f8"])
@pytest.mark.parametrize(
    ("mark", "series"),
    [
        (99, 2 + WAVE),
        (999, 180 + 119 * WAVE),
        (9999, 1010 + WAVE),
        (-99.99, 400 + WAVE),
        (-999, 3000 + 1900 * WAVE),
        (-9.99, WAVE),
        (-32768, 100 * WAVE),
        (9999, 20 + 0 * T),
        (-999, np.where(T % 9, 0, 5.0)),
        (-1000, WAVE),
        (-1, 0.02 + 0.01 * WAVE),
        (1e20, np.where(T % 9, 0, 5.0)),
        (-1e30, 1e5 + WAVE),
    ],
)
def test_a_mark_is_filled_and_counted(mark, series, precision):
    states, said = told(np.where(SOME, mark, series).astype(precision), times=T)
    assert f"took 4 values of {mark:g} in state" in said and "filled 4 missing" in said
    assert np.abs(states[:, 0] - series).max() <= 0.2 * np.ptp(series) + 1e-2


@pytest.mark.parametrize(
    "series",
    [
        pytest.param(np.clip(90 + 20 * WAVE, None, 99), id="saturation"),
        pytest.param(np.clip(5000 * WAVE, -999, 999), id="saturation at both ends"),
        pytest.param(np.where(SOME, 0, 1000 + WAVE), id="zeros far below"),
        pytest.param(np.maximum(WAVE, 0), id="rain"),
        pytest.param(np.where(SOME, 255, np.round(5 + 2 * WAVE)).astype("u1"), id="bytes"),
        pytest.param(np.where(SOME, 999, np.round(992 + WAVE)), id="a pressure of 999"),
        pytest.param(np.where(T > 60, 100, 20 + WAVE), id="plateau"),
        pytest.param(np.where(T > 60, 99, 80 + WAVE), id="plateau at 99"),
        pytest.param(np.where(SOME, 1e5, 0), id="pulses"),
        pytest.param(np.where(SOME, 99, 0), id="pulses of 99"),
        pytest.param(np.where(SOME, 500, np.where(T % 10, 0, T / 50)), id="sparse"),
        pytest.param(np.where(T == 9, 99, 30 + WAVE), id="one peak"),
        pytest.param(
            np.where(T > 97, 1.2345678e15 ** (T - 97).clip(0), WAVE), id="a run that blew up"
        ),
        pytest.param(np.c_[FIELD, 99 + 0 * T][:, 5:] * [8, 1], id="a wall at 99"),
    ],
)
def test_data_stay_without_a_word(series):
    states, said = told(series, times=T)
    assert (states == series.reshape(100, -1)).all() and not said


@pytest.mark.parametrize(
    "series",
    [
        np.where(T > 60, 500, 20 + WAVE),
        np.where(SOME, 99, 55 + WAVE),
        np.where(SOME, 5, 1e-6 * WAVE),
    ],
)
def test_a_doubtful_value_stays_and_is_pointed_out(series):
    states, said = told(series, times=T)
    assert (states[:, 0] == series).all() and f"give `missing={series.max():g}`" in said


def test_a_single_mark_two_kinds_of_mark_and_a_column_with_a_level_of_its_own():
    holed = np.c_[1000 + WAVE, 2 + WAVE, FIELD]
    holed[SOME, 1], holed[50, 2], holed[60, 3] = 99, -9999, -8888
    states, said = told(holed, times=T)
    assert "filled 6 missing" in said and states[:, 1:].max() < 12 and states.min() > 0


def test_a_point_or_a_snapshot_of_marks_is_masked_or_dropped():
    holed = np.c_[FIELD, -1e300 + 0 * T]
    holed[-3:] = -9999
    states, said = told(holed, times=T)
    assert (states[:, :6] == FIELD[:-3]).all() and np.isnan(states[:, 6]).all()
    assert "dropped 3" in said


def test_a_sensor_that_never_reported_is_left_out_unless_it_is_asked_for(tmp_path):
    path = table(tmp_path / "a.csv", ["time", "u", "tide"], np.c_[T, WAVE, 99 + 0 * T].tolist())
    states, said = told(path)
    assert (states == WAVE[:, None]).all() and "left out tide" in said
    with pytest.raises(SweromError, match="tide holds no values"):
        told(path, variables="tide")
    assert (read(path, missing="none")[1][:, 1] == 99).all()


def test_given_marks_count_in_every_container(tmp_path):
    holed = np.where(SOME[:, None] & (np.arange(6) == 2), 7.3, FIELD)
    data = dataset(T, np.arange(6), holed)
    data.to_netcdf(tmp_path / "single.nc", encoding={"u": {"dtype": "f4"}})
    packing = {"dtype": "i2", "scale_factor": 0.001, "_FillValue": -1}
    data.to_netcdf(tmp_path / "packed.nc", encoding={"u": packing})
    frame = pd.DataFrame(holed, pd.Index(T, name="time")).add_prefix("u")
    frame.to_csv(tmp_path / "a.csv")
    frame.replace(7.3, "<0.5").to_csv(tmp_path / "words.csv")
    cases = [(item, 7.3) for item in (data, frame, *tmp_path.glob("[spa]*"))]
    cases += [(tmp_path / "packed.nc", ["7300"]), (tmp_path / "words.csv", ("1", "<0.5"))]
    for item, missing in cases:
        states, said = told(item, missing=missing)
        assert "filled 4 missing" in said and np.abs(states - FIELD).max() < 0.1
    assert (told(holed, times=T, missing=[0, 7.3])[0][0] == FIELD[0]).all()  # t = 0 is no gap


@pytest.mark.parametrize("container", ["hdf5", 2, 3])
def test_a_containers_fill_is_a_gap_unless_it_is_zero(tmp_path, container):
    rain = np.maximum(FIELD - 10, 0)
    for fill, written in ((1.5, 94), (0.0, 100)):
        path, about = tmp_path / str(fill), {"shape": (100, 6), "dtype": "f8", "chunks": (1, 6)}
        if container == "hdf5":
            with h5py.File(path, "w") as file:
                file.create_dataset("u", fillvalue=fill, **about)[:written] = rain[:written]
                file["t"] = T
        else:
            group = zarr.open_group(path, mode="w", zarr_format=container)
            for name, dims, values in (("u", ["t", "x"], rain[:written]), ("t", ["t"], T)):
                named = {"attributes": {"_ARRAY_DIMENSIONS": dims}}
                named = named if container == 2 else {"dimension_names": dims}
                sizes = about if name == "u" else {"shape": (100,), "dtype": "f8"}
                group.create_array(name, fill_value=fill, **sizes, **named)[: len(values)] = values
        states, said = told(path)
        assert np.array_equal(states, rain[:written]) and ("dropped 6" in said) == bool(fill)


@pytest.mark.parametrize("version", [2, 3])
def test_a_fill_of_zero_counts_in_packed_zarr(tmp_path, version):
    holed = np.where(np.arange(6) == 0, np.nan, FIELD)
    packing = {"u": {"dtype": "u2", "scale_factor": 0.001, "_FillValue": 0}}
    with warnings.catch_warnings(action="ignore"):
        dataset(T, range(6), holed).to_zarr(tmp_path / "a", zarr_format=version, encoding=packing)
    assert read(tmp_path / "a")[1] == pytest.approx(holed, abs=1e-3, nan_ok=True)


def test_bytes_have_no_default_fill(tmp_path):
    grey = np.clip(200 + 100 * (FIELD - 10), 0, 255).round()
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        file.createDimension("time", 100), file.createDimension("x", 6)
        file.createVariable("time", "f8", "time")[:] = T
        file.createVariable("grey", "u1", ("time", "x"))[:] = grey
    assert (read(tmp_path / "a.nc")[1] == grey).all()


def test_slices_that_take_turns_are_refused_by_the_name_of_their_axis():
    turns = np.where((T[:, None, None] < 80) == np.array([[True], [False]]), FIELD[:, None], np.nan)
    data = xr.DataArray(turns, {"time": T}, ("time", "version", "x"))
    with pytest.raises(SweromError, match=r"version\[1\], x\[0\] is missing in 80.*`window="):
        read(data)
    assert (read(data, window="..79")[1][:, :6] == FIELD[:80]).all()


def test_a_lone_series_with_many_gaps_loses_those_times():
    with pytest.warns(SweromWarning, match="dropped 25"):
        assert len(read(np.where(T % 4 == 1, np.nan, WAVE), times=T)[0]) == 75
