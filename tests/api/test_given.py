"""What a user gives is used as given."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import swerom
from swerom.cli import main
from tests.samples import DAYS, RING, STEPS, distance, lake, rain_of, wave

RAIN = rain_of()
ONE_MODE = {"form": "linear", "rank": 1}


@pytest.fixture(scope="module")
def model():
    return swerom.fit(lake(RAIN)[:200], inputs=RAIN, **ONE_MODE)


def level_of(result):
    return result.state.squeeze().to_series()


def assert_is(result, truth):
    assert distance(level_of(result), truth[result.time.values].values) < 1e-10


@pytest.mark.parametrize("first", [0, 100, 170])
def test_inputs_that_differ_inside_the_training_window_are_obeyed(model, first):
    drought = RAIN.where(DAYS[170] > DAYS, 0)
    assert_is(model.predict(inputs=drought[first:]), lake(drought))
    assert_is(model.predict(inputs=drought[first:190]), lake(drought))


def test_inputs_that_agree_there_go_on_from_the_last_snapshot():
    """Only the last snapshots know of the flood, so a run from the first one misses it."""
    flooded = lake(RAIN) + lake(RAIN * 0 + 50 * (DAYS[195] == DAYS))
    model = swerom.fit(flooded[:200], inputs=RAIN, missing="none", **ONE_MODE)
    for given in (RAIN[200:], RAIN[170:], RAIN[170:].round(5), RAIN):
        ours = level_of(model.predict(inputs=given))[DAYS[200]]
        assert abs(ours - flooded.iloc[200]) < 0.2 < abs(ours - lake(RAIN).iloc[200])


def test_each_sample_goes_on_from_its_own_run_whatever_the_others_are():
    keeps = [0.5, 0.6, 0.7, 0.8, 0.9]
    rains = [rain_of(seed).where(DAYS[0] < DAYS, 0) for seed in range(5)]
    runs = [lake(rain, k) + k ** np.arange(300) for k, rain in zip(keeps, rains, strict=True)]
    training = [run[:120] for run in runs]
    model = swerom.fit(training, parameters={"k": keeps}, inputs=rains, **ONE_MODE)
    truth = lake(rains[0], 0.7) + 0.7 ** np.arange(300)
    for values in ([0.5, 0.7], [0.7, 0.5]):
        many = model.predict(parameter={"k": values}, inputs=rains[0])
        assert_is(many.isel(sample=values.index(0.7)), truth)


@pytest.mark.filterwarnings("ignore:.*dropped 60 empty")
@pytest.mark.parametrize(
    "holed",
    [RAIN.drop(DAYS[220:280]), RAIN.mask(DAYS.isin(DAYS[220:280])), RAIN.drop(DAYS[220:224])],
)
def test_a_hole_in_an_input_is_refused_if_a_run_needs_it(model, holed):
    hole = "rain has no values between t = 2024-08-07 and t = 2024-"
    with pytest.raises(swerom.SweromError, match=hole):
        swerom.forecast(lake(RAIN)[:200], inputs=holed, until=DAYS[-1], **ONE_MODE)
    with pytest.raises(swerom.SweromError, match=hole):
        swerom.fit(lake(RAIN), inputs=holed, **ONE_MODE)
    with pytest.raises(swerom.SweromError, match=hole):
        model.predict(inputs=holed, times=[DAYS[-1]])
    assert_is(model.predict(inputs=holed, until=DAYS[219]), lake(RAIN))


def test_a_long_gap_in_one_of_several_columns_is_a_hole_too():
    table = pd.DataFrame({"rain": RAIN.mask(DAYS.isin(DAYS[220:240])), "snow": rain_of(1)})
    with pytest.raises(swerom.SweromError, match="rain has no values between t = 2024-08-07"):
        swerom.fit(lake(RAIN + table.snow), inputs=table)


def test_a_short_gap_is_bridged_by_a_line_and_keeps_its_row(model):
    wet = RAIN.copy()
    wet.iloc[219:224] = [9, 7, 5, 3, 1]
    for given in (wet.mask(DAYS.isin(DAYS[220:223])), wet.mask(DAYS.isin(DAYS[220:223])).values):
        with pytest.warns(swerom.SweromWarning, match="filled 3 missing values"):
            assert_is(model.predict(inputs=given), lake(wet))


def test_coarse_or_uneven_steps_are_no_holes(model):
    ramp = pd.Series(np.linspace(1, 9, 300), DAYS, name="rain")
    start = lake(ramp)[:1]
    for given in (ramp[::23], ramp.iloc[[0, 1, 2, 3, 150, 299]]):
        assert_is(model.predict(inputs=given, start=start), lake(ramp))
    hourly = ramp.resample("h").interpolate()
    assert_is(model.predict(inputs=hourly.drop(hourly.index[25:45]), start=start), lake(ramp))


def test_an_input_stays_within_its_neighbours():
    """A bucket that only fills can never fall, nor fill on a dry day."""
    times = np.arange(200) / 10
    flow = xr.DataArray(1 + np.sin(times), {"time": times})
    model = swerom.fit(times - np.cos(times), times, inputs=flow, terms="constant,input", rank=1)
    showers = xr.DataArray(np.tile([0, 0, 2, 0.1, 0, 1.5, 0, 0.2], 2), {"time": np.arange(16.0)})
    gains = model.predict(inputs=showers, until=15).state.diff("time").values.reshape(15, 10)
    ends = 0.1 * np.c_[showers[:-1], showers[1:]]
    assert (gains.min(axis=1) >= ends.min(axis=1) - 1e-6).all()
    assert (gains.max(axis=1) <= ends.max(axis=1) + 1e-6).all()


CALM = pd.Series(1 + 0.1 * np.sin(np.arange(300) / 5), DAYS, name="rain")
PULSE = CALM.mask(DAYS[100] == DAYS, 9.5)


def test_a_pulse_in_an_input_stays(model):
    assert_is(model.predict(inputs=PULSE, start=lake(PULSE)[:1]), lake(PULSE))
    with pytest.warns(swerom.SweromWarning, match="used as given: 9.5 at time 2024-04-10"):
        fitted = swerom.fit(lake(PULSE), inputs=PULSE, **ONE_MODE)
    assert fitted.summary["training_error"] < 1e-10
    swerom.fit(lake(PULSE), inputs=PULSE, missing="none", **ONE_MODE)


@pytest.mark.filterwarnings("ignore:the input rain leaves", "ignore:.*filled 1 missing")
def test_marks_in_a_query_can_be_named_or_turned_off(model, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    storm = RAIN.mask(DAYS[250] == DAYS, 9999)
    with pytest.warns(swerom.SweromWarning, match="9999 in rain for marks.*`missing=none`"):
        assert level_of(model.predict(inputs=storm)).max() < 10
    assert_is(model.predict(inputs=storm, missing="none"), lake(storm))
    bridged = storm.replace(9999, np.nan).interpolate()
    assert_is(model.predict(inputs=storm.replace(9999, 44), missing=44), lake(bridged))
    marked = lake(RAIN).mask(DAYS[250] == DAYS, 9999)
    assert model.decode(model.encode(marked, missing="none")).state.max() == pytest.approx(9999)
    model.save("m.nc")
    storm.to_csv("storm.csv")
    assert main("predict m.nc --input storm.csv --missing none --out p.nc".split()) == 0
    assert_is(xr.load_dataset("p.nc"), lake(storm))


@pytest.mark.filterwarnings("ignore:the input rain leaves", "ignore:start is unlike")
def test_a_floor_clips_neither_a_start_below_it_nor_an_input_of_another_sign():
    showers = RAIN.where(np.arange(300) % 50 < 10, 0)
    model = swerom.fit(lake(showers, 0.5), inputs=showers, **ONE_MODE)
    assert model.floor == 0
    start = pd.Series([-0.5], DAYS[:1], name="level")
    truth = lake(showers, 0.5) + (-0.5 - 0.1 * showers.iloc[0]) * 0.5 ** np.arange(300)
    assert_is(model.predict(start=start, inputs=showers), truth)
    pumped = showers.mask(showers == 0, -1)
    assert_is(model.predict(inputs=pumped), lake(pumped, 0.5))
    assert level_of(model.predict(inputs=2 * showers, start=lake(2 * showers)[:1])).min() >= 0


def test_an_input_field_may_have_land():
    land = np.array([[1, np.nan, 1], [2, 1, np.nan]])
    field = xr.DataArray(
        RAIN.values[:, None, None] * land, {"time": DAYS.values}, ("time", "y", "x")
    )
    model = swerom.fit(lake(RAIN), inputs={"rain": field}, **ONE_MODE)
    assert_is(model.predict(inputs=field), lake(RAIN))


@pytest.mark.parametrize("calendar", ["noleap", "360_day"])
def test_an_input_on_another_calendar_goes_by_its_dates(calendar):
    months = {"start": "1990-01-01", "periods": 300, "freq": "MS"}
    rain = RAIN.set_axis(pd.date_range(**months, name="date"))
    times = xr.date_range(**months, calendar=calendar, use_cftime=True)
    other = xr.DataArray(rain.values, {"time": times}, name="rain")
    model = swerom.fit(lake(rain)[:200], inputs=other, **ONE_MODE)
    assert_is(model.predict(inputs=other), lake(rain))


def test_many_holes_are_holes_all_the_same(model):
    with pytest.raises(swerom.SweromError, match="no values between t = 2024-01-05 and"):
        model.predict(inputs=RAIN[np.arange(300) % 40 < 5])


def test_a_table_of_ramps_has_no_holes(model):
    corners = RAIN[np.arange(300) % 40 < 3]
    assert len(model.predict(inputs=corners).time) == 283


def test_a_pulse_that_comes_twice_is_kept():
    rain = RAIN.mask(np.isin(np.arange(300), [50, 120]), 150)
    with pytest.warns(swerom.SweromWarning, match="2 values of 150.*taken as data|used as given"):
        model = swerom.fit(lake(rain), inputs=rain, **ONE_MODE)
    assert model.summary["training_error"] < 1e-10


def test_what_a_function_gives_goes_by_its_labels():
    gauges = xr.DataArray(np.c_[RAIN, rain_of(1)], {"time": DAYS.values, "gauge": ["a", "b"]})
    level = lake(RAIN + 3 * rain_of(1))
    model = swerom.fit(level, inputs={"rain": gauges}, **ONE_MODE)
    assert_is(model.predict(inputs=lambda t: gauges[round(t)].to_pandas()[::-1]), level)


@pytest.mark.filterwarnings("ignore:this model has memory")
def test_a_result_holds_the_bed_that_was_given():
    beds = [xr.DataArray(np.sin(RING + k), {"x": RING}) for k in range(3)]
    runs = [xr.Dataset({"u": wave(0.1) + STEPS[:, None] * b.values, "bed": b}) for b in beds]
    model = swerom.fit(runs, inputs="bed", form="linear", rank=4)
    result = model.predict(inputs={"bed": beds[2][::-1]})
    assert distance(result.bed, beds[2].values) == 0
    on_its_bed = replace(model, floor=beds[0].values + 5)
    assert on_its_bed.predict(inputs={"bed": beds[2]}).u.equals(result.u)


def test_dates_that_the_snapshots_calendar_lacks_are_left_out():
    days = xr.date_range("2024-01-01", periods=299, calendar="noleap", use_cftime=True)
    rain = RAIN.drop(pd.Timestamp("2024-02-29"))
    level = xr.DataArray(lake(rain).values, {"time": days}, name="level")
    assert swerom.fit(level, inputs=RAIN, **ONE_MODE).summary["training_error"] < 1e-10


@pytest.mark.filterwarnings("ignore::swerom.SweromWarning")
def test_a_forecast_can_do_without_the_floor(tmp_path):
    tide = np.maximum(0, np.sin(RING - np.arange(120)[:, None] / 3))
    xr.DataArray(tide, {"time": np.arange(120.0), "x": RING}, name="h").to_netcdf(tmp_path / "h.nc")
    options = {"until": 150, "form": "linear", "rank": 3}
    assert swerom.forecast(tmp_path / "h.nc", **options).h.min() == 0
    assert swerom.forecast(tmp_path / "h.nc", floor=False, **options).h.min() < 0
    flags = ["--until", "150", "--form", "linear", "--rank", "3", "--no-floor"]
    assert main(["forecast", str(tmp_path / "h.nc"), *flags, "--out", str(tmp_path / "f.nc")]) == 0
    assert xr.load_dataset(tmp_path / "f.nc").h.min() < 0


def test_a_model_keeps_the_labels_of_the_function_that_it_was_fitted_with():
    gauges = pd.DataFrame({"a": RAIN, "b": rain_of(1)})
    level = lake(gauges.a + 3 * gauges.b)
    model = swerom.fit(level, inputs=lambda t: gauges.iloc[round(t)], **ONE_MODE)
    assert_is(model.predict(inputs=gauges[["b", "a"]]), level)
    assert_is(model.predict(inputs=lambda t: gauges.iloc[round(t), ::-1]), level)


@pytest.mark.filterwarnings("ignore::swerom.SweromWarning")
def test_a_field_from_a_function_keeps_its_order_past_the_last_snapshot():
    wind = xr.DataArray(np.outer(RAIN, 1 + RING), {"time": np.arange(300.0), "x": RING})
    heat = wind.copy(data=np.outer(lake(RAIN), 1 + RING)).rename("heat")
    result = swerom.forecast(
        heat[:200], inputs=lambda t: wind[round(t), ::-1], until=250, **ONE_MODE
    )
    assert distance(result.heat, heat[200:251].values) < 1e-10


@pytest.mark.filterwarnings("ignore::swerom.SweromWarning")
def test_a_bed_that_never_varied_is_saved_and_keeps_its_floor_in_single_precision(tmp_path):
    bed = xr.DataArray(2 + np.sin(RING) / 3, {"x": RING})
    run = xr.Dataset({"h": np.maximum(wave(0.1), bed), "bed": bed})
    model = swerom.fit(run, inputs="bed", form="discrete", terms="constant,linear", rank=3)
    model.save(tmp_path / "m.nc")
    result = swerom.load(tmp_path / "m.nc").predict(inputs={"bed": bed.astype("f4")})
    assert distance(result.h, model.predict().h.values) < 1e-10
    assert (result.h - bed).min() == 0 > (model.predict(floor=False).h - bed).min()
