"""Error bars that vary with the parameters, and runs that are added where those are widest."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import swerom
from benchmarks import adaptive
from benchmarks.problems import FIVE, FRESH, FURTHER, Problem
from swerom.models.outlook import next_runs, stated_errors
from swerom.reduction.kernels import RADIAL
from swerom.reduction.process import Process
from swerom.reduction.ranges import Interval
from tests.samples import distance, wave

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(outside the trained|its bound|far below|beat the mean)"
)
X = np.linspace(0, 1, 20)


@pytest.mark.parametrize("kernel", RADIAL)
def test_the_process_is_universal_kriging_as_the_textbook_solves_it(kernel):
    random = np.random.default_rng(0)
    known, new, values = random.random((12, 2)), random.random((3, 2)), random.random((12, 4))
    lengths = np.array([0.3, 0.5])

    def between(a, b):
        return RADIAL[kernel].value((((a[:, None] - b) / lengths) ** 2).sum(axis=2))

    def solved(known, new):
        trend = np.c_[np.ones(len(known)), known]
        noisy = between(known, known) + 1e-6 * np.eye(len(known))
        right = np.c_[between(new, known), np.ones(len(new)), new].T
        both = np.linalg.solve(np.block([[noisy, trend], [trend.T, np.zeros((3, 3))]]), right)
        return both[: len(known)].T, between(new, new) + 1e-6 * np.eye(len(new)) - right.T @ both

    points, asked = ([{"a": a, "b": b} for a, b in places] for places in (known, new))
    process = Process(dict.fromkeys("ab", Interval(0, 1)), points, kernel, lengths, 1e-6)
    weights, covariances = solved(known, new)
    np.testing.assert_allclose(process.weights(asked), weights, atol=1e-9)
    np.testing.assert_allclose(process.covariances(asked), covariances, atol=1e-9)
    (without,), ((variance,),) = solved(known[1:], known[:1])
    squares, variances = process.left_out(values)
    assert squares[0] == pytest.approx(np.sum((without @ values[1:] - values[0]) ** 2))
    assert variances[0] == pytest.approx(variance)


@pytest.mark.parametrize("kernel", RADIAL.values())
def test_a_kernels_slope_is_its_derivative(kernel):
    squares = np.linspace(0.1, 4, 9)
    rises = kernel.value(squares + 1e-6) - kernel.value(squares - 1e-6)
    np.testing.assert_allclose(kernel.slope(squares), rises / 2e-6, rtol=1e-6)


def test_an_axis_is_logarithmic_only_where_that_predicts_better():
    def error(function, values, at):
        model = swerom.fit([function(value) for value in values], parameters=values, steady=True)
        return distance(model.predict(parameter=at).state, function(at))

    assert error(lambda nu: np.cos(X * np.log(nu)), np.geomspace(1e-4, 1, 12), 3e-4) < 1e-3
    # The logarithm would leave a wide gap after the first run.
    assert error(lambda re: np.sqrt(1 + X * re / 40), np.linspace(0.1, 80, 16), 2) < 1e-4


@pytest.mark.parametrize("form", ["interpolated", "continuous"])
def test_error_bars_grow_away_from_the_runs_and_are_saved(form, tmp_path):
    nus = [0.02, 0.03, 0.04, 0.05, 0.06, 0.07, 0.2]
    swerom.fit([wave(nu**0.5 / 3) for nu in nus], parameters=nus, form=form).save(tmp_path / "m.nc")
    result = swerom.load(tmp_path / "m.nc").predict(parameter=[0.045, 0.13, 0.26])
    widths = result.u_std.mean(["time", "x"]).values
    assert (np.diff(widths) > 0).all() and widths[2] > 3 * widths[0]


def test_error_bars_are_wider_where_the_solver_is_rough():
    values = np.linspace(0, 1, 21)
    states = [X * np.tanh(30 * (value - 0.8)) + np.sin(X + value) for value in values]
    result = swerom.fit(states, parameters=values, steady=True).predict(parameter=[0.225, 0.775])
    calm, rough = result.state_std.mean("dim_0").values
    assert rough > 2 * calm


@pytest.mark.parametrize("problems", [FRESH.values(), [FIVE["8 layers"], FURTHER["a beam"]]])
def test_bands_hold_the_truth_at_unseen_parameters_and_in_the_corners(problems):
    """With many parameters the process is too sure of itself, until the folds correct it."""
    held = []
    for problem, seed in itertools.product(problems, range(12 // len(problems))):
        points = problem.halton(f"train {seed}", 20)
        model = swerom.fit(problem.states(points), parameters=points, steady=True)
        tests = problem.halton("test", 16) + adaptive.corners(problem)
        result = model.predict(parameter=tests)
        misses = np.abs(result.state.values - problem.states(tests))
        held += list((misses <= 1.645 * result.state_std.values).mean(axis=1))
    assert 0.8 < np.mean(held) < 0.98 and np.mean(np.less(held, 0.5)) < 0.1


@pytest.mark.slow
def test_added_runs_beat_haltons_and_the_stated_error_is_near_the_true_one(monkeypatch):
    monkeypatch.setattr(adaptive, "MOST", 32)
    outcomes = [adaptive.outcome(FIVE[name], 0) for name in ("a sharp onset", "a thermal block")]
    assert np.prod([each.worst for each in outcomes]) > 1.5**2
    assert all(each.mean > 1 for each in outcomes)
    stops = np.concatenate([each.stops for each in outcomes])
    assert np.median(stops) > 0.2 and stops.max() < 1.5


def test_a_few_runs_do_not_pass_for_enough():
    smooth = Problem(lambda a, b: np.exp(-2 * a * X) * np.cos(3 * b * X), [(0, 1), (0, 1)])
    tests = smooth.halton("test", 100)
    truth = smooth.states(tests)
    for seed in range(12):
        points = smooth.halton(f"train {seed}", 6)
        model = adaptive.model_of(smooth, points, smooth.states(points))
        true = distance(model.predict(parameter=tests).u - truth.mean(0), truth - truth.mean(0))
        assert true < 1.5 * stated_errors(model).whole[-1]


def test_no_run_is_added_next_to_one_that_failed():
    problem = FIVE["a sharp onset"]
    points = [point for point in problem.halton("train 0", 24) if point["p0"] < 0.6]
    model = adaptive.model_of(problem, points, problem.states(points))
    assert max(point["p0"] for point in next_runs(model, 4, 0)) > 0.9
    failed = [{"p0": 0.8, "p1": p1} for p1 in (0, 0.25, 0.5, 0.75, 1)]
    assert max(point["p0"] for point in next_runs(replace(model, failed=failed), 4, 0)) < 0.7


def test_a_label_with_one_run_spoils_neither_the_axes_nor_the_error_bars():
    points = [{"nu": nu, "how": "usual"} for nu in np.geomspace(1e-4, 1, 12)]
    points.append({"nu": 0.01, "how": "rare"})
    states = [np.cos(X * np.log(point["nu"])) + (point["how"] == "rare") for point in points]
    model = swerom.fit(states, parameters=points, steady=True)
    result = model.predict(parameter={"nu": [3e-4, 3e-4], "how": ["usual", "rare"]})
    assert distance(result.state[0], np.cos(X * np.log(3e-4))) < 1e-2
    usual, rare = result.state_std.mean("dim_0").values
    assert 0 < usual < rare < np.inf
