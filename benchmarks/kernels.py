"""Each fast routine beside its baseline, in one process and on one thread. Prints JSON."""

import json
import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import opinf
import scipy.linalg
from scipy.linalg.lapack import dtpqrt

from benchmarks import plain, plain_paper
from benchmarks.plain import Array
from benchmarks.records import Record, race
from swerom.forms import local
from swerom.paper.replication.paper import L_CURVE_VALUES
from swerom.paper.shallow_water import simulation
from swerom.paper.shallow_water.dependence import flow_dependence
from swerom.paper.shallow_water.equations import Physics, expand, flat_tendency
from swerom.reduction import taylor
from swerom.reduction.basis import PANEL, pod_basis
from swerom.reduction.integration import Scales, integrate
from swerom.reduction.monomials import Operands, at
from swerom.reduction.pivoted import tqr
from swerom.reduction.regression import Regression
from swerom.reduction.spectral import tikhonov
from swerom.reduction.terms import TERMS

TIMES = np.linspace(0, 80, 801)
TOLERANCES = [10 ** (-k / 2) for k in range(26, 11, -1)]  # for a baseline, tightest first


def timed(work: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """The best time, and the answer."""
    seconds = []
    for _ in range(repeats):
        began, answer = time.perf_counter(), work()
        seconds.append(time.perf_counter() - began)
    return min(seconds), answer


def distance(ours: Array, theirs: Array) -> float:
    return float(np.linalg.norm(ours - theirs) / np.linalg.norm(theirs))


def physics(latitude: float) -> Physics:
    return Physics(latitude, 0.145, 0, np.zeros((100, 100)))


def simulate(flow: str, latitude: float, count: int) -> Array:
    first = plain.start(flow, latitude).reshape(3, 100, 100)
    states = simulation.simulate(first, physics(latitude), 0.1, count)
    return np.fromiter((state.ravel() for state in states), (float, first.size), count)


def basis_of(runs: list[Array]) -> Any:
    def blocks(run: Array, width: int) -> Iterator[Array]:
        return (run[:, at : at + width] for at in range(0, run.shape[1], width))

    return pod_basis([partial(blocks, run) for run in runs], sum(map(len, runs)), 30000, rank=100)


def projected(
    runs: list[Array], latitudes: list[float], modes: Array
) -> tuple[list[Array], list[Array]]:
    """States and their derivatives, per latitude."""
    pairs = zip(runs, map(physics, latitudes), strict=True)
    rates = [np.array([flat_tendency(w, p) for w in run]) @ modes.T for run, p in pairs]
    return [run @ modes.T for run in runs], rates


def regression(states: list[Array], rates: list[Array], terms: list[Any]) -> Regression:
    """`terms` holds γ, α and η for each run, as the plain program takes them."""
    coefficients = [{"linear": alpha, "quadratic": eta} for _, alpha, eta in terms]
    operands = list(map(Operands.of, states))
    return Regression([TERMS["linear"], TERMS["quadratic"]], operands, rates, coefficients)


def at_equal_accuracy(
    work: str,
    against: str,
    ours: Callable[[], Array],
    theirs: Callable[[float], Array],
    exact: Array,
) -> Record:
    """The baseline runs at the tightest tolerance that leaves it no more accurate than we are."""
    seconds, states = timed(ours)
    error = distance(states, exact)
    tol = next(tol for tol in TOLERANCES if distance(theirs(tol), exact) >= error)
    baseline, other = timed(partial(theirs, tol))
    note = f"errors {error:.0e} and {distance(other, exact):.0e}"
    return race(work, against, seconds, baseline, distance(states, other), 1e-7, note)


def parametric_rows() -> list[Record]:
    latitudes = plain_paper.FIVE
    runs = [simulate("shear", latitude, 301) for latitude in latitudes]
    seconds, basis = timed(partial(basis_of, runs))
    whole = np.vstack(runs).T
    baseline, (left, values, _) = timed(partial(scipy.linalg.svd, whole, full_matrices=False), 2)
    spectrum = np.abs(basis.singular_values - values).max() / values[0]
    turned = np.abs(np.abs(np.sum(basis.modes[:65] * left[:, :65].T, axis=1)) - 1).max()
    svd = race("basis", "`scipy.linalg.svd`", seconds, baseline, max(spectrum, turned), 1e-10)

    states, rates = projected(runs, latitudes, basis.modes[:65])
    terms = [
        [*flow_dependence(["latitude"], False)({"latitude": x}).values()][:3] for x in latitudes
    ]

    def fit(regulariser: Any, value: float) -> Array:
        return next(regulariser(regression(states, rates, terms), [value]))

    def peer() -> Any:
        def part(k: int) -> Callable[[Any], Array]:
            return lambda latitude: np.array(plain_paper.coefficients(float(latitude))[k])

        operators = [
            opinf.operators.AffineLinearOperator(part(1), nterms=3),
            opinf.operators.AffineQuadraticOperator(part(2), nterms=3),
        ]
        model = opinf.models.ParametricContinuousModel(operators, opinf.lstsq.L2Solver(0.01**0.5))
        return model.fit(latitudes, [z.T for z in states], [rate.T for rate in rates])

    seconds, solution = timed(partial(fit, tikhonov, 0.01), 7)
    baseline, model = timed(peer)
    fitted = [model.evaluate(x).rhs(0, z.T).T for x, z in zip(latitudes, states, strict=True)]
    # opinf weighs its columns otherwise, so the two fits agree to about three digits.
    gap = distance(regression(states, rates, terms).times(solution), np.vstack(fitted))
    ridge = race("tikhonov", "`opinf`", seconds, baseline, gap, 1e-3)

    seconds, solution = timed(partial(fit, tqr, 1e-6), 7)
    baseline, dense = timed(
        lambda: plain.tqr(*plain.data_matrix(states, terms), np.vstack(rates), 1e-6)
    )
    pivoted = race("tqr", "full pivoted QR", seconds, baseline, distance(solution, dense), 1e-7)
    return [ridge, pivoted, svd]


def l_curve_rows(states: list[Array], rates: list[Array], terms: list[Any]) -> list[Record]:
    """The paper's claim, on the problem of its Figure 3."""
    values, targets = L_CURVE_VALUES["tikhonov"], np.vstack(rates)
    problem = partial(regression, states, rates, terms)
    dense = partial(plain.data_matrix, states, terms)
    solvers = {
        "swerom": (
            lambda: list(tqr(problem(), [1e-6])),
            lambda: list(tikhonov(problem(), values)),
        ),
        "dense SciPy": (
            lambda: plain.tqr(*dense(), targets, 1e-6),
            lambda: plain.tikhonov(*dense(), targets, values),
        ),
    }
    return [
        {
            "label": f"{name}, adjustment, r = {states[0].shape[1]}",
            "tqr": timed(first, 7)[0],
            "tikhonov": timed(second, 7)[0],
        }
        for name, (first, second) in solvers.items()
    ]


def single_rows() -> tuple[Record, list[Record]]:
    runs = [simulate("adjustment", np.pi / 4, 601)]
    modes, terms = basis_of(runs).modes, [(np.zeros(0), np.ones(1), np.ones(1))]
    curves = [l_curve_rows(*projected(runs, [np.pi / 4], modes[:r]), terms) for r in (20, 75)]
    problem = regression(*projected(runs, [np.pi / 4], modes[:75]), terms)
    operators = at(problem.operators(next(tikhonov(problem, [0.01]))), problem.coefficients[0])
    first, (a, h) = problem.operands[0].state[0], operators.values()
    peer = opinf.models.ContinuousModel(
        [opinf.operators.LinearOperator(a.copy()), opinf.operators.QuadraticOperator(h.copy())]
    )
    run = at_equal_accuracy(
        "rom",
        "`opinf`'s `predict`",
        partial(integrate, operators, first, TIMES, Scales(math.hypot(*first), 0.1)),
        lambda tol: peer.predict(first, TIMES, method="DOP853", rtol=tol, atol=tol).T,
        plain.run(np.c_[np.zeros(75), a, h], first, TIMES, 3e-14),
    )
    return run, [row for rows in curves for row in rows]


def full_model_row(flow: str) -> Record:
    baseline = partial(plain_paper.simulate, flow, np.pi / 4, TIMES)
    ours = partial(simulate, flow, np.pi / 4, len(TIMES))
    return at_equal_accuracy(flow, "`np.roll` and `solve_ivp`", ours, baseline, baseline(3e-14))


def local_seconds() -> float:
    """A run of `adjustment` by the local equations that were inferred from it."""
    snapshots = simulate("adjustment", np.pi / 4, 601).reshape(-1, 3, 100, 100)
    grid = local.find_grid(snapshots[::75], [None, None])
    equations = local.infer(grid, [local.GriddedRun(TIMES[:601], snapshots.__getitem__)], [])
    return timed(lambda: list(local.march(equations, snapshots[0], TIMES)))[0]


def rooflines() -> list[Record]:
    """The hottest kernels, against what BLAS does here with as much data."""
    random = np.random.default_rng(0)
    square, block = random.normal(size=(2000, 2000)), random.normal(size=(601, PANEL))
    peak = 2 * len(square) ** 3 / timed(lambda: square @ square)[0]
    rate = 2 * 601**2 * PANEL / timed(lambda: dtpqrt(0, 32, square[:601, :601], block.T))[0]
    found = [("the basis's QR", "GFLOP/s", rate, peak)]

    # A model too stiff to get anywhere takes all its free steps.
    operators = {"linear": -1e9 * np.eye(75), "quadratic": np.zeros((75, 2850))}
    first = random.normal(size=75)
    run = partial(integrate, operators, first, np.arange(2.0), Scales(1, 1))
    flops = taylor.FREE_STEPS * taylor.ORDER * 75**3
    found.append(("a reduced model's step, r = 75", "GFLOP/s", flops / timed(run)[0], peak))

    # A full step reads four fields of every earlier term, once per order.
    order = simulation.ORDER
    series = np.tile(plain.start("shear", 1).reshape(3, 100, 100), (order + 1, 1, 1, 1))
    data = np.ones(order * 4 * 100 * 100)
    step = timed(partial(expand, series, physics(1)), 200)[0] / ((order + 1) / 2)
    dot = timed(partial(np.dot, data, data), 200)[0]
    found.append(("a full model's step", "GB/s", data.nbytes / step, data.nbytes / dot))
    return [
        {"kernel": name, "unit": unit, "rate": float(rate / 1e9), "peak": peak / 1e9}
        for name, unit, rate, peak in found
    ]


def main() -> None:
    run, curves = single_rows()
    races = [*parametric_rows(), run, full_model_row("adjustment"), full_model_row("shear")]
    costs = {"reduced": run["ours"], "full": races[-2]["ours"], "local": local_seconds()}
    print(json.dumps({"races": races, "l_curve": curves, "costs": costs, "rooflines": rooflines()}))


if __name__ == "__main__":
    main()
