"""Dates and calendars, in files, starts and predictions; and predictions as CF files."""

import warnings
from datetime import datetime, timedelta

import cftime
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import swerom
from swerom import SweromError
from swerom.api.queries import read_query
from swerom.data.calendars import as_dates
from swerom.data.times import parse_time
from swerom.files.predictions import write_netcdf
from swerom.files.readers.runs import open_runs
from swerom.files.readers.start import read_history
from swerom.models.prediction import prediction
from swerom.models.result import Prediction, as_they_are
from tests.files.readers.saving import dataset, read, table

T, X = np.arange(24.0), np.arange(6.0)
U = np.sin(X - 0.2 * T[:, None])


def dated(units, calendar="standard", times=T):
    return dataset(("time", times, {"units": units, "calendar": calendar}), X, U)


def dated_table(path, form, first, step):
    rows = [[f'"{first + k * step:{form}}"', *row] for k, row in enumerate(U)]
    return table(path / "a.csv", ["date", *(f"u{k}" for k in range(6))], rows)


@pytest.mark.parametrize(
    "form",
    [
        *["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%m-%Y %H:%M", "%m/%d/%Y %I:%M:%S %p", "%Y.%m.%d"],
        *[
            "%d %b %Y",
            "%d-%b-%y",
            "%B %d, %Y",
            "%a %d %B %Y",
            "%Y-%m-%d_%H:%M:%S",
            '%d/%m/%Y","%H:%M',
        ],
    ],
)
def test_dates_as_spreadsheets_write_them(tmp_path, form):
    path = dated_table(tmp_path, form, datetime(2021, 2, 1), timedelta(1))
    if '","' in form:
        path.write_text(path.read_text().replace("date,", "date,time,"))
    times, states, layout = read(path)
    dates = as_dates(times, layout.time_attrs)
    assert [date.isoformat() for date in dates[::23]] == [
        "2021-02-01T00:00:00",
        "2021-02-24T00:00:00",
    ]
    assert (states == U).all()


def test_dates_that_read_both_ways_are_refused_and_the_newest_may_come_first(tmp_path):
    with pytest.raises(SweromError, match="'01/02/2021 00:00' is ambiguous"):
        read(dated_table(tmp_path, "%d/%m/%Y %H:%M", datetime(2021, 2, 1), timedelta(hours=6)))
    path = dated_table(tmp_path, "%d/%m/%Y", datetime(2021, 2, 1), -timedelta(1))
    assert (read(path)[1] == U[::-1]).all()


def test_two_clocks_are_ambiguous_only_if_they_disagree():
    stamps = np.array([f"2005-08-01_{k:02}:00:00" for k in range(24)], "S19")
    data = xr.Dataset({"u": (("Time", "x"), U), "Times": ("Time", stamps)})
    attrs = {"units": "minutes since simulation start", "axis": "T"}
    assert (read(data.assign_coords(XTIME=("Time", 60 * T, attrs)))[0] == T).all()
    with pytest.raises(SweromError, match=r"the times could be Times \(24, text\), XTIME"):
        read(data.assign_coords(XTIME=("Time", T**2, attrs)))


@pytest.mark.parametrize(
    ("units", "calendar", "date", "number"),
    [
        ("months since 1979-01-01", "standard", "1985-01-01", 72),
        ("months since 1979-01", "360_day", "1979-02-16", 1.5),
        ("years since 1900-7-1", "noleap", "1950-01-01", 49.5),
        ("nanoseconds since 2000-01-01", "standard", "2000-01-01T00:00:01", 1e9),
        ("days since 2000-01-01", "360_day", "2010-01-01", 3600),
    ],
)
def test_a_date_is_counted_in_any_unit(units, calendar, date, number):
    attrs = {"units": units, "calendar": calendar}
    assert parse_time(date, attrs) == pytest.approx(number, rel=1e-12)
    assert as_dates(np.array([number]), attrs)[0].isoformat().startswith(date)


def test_a_start_keeps_its_date_on_the_models_calendar_even_as_a_single_snapshot():
    layout = read(dated("days since 2000-01-01", "360_day"))[2]
    start = dated("days since 2000-01-01", times=3653 + T)  # from 2010-01-01
    for item in (start, start.isel(time=[0]), start.isel(time=0), xr.decode_cf(start).u[0]):
        states, times = read_history(item, "start", layout, 1)
        assert (states == U[0]).all() and times.tolist() == [3600]


def test_the_absolute_times_of_cdo():
    days = dated("day as %Y%m%d.%f", times=20010220.5 + np.r_[:9, 81:96])
    times, _, layout = read(days)
    assert (times == T + 0.5).all() and layout.time_attrs["units"].startswith(
        "days since 2001-02-20"
    )


def test_times_beyond_any_date_stay_numbers(tmp_path):
    times, states, layout = read(dated("years since 1-1-1", "noleap", 1e5 * T))
    assert (Prediction(layout, times, [states], as_they_are, {}).dataset().time == 1e5 * T).all()


def test_runs_that_count_months_from_two_epochs():
    with open_runs([dated("months since 1979-01-01"), dated("years since 1980-01-01")]) as (
        runs,
        _,
    ):
        assert runs[1].times == pytest.approx(12 + 12 * T)


@pytest.mark.filterwarnings("ignore:the model runs for")
def test_a_model_of_months_predicts_to_a_date_and_starts_from_its_own_prediction():
    model = swerom.fit(dated("months since 1979-01-01"), rank=2)
    prediction = model.predict(until="1985-01-01")
    assert (prediction.time == np.arange("1979-01", "1985-02", dtype="M8[M]")).all()
    assert model.predict(start=prediction.isel(time=[30])).time[1] == np.datetime64("1981-08-01")


def test_complex_data_come_back_complex():
    u = np.exp(1j * (X - 0.2 * T[:, None]))
    prediction = swerom.fit(dataset(T, X, u), rank=2).predict()
    assert list(prediction) == ["u"] and prediction.u.values == pytest.approx(u, abs=0.01)


def ocean():
    """With all that a CF variable can refer to."""
    lat, lon = np.array([10.0, 20]), np.array([0.0, 10, 20])
    sst = np.where(X > 0, 280 + U, np.nan).reshape(-1, 2, 3)
    refers = {"grid_mapping": "crs", "cell_measures": "area: area", "cell_methods": "time: mean"}
    refers |= {"ancillary_variables": "flag", "standard_name": "sea_surface_temperature"}
    north = {"units": "degrees_north", "standard_name": "latitude", "bounds": "lat_bnds"}
    clock = {"units": "months since 1979-01-01", "calendar": "360_day", "bounds": "time_bnds"}
    variables = {
        "sst": (("time", "lat", "lon"), sst, {"units": "K", **refers}),
        "crs": ((), 0, {"grid_mapping_name": "latitude_longitude"}),
        "area": (("lat", "lon"), np.ones((2, 3)), {"units": "m2", "standard_name": "cell_area"}),
        "lat_bnds": (("lat", "two"), np.c_[lat - 5, lat + 5]),
        "time_bnds": (("time", "two"), np.c_[T, T + 1]),
    }
    east = ("lon", lon, {"units": "degrees_east", "standard_name": "longitude"})
    coordinates = {"time": ("time", T + 0.5, clock), "lat": ("lat", lat, north), "lon": east}
    return xr.Dataset(variables, coordinates)


def faults(path):
    suite = pytest.importorskip("compliance_checker.suite").CheckSuite()  # on x86-64 Linux only
    suite.load_all_available_checkers()
    with suite.load_dataset(str(path)) as file:
        results, crashes = suite.run_all(file, ["cf:1.8"])["cf:1.8"]
    assert not crashes and len(results) > 10
    failed = [r for r in results if r.weight > 1 and (r.value is False or np.ptp(1 * r.value))]
    return [message for result in failed for message in result.msgs]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_prediction_is_valid_cf(tmp_path):
    ocean().to_netcdf(tmp_path / "data.nc")
    times, states, layout = read(tmp_path / "data.nc")
    made = Prediction(layout, times, [states], as_they_are, {})
    write_netcdf(made, tmp_path / "ours.nc")
    assert faults(tmp_path / "ours.nc") == [] and faults(tmp_path / "data.nc") != []
    with warnings.catch_warnings(action="error"):
        ours = xr.load_dataset(tmp_path / "ours.nc", decode_coords="all")
    assert list(ours) == ["sst"] and {"crs", "area", "lat_bnds"} < set(ours.coords)
    assert np.isnan(ours.sst.encoding["_FillValue"]) and ours.Conventions == "CF-1.8"
    assert ours.time_bounds.values[1, 0] == cftime.Datetime360Day(1979, 2, 1)
    assert made.dataset().identical(ours)


@pytest.mark.parametrize(
    ("spelled", "calendar"),
    [("THIRTY_DAY_MONTHS", "360_day"), ("gregorian_proleptic", "proleptic_gregorian")],
)
def test_calendars_as_ocean_models_spell_them(spelled, calendar):
    future = swerom.forecast(dated("days since 0001-01-01", spelled), until="0001-01-26")
    assert future.time.values[-1] == cftime.datetime(1, 1, 26, calendar=calendar)


def test_dates_as_pandas_and_xarray_hold_them():
    days = pd.date_range("2020-01-01", periods=24, tz="America/Lima")
    until = xr.DataArray(np.datetime64("2020-01-25T12:00"))
    assert list(swerom.forecast(U, days, until=until).time.values) == [
        np.datetime64("2020-01-25T05:00")
    ]
    quarters = pd.DataFrame(U, pd.period_range("2000", periods=24, freq="Q"))
    assert swerom.forecast(quarters, until="2006-04").time.values[-1] == np.datetime64("2006-04")


def test_an_epoch_is_respelled_but_its_numbers_stay(tmp_path):
    data = dated("Hours Since 1-1-1 00:00:0.0", times=17e6 + T)
    model = swerom.fit(data, form="linear")
    write_netcdf(prediction(model, read_query(model)), tmp_path / "p.nc")
    time = xr.load_dataset(tmp_path / "p.nc", decode_times=False).time
    assert time.units == "hours since 0001-01-01 00:00:00"
    assert (time == 17e6 + T).all()


@pytest.mark.parametrize(
    "epoch", ["2020-03-01  6:00:00", "2020-03-01T06Z", "2020-3-1 6", "2020-03-01 0:30 -5:30 "]
)
@pytest.mark.parametrize("calendar", ["standard", "noleap"])
def test_the_hour_of_an_epoch_counts_however_it_is_spelled(epoch, calendar):
    future = swerom.forecast(dated(f"hours since {epoch}", calendar), until="2020-03-02 07:00")
    assert future.time.dt.hour.values.tolist() == [6, 7]


@pytest.mark.parametrize(
    ("true", "attrs"),
    [
        (1.7e9 + 600 * np.arange(60), {}),
        (1.7e9 + 1800 * np.delete(np.arange(61), 9), {}),
        (58909 + np.arange(60) / 288, {"units": "days since 1858-11-17"}),
        (5000 + 0.01 * np.arange(60), {}),
    ],
)
def test_times_rounded_to_single_precision_go_on_at_their_true_step(tmp_path, true, attrs):
    data = dataset(("time", true.astype("f4"), attrs), X, np.sin(X - np.arange(60)[:, None]))
    data.isel(time=slice(4)).to_netcdf(tmp_path / "b.nc")
    data.isel(time=slice(4, None)).to_netcdf(tmp_path / "a.nc")
    for item in (data, tmp_path):
        assert read(item)[0] == pytest.approx(true, rel=1e-14)


@pytest.mark.parametrize("true", [1e7 + np.cumsum(T % 3 + 20), np.cumsum(1 + T / 64)])
def test_times_that_are_truly_uneven_stay_so(true):
    assert (read(U, times=true.astype("f4"))[0] == true).all()


def test_of_two_clocks_that_agree_the_more_exact_counts(tmp_path):
    minutes = np.cumsum(T % 3 + 4)
    stamps = (np.datetime64("2020-03-01T00:00") + minutes.astype("m8[m]")).astype(str)
    days = ("time", (58909 + minutes / 1440).astype("f4"), {"units": "days since 1858-11-17"})
    data = dataset(days, X, U).assign(Times=("time", stamps))
    for k in range(24):
        data.isel(time=[k]).to_netcdf(tmp_path / f"{k}.nc")
    for item in (data, tmp_path):
        times, states, layout = read(item)
        dates = as_dates(times, layout.time_attrs)
        assert [date.isoformat()[:16] for date in dates] == stamps.tolist() and (states == U).all()


@pytest.mark.parametrize("steps", [1, 4])
def test_a_forecast_lies_at_its_valid_time(monkeypatch, steps):
    monkeypatch.setattr("swerom.files.readers.source.BLOCK_VALUES", 20)
    units, valid = {"units": "hours since 2020-01-01"}, (T + 12).reshape(-1, steps)
    start = ("time", T[::steps], units | {"standard_name": "forecast_reference_time"})
    coordinates = {"time": start, "valid_time": (("time", "step"), valid, units)}
    data = xr.Dataset({"u": (("time", "step", "x"), U.reshape(-1, steps, 6))}, coordinates)
    times, states, _ = read(data.squeeze())
    assert (times == T + 12).all() and (states == U).all()
