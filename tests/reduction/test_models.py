"""Projecting equations, estimating derivatives, and running a model."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from benchmarks import plain
from swerom.paper.shallow_water.dependence import flow_dependence
from swerom.paper.shallow_water.equations import Physics, flat_tendency
from swerom.reduction import derivatives, integration
from swerom.reduction.ball import Ball
from swerom.reduction.galerkin import project_equations
from swerom.reduction.integration import Scales
from swerom.reduction.monomials import Operands, as_tensor, at, column_count, truncated
from swerom.reduction.recurrence import Directions, continued
from swerom.reduction.terms import TERMS
from tests.samples import distance


def widths(rank):
    return 1, rank, rank * (rank + 1) // 2


SIX_TERMS = ["constant", "linear", "quadratic", "cubic", "input", "input_state"]


def integrate(matrix, start, times, scales):
    """Under [ĉ Â Ĥ]."""
    parts = np.hsplit(np.asarray(matrix, float), [1, 1 + len(start)])
    return integration.integrate(dict(zip(SIX_TERMS, parts, strict=False)), start, times, scales)


def random_matrices(random, terms, rank, inputs, size):
    operands = Operands.of(np.zeros((0, rank)), np.zeros((0, inputs)))
    return {
        name: size * random.normal(size=(rank, column_count(TERMS[name], operands)))
        for name in terms
    }


@pytest.mark.parametrize("varying", [["latitude"], ["latitude", "delta", "orientation"]])
@pytest.mark.parametrize("with_bottom", [False, True])
def test_galerkin_operators_give_the_projected_tendency(with_bottom, varying):
    random = np.random.default_rng(0)
    modes = np.linalg.qr(random.normal(size=(3 * 64, 6)))[0].T
    physics = Physics(0, 0.4, 0.7 * with_bottom, with_bottom * random.normal(size=(8, 8)))

    def tendency(point, state):
        return flat_tendency(state, replace(physics, **point))

    functions = flow_dependence(varying, with_bottom)
    points = [dict(zip(varying, row, strict=False)) for row in random.uniform(-1.5, 1.5, (11, 3))]
    operators = project_equations(tendency, modes, functions, points[2:])
    for rank, point in zip((6, 4), points, strict=False):
        z, (i, j) = random.normal(size=rank), np.tril_indices(rank)
        matrix = np.hstack(list(at(truncated(operators, rank), functions(point)).values()))
        expected = modes[:rank] @ tendency(point, z @ modes[:rank])
        assert distance(matrix @ np.r_[1, z, z[i] * z[j]][not with_bottom :], expected) < 1e-11
        if not with_bottom and len(varying) == 1:
            known = plain.galerkin(modes[:rank], point["latitude"], 0.4)[:, 1:]
            assert distance(matrix, known) < 1e-11


@given(st.integers(0, 2**32 - 1), st.integers(1, 5), st.sampled_from([1e-6, 1, 1e6]))
def test_a_driven_cubic_run_is_that_of_solve_ivp(seed, rank, unit):
    random = np.random.default_rng(seed)
    m = random_matrices(random, SIX_TERMS, rank, 2, 0.02)
    m["linear"] += (spin := random.normal(size=(rank, rank))) - spin.T - 0.5 * np.eye(rank)
    square, cube = as_tensor(m["quadratic"], 2), as_tensor(m["cubic"], 3)

    def forcing(times):
        return np.c_[np.sin(times), np.cos(times / 2)]

    def rate(t, z):
        driven = (m["input"] + m["input_state"].reshape(rank, 2, rank) @ z) @ forcing(
            np.array([t])
        )[0]
        return m["constant"][:, 0] + (m["linear"] + (square + cube @ z) @ z) @ z + driven

    start, times = random.uniform(-1, 1, rank), np.sort(random.uniform(3, 9, 20))
    scaled = {name: matrix / unit for name, matrix in m.items()}
    ours = integration.integrate(
        scaled, start, times * unit, Scales(1, 0.1 * unit), lambda t: forcing(t / unit)
    )
    truth = solve_ivp(rate, times[[0, -1]], start, "DOP853", times, rtol=1e-12, atol=1e-13).y.T
    assert distance(ours, truth) < 1e-7


@given(st.integers(0, 2**32 - 1), st.integers(1, 6), st.sampled_from([2, 3, 6]))
def test_no_operators_take_a_run_out_of_its_ball(seed, rank, count):
    random = np.random.default_rng(seed)
    inputs, ball = 2 * (count == 6), Ball(random.normal(size=rank), 2.0)
    matrices = random_matrices(random, SIX_TERMS[:count], rank, inputs, 1)
    matrices["linear"] += 3 * np.eye(rank)
    times, drive = np.arange(500) / 10, random.uniform(-1, 1, (500, inputs))

    def forcing(clock):
        return np.sin(np.outer(clock, [1, 2][:inputs]))

    def both(ball):
        directions = Directions(np.eye(rank, rank + 2 * inputs), np.zeros(rank))
        steps = matrices | ({"input": np.tile(matrices["input"], 2)} if inputs else {})
        start = np.zeros(rank) if ball is None else ball.centre
        yield continued(steps, directions, start[None], drive, ball)
        yield integration.integrate(matrices, start, times, Scales(2, 0.1), forcing, ball)

    assert all(ball.reach(states) <= ball.radius * (1 + 1e-12) for states in both(ball))
    if count == 2:  # so the ball has work to do
        assert not ball.reach(next(both(None))) < 100


def test_a_ball_changes_nothing_while_a_run_stays_inside():
    matrices = random_matrices(np.random.default_rng(0), SIX_TERMS[:3], 4, 0, 0.02)
    arguments = matrices, np.ones(4), np.arange(50) / 10, Scales(2, 0.1), None
    free = integration.integrate(*arguments)
    assert (integration.integrate(*arguments, Ball(np.zeros(4), 10)) == free).all()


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
    assert np.isnan(states[11:]).all()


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


@pytest.mark.parametrize("tolerance", [1e-6, 1e-9])
def test_a_run_is_as_accurate_as_asked_for(tolerance):
    times, logistic = np.linspace(0, 20, 50), np.array([[0, 1, -1.0]])
    states = integrate(logistic, np.array([0.5]), times, Scales(1, 0.4, tolerance))
    assert tolerance / 1e3 < np.abs(states[:, 0] - 1 / (1 + np.exp(-times))).max() < tolerance
