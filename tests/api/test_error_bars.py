"""Error bars and choices rest on data that the model has not seen."""

import numpy as np
import pytest
import xarray as xr

import swerom
from tests.samples import RING, STEPS, TIMES, burgers, distance, wave

pytestmark = pytest.mark.filterwarnings("ignore::swerom.SweromWarning")

T = np.arange(200.0)


def on_the_ring(values):
    return xr.DataArray(values, {"time": T[: len(values)], "x": RING}, name="u")


def test_bars_are_widest_where_the_errors_are():
    """The wave varies alike everywhere, so only the measured errors tell the halves apart."""
    noise = np.random.default_rng(0).normal(size=(200, 16)) * np.repeat([0.002, 0.1], 8)
    data = on_the_ring(np.sin(RING - T[:, None] / 3) + noise)
    bars = swerom.forecast(data, until=220, form="linear", rank=2).u_std.mean("time")
    assert bars[8:].min() > 1.4 * bars[:8].max()
    assert 0.07 < bars[8:].mean() < 0.13


def test_bars_are_wider_where_the_data_vary_more():
    signal = np.sin(RING - T[:, None] / 3) * np.repeat([0.1, 1], 8)
    data = on_the_ring(signal + np.random.default_rng(0).normal(0, 0.01, (200, 16)))
    bars = swerom.forecast(data, until=220, form="linear", rank=2).u_std.mean("time")
    assert bars[8:].min() > 1.2 * bars[:8].max()


def test_bars_go_on_growing_past_the_tested_lead_as_the_errors_do():
    """The wave speeds up a little, which a linear model of one delay cannot know."""
    times = np.arange(400.0)
    truth = np.sin(RING - (times / 3 + 2e-6 * times**2)[:, None])
    ours = swerom.forecast(on_the_ring(truth[:200]), until=399, terms="linear", form="continuous")
    tested = int(ours.lead[-1])
    bars = ours.u_std.mean("x").values
    errors = np.sqrt(np.mean((ours.u.values - truth[200:]) ** 2, axis=1))
    assert tested < 70 and bars[-1] > 2 * bars[tested]
    assert errors[-1] / 3 < bars[-1] < 3 * errors[-1]


def test_the_basis_of_a_test_has_not_seen_what_it_is_tested_on():
    """One pattern fades and another grows. The first part of the data hardly shows the second."""
    fading = np.outer(np.exp(-T[:100] / 20), np.sin(RING))
    growing = np.outer(20 * np.exp((T[:100] - 100) / 3), np.cos(RING))
    ours = swerom.forecast(on_the_ring(fading + growing), until=110, form="linear", rank=1)
    missed = np.sqrt(np.mean(growing[-1] ** 2))
    assert ours.backtest_error.max() > 0.9 * ours.backtest_error_of_mean.max()
    assert ours.u_std[-1].mean() > missed / 4


def test_the_ends_of_a_range_are_never_left_out():
    """So of three runs it is the middle one, which two runs predict as their mean."""
    runs = [wave(nu).values for nu in (0.3, 0.4, 0.5)]
    model = swerom.fit(runs, STEPS, parameters=[0.3, 0.4, 0.5], form="interpolated")
    expected = distance((runs[0] + runs[2]) / 2, runs[1])
    assert model.summary["unseen_error"] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("form", "error"), [("quadratic", "training_error"), ("linear", "backtest_error")]
)
def test_of_values_that_tie_the_strongest_is_chosen(form, error):
    """A truncated SVD gives the very same model for all tolerances that cut nothing."""

    def summary(value):
        options = {"form": form, "rank": 2, "method": "tsvd", "value": value}
        return swerom.fit(burgers(), TIMES, **options).summary

    chosen = summary("auto")
    assert summary(chosen["value"] / 1e3)[error] == pytest.approx(chosen[error], rel=1e-5)
    assert summary(min(1, 100 * chosen["value"]))[error] > 1.001 * chosen[error]


def growing(times):
    return np.exp(0.02 * times)[:, None] * np.column_stack([np.cos(times / 2), np.sin(times / 2)])


@pytest.mark.filterwarnings("ignore:the model reaches its bound")
def test_a_bound_that_is_asked_for_counts_in_the_error_bars():
    times = np.arange(130.0)
    truth = growing(times)
    ours = swerom.forecast(truth[:100], times[:100], until=129, form="linear", bounded=True)
    error = np.sqrt(np.mean((ours.state - truth[100:]) ** 2))
    assert 0.3 < np.sqrt(np.mean(ours.state_std**2)) / error < 3


def test_a_fixed_field_does_not_hold_a_run_on_its_track():
    times = np.arange(100.0)
    data = xr.DataArray(growing(times), {"time": times, "x": [0, 1]}, name="u")
    data += np.random.default_rng(0).normal(0, 0.01, data.shape)
    bed = xr.DataArray([1.0, 2.0], {"x": [0, 1]}, name="bed")
    with pytest.warns(swerom.SweromWarning, match="has not been measured"):
        ours = swerom.forecast(data, until=180, form="linear", inputs=bed, bounded=False)
    assert ours.u_std[-1].mean() > 1.2 * ours.u_std[30].mean()


def test_late_times_of_a_replay_are_no_forecast():
    times = np.arange(100.0)
    model = swerom.fit(growing(times), times, form="linear")
    late = model.predict(times=[80, 90])  # and no warning that they are past the tested lead
    np.testing.assert_allclose(late.state, growing(times)[[80, 90]], atol=1e-8)
