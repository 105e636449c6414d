"""Models that cannot blow up, and forecasts that say how wrong they are."""

import json
from dataclasses import replace

import numpy as np
import pytest
import scipy.signal
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import swerom
from benchmarks.race_data import predators
from swerom.cli import main
from swerom.forms.average import Averaged, Member
from swerom.reduction.ball import Ball
from swerom.reduction.integration import Scales, integrate
from swerom.reduction.recurrence import Directions, continued
from tests.samples import TIMES, burgers, distance

pytestmark = pytest.mark.filterwarnings("ignore:the model runs for")
STEPS = np.arange(200.0)
WIDTHS = {"constant": 1, "linear": 4, "quadratic": 10, "cubic": 20, "input": 1}


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.sampled_from([2, 3, 4, 5]), st.booleans())
def test_random_unstable_operators_stay_in_the_ball(seed, count, discrete):
    random = np.random.default_rng(seed)
    matrices = {name: random.normal(size=(4, w)) for name, w in list(WIDTHS.items())[:count]}
    matrices["linear"] += 4 * np.eye(4)
    ball, times = Ball(random.normal(size=4), 2.0), np.arange(2000) / 10

    def run(ball, start=ball.centre):
        if not discrete:
            return integrate(
                matrices, start, times, Scales(3, 0.1, 1e-8), lambda t: np.sin(t)[:, None], ball
            )
        both = matrices | ({"input": np.tile(matrices["input"], 2)} if count == 5 else {})
        return continued(
            both, Directions(np.eye(4, 6), np.zeros(4)), start[None], np.sin(times)[:, None], ball
        )

    assert np.isnan(run(None)[-1]).all()
    assert ball.reach(run(ball)) <= 2 * (1 + 1e-9)


def test_a_bound_changes_nothing_among_the_data_and_is_saved(tmp_path):
    values = [0.15, 0.2, 0.3]
    options = {"parameters": values, "rank": 8, "value": 1e-8}
    free = swerom.fit([burgers(nu) for nu in values], TIMES, **options)
    swerom.fit([burgers(nu) for nu in values], TIMES, bounded=True, **options).save(
        tmp_path / "m.nc"
    )
    bounded = swerom.load(tmp_path / "m.nc")
    assert (bounded.predict(parameter=0.25).state == free.predict(parameter=0.25).state).all()
    with pytest.warns(swerom.SweromWarning, match="outside|its bound"):
        with pytest.raises(swerom.SweromError, match="diverges"):
            free.predict(300, parameter=-1)
        assert abs(bounded.predict(300, parameter=-1).state).max() < 10


@pytest.mark.parametrize("rate", [0.0, 0.02])
def test_the_forecast_for_a_time_does_not_depend_on_how_far_it_goes(rate):
    data = np.exp(rate * STEPS) * np.sin(STEPS / 3) + np.random.default_rng(0).normal(0, 0.1, 200)
    near, far = (swerom.forecast(data, STEPS, until=until) for until in (220, 2000))
    assert (near.state == far.state[:21]).all() and (near.state_std == far.state_std[:21]).all()
    assert np.isfinite(far.state).all()


def test_a_small_signal_on_a_large_offset_is_kept_beside_another_variable():
    small, large = 1e-6 * np.sin(STEPS / 5), np.cos(STEPS / 7)
    data = xr.Dataset({"p": ("time", 1e5 + small), "u": ("time", large)}, {"time": STEPS})
    result = swerom.forecast(data.isel(time=slice(150)), until=199, variables=["p", "u"])
    assert distance(result.p - 1e5, small[150:]) < 1e-3 and distance(result.u, large[150:]) < 1e-3


def test_the_error_to_expect_is_printed_by_variable_in_its_units(tmp_path, capsys):
    random = np.random.default_rng(0)
    tide, gusts = (
        np.sin(STEPS / 3)[:, None] + random.normal(0, 0.05, (200, 30)),
        random.normal(0, 4, (200, 30)),
    )
    fields = {"tide": (("time", "x"), tide, {"units": "m"}), "gust": (("time", "x"), gusts)}
    xr.Dataset(fields, {"time": STEPS}).to_netcdf(tmp_path / "in.nc")
    words = ["--variable", "tide", "gust", "--until", "230", "--out", str(tmp_path / "f.nc")]
    assert main(["forecast", str(tmp_path / "in.nc"), *words]) == 0
    *_, one, other, _ = map(str.split, capsys.readouterr().out.splitlines())
    assert one[:2] == ["tide", "(m)"] and 0.05 < float(one[2]) < 0.12 and one[-1] == "forecast"
    assert float(other[1]) == pytest.approx(4, rel=0.1) and other[-1] == "200"
    result = xr.load_dataset(tmp_path / "f.nc")
    stated = json.loads(result.attrs["settings"])["summary"]["expected_error"]["tide"]
    assert np.sqrt((result.tide_std**2).mean()) == pytest.approx(stated)
    assert result.tide_std.units == "m" and result.tide.ancillary_variables == "tide_std"


RAIN = np.random.default_rng(0).uniform(0, 10, 400)


def lake(rain):
    return scipy.signal.lfilter([0.1], [1, -0.9], rain)


@pytest.mark.parametrize("bounded", [None, True])
def test_a_steady_or_a_stronger_input_may_take_the_state_far_from_its_data(bounded):
    model = swerom.fit(lake(RAIN)[100:300], dt=1, inputs=RAIN[100:300], bounded=bounded)
    steady = np.r_[RAIN[:140], np.full(260, 9.0)]
    assert model.predict(start=lake(steady)[100:], inputs=steady[100:]).state[-1] == pytest.approx(
        9
    )
    heavy = np.r_[RAIN[:300], 30 * RAIN[300:]]
    with pytest.warns(swerom.SweromWarning, match="leaves the trained range"):
        ours = swerom.forecast(lake(heavy)[:300], dt=1, inputs=heavy, until=399, bounded=bounded)
    assert distance(ours.state, lake(heavy)[300:]) < 1e-8


def test_a_stable_linear_model_needs_no_bound_and_one_that_is_held_back_says_so():
    swing = np.c_[np.sin(STEPS / 5), 3 * np.sin(STEPS / 5 + 0.3)]
    free, held = (swerom.fit(swing, STEPS, form="linear", bounded=b) for b in (None, True))
    assert distance(free.predict(start=2 * swing).state, 2 * swing) < 1e-8
    with pytest.warns(swerom.SweromWarning, match="reaches its bound at t = [23],"):
        held.predict(start=2 * swing)


def test_an_average_of_models_with_and_without_memory_replays_its_data():
    times, states = predators(np.random.default_rng(0))
    delayed, smooth = (swerom.fit(states, times, form=f, rank=2) for f in ("linear", "continuous"))
    both = Averaged([Member(0.5, 2, each.dynamics) for each in (delayed, smooth)])
    assert delayed.summary["delays"] > 1
    mean = (delayed.predict().state + smooth.predict().state) / 2
    assert np.allclose(replace(delayed, dynamics=both).predict().state, mean, atol=1e-8)


@pytest.mark.filterwarnings("ignore::swerom.SweromWarning")
def test_confirmed_growth_is_held_only_if_asked_and_left_without_a_bound_if_refused():
    times = np.linspace(0, 5, 100)
    data = np.exp(2 * times)
    default, asked, refused = (
        swerom.fit(data, times, form="linear", bounded=bounded) for bounded in (None, True, False)
    )
    assert default.summary["bounded"] and not refused.summary["bounded"]
    for model in (default, refused):
        assert model.predict(8).state[-1] == pytest.approx(np.exp(16), rel=1e-5)
    reach = asked.predict(8).state[-1] - data.mean()
    assert reach == pytest.approx(1.25 * (data.max() - data.mean()))
