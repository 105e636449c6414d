"""Projecting equations, estimating derivatives, running a model, and choosing its regulariser."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import plain
from swerom.reduction import derivatives
from swerom.reduction.galerkin import project_equations
from swerom.reduction.inference import Training
from swerom.reduction.integration import Scales, divergence_time, integrate
from swerom.reduction.pivoted import tqr
from swerom.reduction.quadratic import Coefficients, widths
from swerom.reduction.spectral import tikhonov, tsvd
from swerom.reduction.trajectory import Trajectory, project
from swerom.shallow_water.equations import Physics, flat_tendency
from swerom.shallow_water.latitude import latitude_coefficients
from tests.samples import TIMES, burgers, distance

SINGLE = Coefficients(np.ones(1), np.ones(1), np.ones(1))


@pytest.mark.parametrize("with_bottom", [False, True])
def test_galerkin_operators_give_the_projected_tendency(with_bottom):
    random = np.random.default_rng(0)
    modes = np.linalg.qr(random.normal(size=(3 * 64, 6)))[0].T
    bottom = with_bottom * random.normal(size=(8, 8))

    def tendency(latitude, state):
        return flat_tendency(state, Physics(latitude, 0.4, 0.7 * with_bottom, bottom))

    terms = partial(latitude_coefficients, bottom=with_bottom)
    operators = project_equations(tendency, modes, terms, np.linspace(-1.5, 1, 5))
    for rank, latitude in ((6, 0.3), (4, 1.2)):
        z, (i, j) = random.normal(size=rank), np.tril_indices(rank)
        matrix = operators.truncated(rank).at(terms(latitude))
        expected = modes[:rank] @ tendency(latitude, z @ modes[:rank])
        assert distance(matrix @ np.r_[1, z, z[i] * z[j]], expected) < 1e-11
        if not with_bottom:
            assert distance(matrix, plain.galerkin(modes[:rank], latitude, 0.4)) < 1e-11


@given(st.integers(0, 2**32 - 1), st.integers(1, 13), st.sampled_from([1e-6, 1, 1e6]))
def test_a_run_is_that_of_solve_ivp_in_any_unit_of_time(seed, rank, unit):
    random = np.random.default_rng(seed)
    operators = 0.02 * random.normal(size=(rank, sum(widths(rank))))
    spin = random.normal(size=(rank, rank))
    operators[:, 1 : 1 + rank] += spin - spin.T - 0.2 * np.eye(rank)
    start, times = random.normal(size=rank), np.sort(random.uniform(3, 9, 20))
    ours = integrate(operators / unit, start, times * unit, Scales(1, 0.3 * unit))
    assert distance(ours, plain.run(operators, start, times, 1e-13)) < 1e-9


@pytest.mark.parametrize("decay", [0, 0.3, 3, -0.05])
def test_a_wave_on_a_large_mean_is_exact_between_the_steps_too(decay):
    times, mean, rate = np.linspace(0, 40, 2001), 100, 3j - decay
    turn = np.array([[rate.real, -rate.imag], [rate.imag, rate.real]])
    operators = np.c_[-turn @ [mean, 0], turn, np.zeros((2, 3))]
    states = integrate(operators, np.array([mean + 1.0, 0]), times, Scales(mean, 0.02))
    assert states @ [1, 1j] == pytest.approx(mean + np.exp(rate * times), rel=1e-10)


def test_a_blow_up_is_stopped_where_it_happens():
    times = np.arange(21) / 10 + 0.0
    states = integrate(np.array([[0, 0, 0.95]]), np.ones(1), times, Scales(1, 0.1))
    assert states[:11, 0] == pytest.approx(1 / (1 - 0.95 * times[:11]))
    assert divergence_time(times, states) == 1.1


@pytest.mark.parametrize("rate", [-1e9, -1e200, np.nan, np.inf])
def test_a_stiff_or_broken_model_cannot_hang(rate):
    states = integrate(np.array([[1, rate, 0]]), np.ones(1), np.arange(5.0), Scales(1, 1))
    assert np.isnan(states[1:]).all()


def test_a_model_at_rest_stays_there():
    assert (integrate(np.zeros((1, 3)), np.ones(1), np.arange(5.0), Scales(1, 1)) == 1).all()


@pytest.mark.parametrize(("name", "order"), [("spline", 5), ("differences", 8)])
@pytest.mark.parametrize("warp", [0, 0.2])
def test_derivatives_are_of_high_order_also_at_the_ends(name, order, warp):
    def worst(count):
        even = np.linspace(0, 4, count)
        times = even + warp * np.sin(even)
        ours = derivatives.ESTIMATORS[name](times, np.c_[np.sin(times), np.cos(times)])
        return np.abs(ours - np.c_[np.cos(times), -np.sin(times)]).max()

    assert np.log2(worst(31) / worst(61)) > order - 0.5


def training(snapshots, rank, **options):
    modes = np.linalg.svd(snapshots)[2][:rank]
    data = Trajectory(TIMES, *project(snapshots, modes), np.sum(snapshots**2, axis=1))
    return Training([data], [SINGLE], "spline", **options)


def test_stride_thins_the_regression_but_not_the_derivatives():
    whole, thinned = (training(burgers(), 6, stride=k).problem for k in (1, 4))
    assert (thinned.states[0] == whole.states[0][::4]).all()
    assert (thinned.targets == whole.targets[::4]).all()


@pytest.mark.parametrize(
    ("regulariser", "relative"), [(tikhonov, False), (tqr, True), (tsvd, True)]
)
def test_auto_comes_close_to_the_projection_error(regulariser, relative):
    problem = training(burgers(), 8)
    result, (data,) = problem.infer(regulariser, "auto", relative), problem.trajectories
    states = plain.run(result.operators.at(SINGLE), data.states[0], TIMES)
    assert data.misfit(states).sum() < 1.01 * data.outside.sum()
    errors = result.scan.training_errors
    stronger = errors[result.scan.values > result.value]
    assert not (stronger <= np.nanmin(errors) * (1 + 1e-5)).any()
    again = problem.infer(regulariser, result.value, relative).operators
    assert distance(again.linear, result.operators.linear) < 1e-5


def test_auto_returns_nothing_when_every_model_leaves_the_bounds():
    def growing(problem, values):
        return (np.array([[0], [5.0], [0]]) for _ in values)

    result = training(burgers(), 1).infer(growing, "auto", relative=True)
    assert np.isnan(result.value) and np.isnan(result.operators.linear).all()


@pytest.mark.parametrize("tolerance", [1e-6, 1e-9])
def test_a_run_is_as_accurate_as_asked_for(tolerance):
    times, logistic = np.linspace(0, 20, 50), np.array([[0, 1, -1.0]])
    states = integrate(logistic, np.array([0.5]), times, Scales(1, 0.4), tolerance)
    assert tolerance / 1e3 < np.abs(states[:, 0] - 1 / (1 + np.exp(-times))).max() < tolerance
