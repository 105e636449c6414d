"""Missing values by the CF conventions, and the repairs."""

import netCDF4
import numpy as np
import pytest
import xarray as xr

from swerom import SweromError, SweromWarning
from tests.files.readers.saving import dataset, read

T = np.arange(20.0)
RAW = np.random.default_rng(0).integers(1, 100, (20, 6))
PACKED = {"scale_factor": 0.5, "add_offset": 200.0}


def saved(path, kind, land, attrs, records=20):
    """The first point holds `land`; None leaves it unwritten."""
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("time"), file.createDimension("x", 6)
        file.createVariable("time", "f8", "time")[:] = np.arange(records)
        u = file.createVariable("u", kind, ("time", "x"))
        u.setncatts(attrs), u.set_auto_maskandscale(False)
        u[:20, 1:] = RAW[:, 1:]
        if land is not None:
            u[:20, 0] = land
    return path


@pytest.mark.parametrize(
    ("kind", "land", "attrs"),
    [
        *((k, None, p) for k in "i2 u2 i4 u4 i8 u8 f4 f8".split() for p in ({}, PACKED)),
        ("f8", -999, {"valid_range": [0.0, 100.0]}),
        ("f4", -999, {"valid_min": 0}),
        ("i4", 999, {"valid_max": 100}),
        ("i2", 101, {"valid_range": np.int16([0, 100]), **PACKED}),
        ("i2", 101, {"valid_range": np.float32([200, 250]), **PACKED}),
        ("f4", 1e20, {"missing_value": np.float64(1e20)}),
        ("f8", -99.9, {"missing_value": np.float32(-99.9)}),
        ("f4", -999, {"missing_value": "-999"}),
        ("f4", -999, {"missing_value": np.int16([-888, -999])}),
        ("i2", -999, {"missing_value": -999.0, **PACKED}),
        ("i1", -2, {"_Unsigned": "true", "valid_range": np.int8([0, -6])}),
    ],
)
def test_what_is_missing_is_masked_and_the_rest_unpacked(tmp_path, kind, land, attrs):
    path = saved(tmp_path / "a.nc", kind, land, attrs)
    expected = RAW[:, 1:] * attrs.get("scale_factor", 1) + attrs.get("add_offset", 0)
    opened = [] if "missing_value" in attrs else [xr.load_dataset(path)]
    for item in (path, xr.load_dataset(path, mask_and_scale=False), *opened):
        states = read(item)[1]
        assert np.isnan(states[:, 0]).all() and (states[:, 1:] == expected).all()


@pytest.mark.parametrize(("kind", "attrs"), [("f4", {}), ("i2", PACKED)])
def test_unwritten_records_are_dropped_with_one_warning(tmp_path, kind, attrs):
    with pytest.warns(SweromWarning, match="dropped 3 empty or unwritten snapshots of 23") as said:
        assert (read(saved(tmp_path / "a.nc", kind, 1, attrs, records=23))[0] == T).all()
    assert len(said) == 1


def test_a_last_record_that_is_half_written_or_has_no_time_is_dropped():
    half = np.where((T[:, None] == 19) & (np.arange(6) > 2), np.nan, RAW)
    for u, times in ((half, T), (RAW, np.r_[T[:19], np.nan])):
        with pytest.warns(SweromWarning, match="dropped 1 "):
            assert (read(u, times=times)[1] == RAW[:19]).all()


def test_a_lone_gap_is_filled_by_a_cubic_and_a_longer_one_by_a_line():
    times = T + 0.3 * np.sin(T)
    u = np.c_[times**3 - 9 * times**2, 2 * times, 1 + 0 * T, RAW]
    holed = u.copy()
    holed[7, 0] = holed[5:9, 1] = holed[0, 2] = holed[3:15, 3] = np.nan
    with pytest.warns(SweromWarning) as said:
        states = read(dataset(times, np.arange(9), holed))[1]
    assert "filled 6 missing values" in str(said[0].message) and len(said) == 2
    assert "masked 1 point" in str(said[1].message) and np.isnan(states[:, 3]).all()
    assert np.delete(states, 3, axis=1) == pytest.approx(np.delete(u, 3, axis=1), rel=1e-12)


def test_too_many_gaps_are_refused():
    holed = np.where(np.arange(120).reshape(20, 6) % 7 == 0, np.nan, RAW)
    with pytest.raises(SweromError, match=r"are 15\.0% of its values; at most 10% are filled"):
        read(holed, times=T)


def test_records_that_were_left_at_zero_are_no_restart():
    times, states = np.arange(20.0), np.sin(np.arange(20)[:, None] + np.arange(3))
    with pytest.warns(SweromWarning, match="dropped 2 empty or unwritten"):
        found = read(np.r_[states, np.zeros((2, 3))], times=np.r_[times, 0, 0])
    assert (found[0] == times).all()
    assert (found[1] == states).all()
