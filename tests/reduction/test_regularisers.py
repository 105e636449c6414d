from unittest import mock

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import plain
from swerom.reduction import pivoted, spectral
from swerom.reduction.least_squares import l_curve_point
from swerom.reduction.monomials import Operands, as_tensor, at
from swerom.reduction.regression import Regression
from swerom.reduction.spectral import tikhonov, tsvd
from swerom.reduction.terms import TERMS
from tests.samples import distance

PAPER = ("constant", "linear", "quadratic")
PLAIN = {"constant": np.ones(0), "linear": np.ones(1), "quadratic": np.ones(1)}


def regression(states, rates, coefficients):
    terms = [TERMS[name] for name, functions in coefficients[0].items() if len(functions)]
    return Regression(terms, list(map(Operands.of, states)), rates, coefficients)


@st.composite
def problems(draw):
    """Tall and wide, well and badly scaled, of full rank and not."""
    random = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    rank, count, constant = draw(st.integers(1, 7)), draw(st.integers(1, 4)), draw(st.booleans())
    terms, rows = draw(st.integers(1, 3)), draw(st.sampled_from([3, 12, 90]))
    scales = draw(st.sampled_from([1, 0.1])) ** np.arange(rank)
    states = [random.normal(size=(rows + k, rank)) * scales for k in range(count)]
    if draw(st.booleans()):  # repeated snapshots
        states = [np.vstack([z, z]) for z in states]
    sizes = (terms * constant, terms, terms)
    coefficients = [
        {t: random.normal(size=n) for t, n in zip(PAPER, sizes, strict=True)} for _ in states
    ]
    return regression(states, [np.sin(z) + 1 for z in states], coefficients)


def dense(problem):
    return plain.data_matrix(
        [each.state for each in problem.operands], [list(c.values()) for c in problem.coefficients]
    )


@given(problems())
def test_the_products_are_those_of_the_dense_matrix(problem):
    matrix = np.multiply(*dense(problem))
    x, y = np.cos(matrix.T @ problem.targets), problem.targets
    assert distance(problem.columns(), matrix) < 1e-14
    assert distance(problem.times(x), matrix @ x) < 1e-12
    assert distance(problem.transposed_times(y), matrix.T @ y) < 1e-12
    assert distance(problem.column_norms_squared(), np.sum(matrix**2, axis=0)) < 1e-13
    assert distance(np.triu(problem.gram()), np.triu(matrix @ matrix.T)) < 1e-13
    norms = np.linalg.norm(matrix @ x - y, 2) ** 2, np.linalg.norm(x, 2) ** 2
    assert l_curve_point(problem, x) == pytest.approx(norms)
    assert l_curve_point(problem.condensed(), x) == pytest.approx(norms)


@given(problems(), st.sampled_from([1e2, 1e-2, 1e-6, 1e-10, 1e-14]))
def test_tikhonov_is_the_textbook_solve(problem, weight):
    matrix = np.multiply(*dense(problem))
    stacked = np.vstack([matrix, np.sqrt(weight) * np.eye(matrix.shape[1])])
    padded = np.vstack([problem.targets, np.zeros((matrix.shape[1], problem.targets.shape[1]))])
    expected = scipy.linalg.lstsq(stacked, padded)[0]
    # With a weaker λ than this, round-off in the matrix moves the solution, but not its objective.
    determined = weight > 1e-8 * np.linalg.norm(matrix, 2) ** 2
    for values in ([weight], [weight, 1]):  # by Cholesky where it can, and by SVD
        for ours in (next(tikhonov(each, values)) for each in (problem, problem.condensed())):
            assert distance(ours, expected) < 1e-7 or not determined
            assert distance(matrix @ ours, matrix @ expected) < 1e-7
            least, objective = (np.linalg.norm(stacked @ x - padded) for x in (expected, ours))
            assert objective == pytest.approx(least, rel=1e-6, abs=0)


@given(problems(), st.sampled_from([1e-1, 1e-3, 1e-6, 1e-9, 1e-12]), st.sampled_from([1, 5, 128]))
def test_tqr_is_the_full_pivoted_qr(problem, tol, candidates):
    expected = plain.tqr(*dense(problem), problem.targets, tol)
    with mock.patch.object(pivoted, "CANDIDATES", candidates):
        assert distance(next(pivoted.tqr(problem, [tol])), expected) < 1e-10 + 1e-14 / tol
        assert distance(next(pivoted.tqr(problem, [tol, 0])), expected) < 1e-10 + 1e-14 / tol


@given(problems(), st.sampled_from([1e-1, 1e-3, 1e-6, 1e-9, 1e-12]))
def test_tsvd_is_the_pseudo_inverse(problem, tol):
    expected = np.linalg.pinv(np.multiply(*dense(problem)), rcond=tol) @ problem.targets
    assert distance(next(tsvd(problem, [tol])), expected) < 1e-10 + 1e-14 / tol


def test_norms_are_those_of_the_full_kronecker_form():
    z = np.random.default_rng(0).normal(size=(9, 4))
    problem = regression([z], [np.sin(z)], [PLAIN])
    full = np.hstack([z, np.einsum("ki,kj->kij", z, z).reshape(9, 16)])
    expected = np.linalg.solve(full.T @ full + 0.5 * np.eye(20), full.T @ np.sin(z))
    (ours,) = tikhonov(problem, [0.5])
    assert distance(problem.times(ours), full @ expected) < 1e-12
    assert np.linalg.norm(ours) == pytest.approx(np.linalg.norm(expected))


@pytest.mark.parametrize(("regulariser", "value"), [(tikhonov, 0), (pivoted.tqr, 1e-12), (tsvd, 0)])
def test_known_operators_are_recovered_from_exact_data(regulariser, value):
    random = np.random.default_rng(1)
    shapes = {"constant": (), "linear": (3,), "quadratic": (3, 3), "cubic": (3, 3, 3)}
    shapes |= {"input": (2,), "input_state": (2, 3)}
    true = {name: random.normal(size=(2, 3, *shape)) for name, shape in shapes.items()}
    coefficients = [dict.fromkeys(TERMS, np.array([1, mu])) for mu in (0.2, 0.5, 0.9)]
    states, inputs = random.normal(size=(3, 60, 3)), random.normal(size=(3, 60, 2))

    def rate(o, z, u):
        return (
            o["constant"]
            + (o["linear"] + (o["quadratic"] + o["cubic"] @ z) @ z) @ z
            + (o["input"] + o["input_state"] @ z) @ u
        )

    rates = [
        np.array([rate(at(true, c), z, u) for z, u in zip(*run, strict=True)])
        for *run, c in zip(states, inputs, coefficients, strict=True)
    ]
    problem = Regression(
        list(TERMS.values()), list(map(Operands.of, states, inputs)), rates, coefficients
    )
    assert (
        distance(np.triu(problem.gram()), np.triu(problem.columns() @ problem.columns().T)) < 1e-13
    )
    unseen = dict.fromkeys(TERMS, np.array([1, 0.7]))
    ours = at(problem.operators(next(regulariser(problem, [value]))), unseen)
    ours |= {name: as_tensor(ours[name], TERMS[name].degree) for name in ("quadratic", "cubic")}
    ours |= {
        "constant": ours["constant"][:, 0],
        "input_state": ours["input_state"].reshape(3, 2, 3),
    }
    z, u = random.normal(size=3), random.normal(size=2)
    assert distance(rate(ours, z, u), rate(at(true, unseen), z, u)) < 1e-10


def test_the_runner_up_is_the_second_largest_column():
    z = np.array([[0.5, 0, 0], [0, 0.7, 0], [0, 0, 0.6]])
    problem = regression([z], [z], [PLAIN])
    assert pivoted.factorise(problem, 1e-6).q.argmax(axis=1).tolist() == [1, 2, 0]
    swapped, gap = pivoted.runner_up(problem, 1e-6, step=0)
    assert swapped.q.argmax(axis=1).tolist() == [2, 1, 0]
    assert gap == pytest.approx(1 / 7)
    swapped, gap = pivoted.runner_up(problem, 1e-6, step=1)
    assert swapped.pivots.tolist() == [1, 0, 2] and gap == pytest.approx(1 / 6)


@given(problems(), st.sampled_from([1e-9, 1e-3, 10]))
def test_the_qr_of_a_large_problem_gives_tikhonovs_solution(problem, weight):
    matrix = np.multiply(*dense(problem))
    left, sigma, right = np.linalg.svd(matrix, full_matrices=False)
    expected = right.T * (sigma / (sigma**2 + weight)) @ (left.T @ problem.targets)
    small = {"LARGE": 0, "PANEL": 1, "_by_cholesky": lambda *_: None, "_filtered": None}
    with mock.patch.multiple(spectral, **small):
        (solution,) = tikhonov(problem, [weight])
    assert distance(solution, expected) < 1e-4


def test_a_qr_gives_way_where_round_off_would_swamp_it():
    angles = np.arange(100) / 10
    z = np.c_[np.cos(angles), np.sin(angles), np.cos(angles)]  # so the columns are dependent
    problem = regression([z], [np.sign(z)], [PLAIN])
    with mock.patch.multiple(spectral, LARGE=0, PANEL=1):
        (solution,) = tikhonov(problem, [1e-22])
    assert distance(solution, np.linalg.pinv(problem.columns()) @ problem.targets) < 1e-6


def test_a_value_acts_on_averaged_rows_as_on_all_even_with_noise():
    times = np.linspace(0, 3, 400)
    states = [np.c_[np.cos(k * times), np.sin(times + k), times] for k in (1, 2, 3)]
    noise = np.random.default_rng(0).normal(size=(3, 400, 3))
    problem = regression(states, np.sin(states) + noise, [PLAIN] * 3)
    averaged = problem.averaged(100)
    assert averaged.shape == (102, problem.shape[1])
    whole, part = (next(tikhonov(each, [100])) for each in (problem, averaged))
    assert distance(part, whole) < 0.02
