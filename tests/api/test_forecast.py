"""`forecast`, on series whose future is known."""

import json
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr

import swerom
from benchmarks import race_data
from swerom.cli import main
from swerom.data import compact, training
from swerom.data.trajectory import Trajectory
from swerom.files.readers.runs import open_runs
from tests.samples import TIMES, burgers, distance

STEPS = np.arange(100.0)
MIXING = np.random.default_rng(0).normal(size=(4, 6))


def waves(times):
    angles = np.outer(times, [0.3, 0.11])
    return np.c_[np.sin(angles), np.cos(angles)] @ MIXING


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def labelled(states, times=STEPS):
    return xr.Dataset({"u": (("time", "point")[: states.ndim], states)}, {"time": times})


def form_of(result):
    return json.loads(result.attrs["settings"])["form"]


@pytest.mark.parametrize(
    ("case", "form", "bound"),
    [
        (race_data.springs, "linear", 1e-9),
        (race_data.rod, "linear", 1e-9),
        (race_data.relaxation, "linear", 1e-6),
        (race_data.predators, "quadratic discrete", 1e-4),
        (race_data.passengers, "linear", 0.15),
    ],
)
def test_the_future_is_forecast_with_no_option(case, form, bound):
    times, states = case(np.random.default_rng(5))
    cut = 4 * len(times) // 5
    result, mean = (
        swerom.forecast(labelled(states[:cut], times[:cut]), until=times[-1]),
        states[:cut].mean(axis=0),
    )
    assert result.time.values == pytest.approx(times[cut:])
    assert (
        form_of(result) in form.split() and distance(result.u - mean, states[cut:] - mean) < bound
    )


@pytest.mark.parametrize("shape", [(12,), (40,), (100,), (30, 3), (40, 200)])
def test_white_noise_gets_its_mean(shape):
    data = noise(*shape, seed=shape[0])
    with pytest.warns(swerom.SweromWarning, match="nothing forecasts these data.*the mean"):
        result = swerom.forecast(labelled(data, STEPS[: len(data)]), until=len(data) + 50)
    assert abs(result.u.values - data.mean(axis=0)).max() < 1e-14


def test_a_random_walk_gets_its_last_snapshot_and_a_constant_itself():
    for data in (noise(100, 20).cumsum(axis=0), np.full((100, 3), 0.5)):
        with pytest.warns(swerom.SweromWarning, match="nothing forecasts"):
            assert (swerom.forecast(labelled(data), until=105).u == data[-1]).all()


def test_land_and_constant_variables_stay_as_they_are():
    field = np.where(np.arange(6) == 2, np.nan, waves(np.arange(110.0)))
    data = labelled(field[:100]).assign(fixed=("time", np.full(100, 7.0)))
    result = swerom.forecast(data, until=109, variables=["u", "fixed"])
    assert result.u.values == pytest.approx(field[100:], nan_ok=True)
    assert result.fixed.values == pytest.approx(7)


def test_a_trend_may_go_far_and_a_forecast_past_the_tested_lead_is_flagged():
    with pytest.warns(swerom.SweromWarning, match="30 times the lead.*Past time 129,"):
        result = swerom.forecast(labelled(3 * STEPS + 1), until=999)
    assert result.u.values == pytest.approx(3 * result.time.values + 1)
    assert (result.lead == np.arange(1, 31)).all()


@pytest.mark.filterwarnings("ignore:the model runs for")
def test_growth_that_the_backtest_confirms_is_kept():
    times = np.linspace(0, 5, 100)
    result = swerom.forecast(labelled(np.exp(2 * times), times), until=12)
    assert result.u.values == pytest.approx(np.exp(2 * result.time.values), rel=1e-5)


def test_the_stored_errors_are_those_of_forecasts_made_without_the_held_snapshots():
    data = waves(STEPS) + 0.1 * noise(100, 6)
    result, squares = swerom.forecast(labelled(data), until=105), []
    for cut in (70, 85):
        variation = np.sum((data[cut:] - data[:cut].mean(axis=0)) ** 2, axis=1).mean()
        squares.append(np.sum((data[cut:] - data[cut - 1]) ** 2, axis=1) / variation)
    expected = np.r_[(squares[0][:15] + squares[1]) / 2, squares[0][15:]] ** 0.5
    assert result.backtest_error_of_last.values == pytest.approx(expected)
    assert 0.05 < result.backtest_error.mean() < 0.12  # the noise is 0.08 of the variation


@pytest.mark.parametrize("size", [6, 300])
def test_a_fold_learns_nothing_from_what_it_holds_back(size):
    """Its basis and its scaling included."""
    seen = []
    for wild in (0, 50):
        data = noise(100, size) + wild * noise(100, size, seed=1) * (STEPS[:, None] >= 85)
        data = labelled(data).assign(v=("time", STEPS + wild * (STEPS >= 85)))
        with open_runs(data, variables=["u", "v"]) as ((file,), _):
            seen.append(
                training.Training([Trajectory(file)])
                .encoded_from([(0, slice(85))], 64, False)[0]
                .states[:85]
            )
    assert seen[0] @ seen[0].T == pytest.approx(seen[1] @ seen[1].T, abs=1e-10)


def test_held_out_snapshots_cannot_affect_the_choice():
    data = waves(STEPS) + 0.05 * noise(100, 6)
    spoilt = np.r_[data[:80], 1e3 * noise(20, 6, seed=1)]
    one, other = (swerom.fit(labelled(d), form="auto", holdout=0.2) for d in (data, spoilt))
    assert one.backtest == other.backtest
    assert one.predict(until=99).identical(other.predict(until=99))
    assert one.summary["forecast_error"] == pytest.approx(
        distance(one.predict(99).u[80:], data[80:])
    )


@pytest.mark.parametrize("form", ["linear", "quadratic"])
def test_the_small_copy_and_the_sketch_give_the_models_of_the_full_svd(form, monkeypatch):
    data = labelled(waves(STEPS) @ noise(6, 500)).assign(v=("time", np.sin(0.3 * STEPS) + 1e3))
    monkeypatch.setattr(compact, "BLOCK_VALUES", 20_000)
    found = []
    for few, small in ((0, 400), (800, 400), (0, 0)):
        monkeypatch.setattr(compact, "FEW", few)
        monkeypatch.setattr(training, "SMALL", small)
        result = swerom.forecast(
            data, until=110, variables=["u", "v"], form=form, rank=4, value=1e-2
        )
        found.append(np.r_[result.backtest_error, result.u[:, 0]])
    assert found[1] == pytest.approx(found[0]) and found[2] == pytest.approx(found[0])


def test_what_a_flag_fixes_stays_fixed():
    model = swerom.fit(labelled(waves(STEPS)), form="auto", rank=3, value=0.5)
    assert (model.rank, model.summary["value"]) == (3, 0.5)
    assert (
        form_of(swerom.forecast(labelled(waves(STEPS)), until=110, form="quadratic")) == "quadratic"
    )
    with pytest.warns(swerom.SweromWarning, match="linear model does not clearly beat the mean"):
        assert swerom.fit(labelled(noise(100, 6)), form="linear").form == "linear"


@pytest.mark.parametrize(
    ("times", "error"),
    [(np.delete(STEPS, [30, 61, 62, 95]), 1e-4), (STEPS + 0.3 * np.sin(7 * STEPS), 1e-4)],
)
def test_uneven_steps_are_resampled(times, error):
    result = swerom.forecast(labelled(waves(times), times), until=110, form="linear")
    assert distance(result.u, waves(result.time.values)) < error


@pytest.mark.parametrize("calendar", ["standard", "noleap"])
@pytest.mark.parametrize("step", ["MS", "ME", "QS", "YE", "middle"])
def test_calendar_steps_are_even_and_go_on_by_the_calendar(step, calendar):
    dates = xr.date_range(
        "1989-01-01", periods=51, freq=step.replace("middle", "MS"), calendar=calendar
    ).values
    dates = dates[:-1] + np.diff(dates) / 2 if step == "middle" else dates[:-1]
    data = waves(STEPS[:50])
    result = swerom.forecast(
        labelled(data[:40], dates[:40]), until=str(dates[-1])[:19], form="linear"
    )
    assert (result.time == dates[40:]).all() and distance(result.u, data[40:]) < 1e-9


def test_with_parameters_runs_are_left_out():
    runs = [burgers(viscosity) for viscosity in (0.15, 0.2, 0.3)]
    model = swerom.fit(runs, TIMES, form="auto", parameters=[0.15, 0.2, 0.3])
    assert model.backtest.criterion == "runs left out"
    assert distance(model.predict(parameter=0.25).state, burgers(0.25)) < 0.01


@pytest.mark.parametrize("until", [99, 5, 1e12, np.nan, "soon"])
def test_until_must_lie_ahead(until):
    with pytest.raises(swerom.SweromError, match=r"after the last snapshot, at 99|not a time"):
        swerom.forecast(labelled(waves(STEPS)), until=until)


def test_the_command_prints_its_table_and_the_saved_model_goes_on_alike(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    dates = xr.date_range("2001-01-01", periods=100, freq="MS")
    fields = (waves(STEPS) @ noise(6, 20) + 0.1 * noise(100, 20)).reshape(-1, 4, 5)
    xr.Dataset({"lead": (("time", "lat", "lon"), fields)}, {"time": dates}).to_netcdf("run.nc")
    command = "forecast run.nc --until 2010-01-01 --out f.nc --model m.nc --plot f.svg"
    assert main(command.split()) == 0
    table = capsys.readouterr().out
    assert all(f"\n{row}  " in table for row in ("* linear", "  quadratic", "  the mean"))
    assert "forecast at 2010-01-01: lead" in Path("f.svg").read_text()
    assert main("predict m.nc --until 2010-01-01 --out p.nc --plot p.svg".split()) == 0
    assert "lead time (days)" in Path("p.svg").read_text()
    forecast, predicted = (xr.load_dataset(name, decode_coords="all") for name in ("f.nc", "p.nc"))
    xr.testing.assert_allclose(
        forecast[["lead", "lead_std"]], predicted.isel(time=slice(100, None)), rtol=1e-10
    )
    assert forecast.backtest_error.dims == ("lead_",)


def test_a_costly_form_is_spared_only_where_noise_is_all_that_is_missed(monkeypatch):
    monkeypatch.setattr("swerom.selection.thresholds.LARGE", 0)
    x = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    wave = np.sin(x - 0.2 * STEPS[:, None])
    pulse = np.exp(20 * (np.cos(x - 0.03 * STEPS[:, None]) - 1))  # it moves on to new ground
    noisy, clean = (
        swerom.fit(labelled(data), form="auto") for data in (wave + 0.01 * noise(100, 64), pulse)
    )
    assert noisy.backtest.row("local").reason == "another form already misses only the noise"
    assert clean.backtest.row("local").error < 1e-3


@pytest.mark.parametrize("unit", [1e-200, 1e37, 1e100])
def test_the_unit_may_be_of_any_size(unit):
    future = swerom.forecast(waves(STEPS) * unit, STEPS, until=STEPS[-1] + 1)
    assert np.allclose(future.state / unit, waves(future.time.values), atol=1e-8)


@pytest.mark.filterwarnings("ignore:all 2 trajectories")
def test_the_forecast_keeps_the_step_of_the_trajectory_that_it_continues():
    fine, coarse = np.arange(40) * 0.1, np.arange(40) * 0.3
    future = swerom.forecast([waves(fine), waves(coarse)], [fine, coarse], until=4.2)
    assert np.allclose(future.time, [4, 4.1, 4.2])


def test_a_forecast_into_the_folder_of_the_run_can_be_repeated(tmp_path):
    for k, part in enumerate(np.array_split(np.arange(len(STEPS)), 2)):
        labelled(waves(STEPS)).isel(time=part).to_netcdf(tmp_path / f"part{k}.nc")
    command = ["forecast", str(tmp_path), "--until", str(STEPS[-1] + 1), "--out"]
    outputs = ["future.nc", "future.nc", "part0.nc"]
    assert [main([*command, str(tmp_path / name)]) for name in outputs] == [0, 0, 1]


def test_a_model_that_lacks_a_part_is_called_damaged(tmp_path):
    swerom.fit(waves(STEPS), STEPS, form="linear").save(path := tmp_path / "model.nc")
    with netCDF4.Dataset(path, "a") as file:
        file.renameVariable("start", "other")
    with pytest.raises(swerom.SweromError, match=r"damaged \(start not found"):
        swerom.load(path)


def test_a_table_with_named_columns_is_forecast_to_a_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = np.c_[STEPS, waves(STEPS)[:, :2]]
    np.savetxt("log.csv", rows, delimiter=",", header="time,level,flow", comments="")
    assert main("forecast log.csv --until 105 --out next.csv".split()) == 0
    table = np.genfromtxt("next.csv", delimiter=",", names=True)
    assert set(table.dtype.names) == {"time", "level", "flow", "level_std", "flow_std"}
    assert np.allclose(np.c_[table["level"], table["flow"]], waves(table["time"])[:, :2])


def test_a_long_record_is_judged_by_leads_that_a_model_can_reach(monkeypatch):
    monkeypatch.setattr("swerom.selection.thresholds.LONGEST", 200)
    phase = np.cumsum(0.3 + 0.04 * noise(20_000))
    record = np.c_[np.sin(phase), np.cos(phase)]
    model = swerom.fit(record, np.arange(20_000), form="linear", rank=2)
    assert model.backtest.row("linear").error < 0.5
