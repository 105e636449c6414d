"""Race `swerom.fit` on driven systems against opinf and DMDc, for the table of docs/inputs.md.

    python -m benchmarks.driven            generated systems
    python -m benchmarks.driven FILE…      SNLS80mV.mat (Silverbox) or the cascaded tanks' CSV file

swerom gets no option but the inputs. Each peer gets the best of its settings, with hindsight.
"""

import itertools
import math
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import opinf
import pydmd
import scipy.interpolate
import scipy.io

import swerom
from benchmarks.driven_data import SYSTEMS, Record, heat
from benchmarks.plain import Array
from benchmarks.race import patience
from benchmarks.records import print_head, print_row

KNOWN = 50  # snapshots of a test record that a model may start from, and that do not count
RANKS = (4, 8, 16, 32)
Measure = Callable[[Array, Record], float]


def by_dmdc(seen: Record, tests: Sequence[Record], rank: int, delays: int) -> Iterator[Array]:
    def stacked(rows: Array) -> Array:
        return np.hstack([rows[k : len(rows) - delays + k + 1] for k in range(delays)]).T

    mean, width = seen.states.mean(axis=0), seen.states.shape[1]
    modes = np.linalg.svd(seen.states - mean, full_matrices=False)[2][: min(rank, width)]

    def drive(record: Record) -> Array:
        inputs = stacked(record.inputs[1:, None])
        return np.vstack([inputs, record.inputs[: inputs.shape[1]], np.ones(inputs.shape[1])])

    model = pydmd.DMDc(svd_rank=-1).fit(stacked((seen.states - mean) @ modes.T), drive(seen))
    matrix = model.basis @ model.operator.as_numpy_array @ model.basis.T
    for test in tests:
        states = [stacked((test.states[:delays] - mean) @ modes.T)[:, 0]]
        for push in (model.B @ drive(test)).T:
            states.append(matrix @ states[-1] + push)
        later = np.array(states).real[:, -len(modes) :] @ modes + mean
        yield np.vstack([test.states[: delays - 1], later])


def by_opinf(
    seen: Record, tests: Sequence[Record], rank: int, terms: str, weight: float
) -> Iterator[Array]:
    model = opinf.ROM(
        basis=opinf.basis.PODBasis(num_vectors=min(rank, seen.states.shape[1])),
        ddt_estimator=opinf.ddt.UniformFiniteDifferencer(seen.times, "ord6"),
        model=opinf.models.ContinuousModel(terms, solver=opinf.lstsq.L2Solver(weight)),
    ).fit(seen.states.T, inputs=seen.inputs)
    for test in tests:
        forcing = scipy.interpolate.CubicSpline(test.times, test.inputs[:, None])
        yield model.predict(
            test.states[0], test.times, lambda t, f=forcing: f(t).T, method="LSODA", rtol=1e-6
        ).T


def best(
    runs: Sequence[Callable[[], Iterator[Array]]], tests: Sequence[Record], measure: Measure
) -> list[float]:
    found = [[math.inf] * len(tests)]
    for run in runs:
        try:
            with patience(10):
                found.append([measure(x, test) for x, test in zip(run(), tests, strict=True)])
        except (TimeoutError, ValueError, np.linalg.LinAlgError):  # it stalled, or ended early
            continue
    return min(np.nan_to_num(found, nan=math.inf, posinf=math.inf).tolist(), key=sum)


def race(name: str, seen: Record, tests: Sequence[Record], measure: Measure) -> None:
    began, model = time.process_time(), swerom.fit(seen.states, seen.times, inputs=seen.inputs)
    seconds, wide = time.process_time() - began, seen.states.shape[1] > 1
    runs = (model.predict(start=t.states[:KNOWN], inputs=t.inputs).state.values for t in tests)
    ours = [measure(run, test) for run, test in zip(runs, tests, strict=True)]
    ranks = RANKS if wide else (1,)
    dmdc = [
        partial(by_dmdc, seen, tests, *each)
        for each in itertools.product(ranks, (1, 2, 8, 32)[: 4 - wide])
    ]
    settings = itertools.product(ranks[:3], ("cAB", "cAHB", "cAHGB"), (1e-6, 1e-3, 1e-1))
    inferred = [partial(by_opinf, seen, tests, *each) for each in settings]
    errors = [ours, best(inferred, tests, measure), best(dmdc, tests, measure)]
    highest = [term for term in model.summary["terms"] if "input" not in term][-1]
    chosen = f"{model.form}, {highest}, rank {model.rank}"
    print_row(
        name, chosen, f"{seconds:.0f} s", *(", ".join(f"{e:.2g}" for e in each) for each in errors)
    )


def relative(states: Array, truth: Record, mean: Array) -> float:
    return float(
        np.linalg.norm((states - truth.states)[KNOWN:])
        / np.linalg.norm(truth.states[KNOWN:] - mean)
    )


def root_mean_square(states: Array, truth: Record, unit: float) -> float:
    return float(np.sqrt(np.mean((states - truth.states)[KNOWN:] ** 2))) / unit


def public(path: Path) -> None:
    """With the benchmarks' own splits, and their measure."""

    def record(inputs: Array, outputs: Array) -> Record:
        return Record(np.arange(len(inputs), dtype=float), outputs[:, None], inputs)

    if path.suffix == ".mat":
        u, y = (scipy.io.loadmat(path)[name].ravel() for name in ("V1", "V2"))
        spans = (40650, 105712), (105712, 127400), (100, 40575), (100, 32100)
        seen, *tests = (record(u[a:b], y[a:b]) for a, b in spans)
        race("Silverbox, three tests, in mV", seen, tests, partial(root_mean_square, unit=1e-3))
    else:
        table = np.genfromtxt(path, delimiter=",", names=True)
        seen, test = (record(table[f"u{k}"], table[f"y{k}"]) for k in ("Est", "Val"))
        race("Cascaded tanks, in V", seen, [test], partial(root_mean_square, unit=1))


def new_diffusivities() -> None:
    """The heat equation of opinf's parametric tutorial, with its basis, terms and estimator."""
    values, tested = np.logspace(-1, 1, 10), np.logspace(-1, 1, 19)[1::2]
    runs, truths = ([heat(np.ones_like, each) for each in some] for some in (values, tested))
    times, states = runs[0].times, [run.states for run in runs]
    began, model = (
        time.process_time(),
        swerom.fit(states, times, parameters=values, terms="constant,linear"),
    )
    seconds = time.process_time() - began
    operators = opinf.operators.AffineConstantOperator(1), opinf.operators.AffineLinearOperator(1)
    peer = opinf.ParametricROM(
        basis=opinf.basis.PODBasis(projection_error=1e-6),
        ddt_estimator=opinf.ddt.UniformFiniteDifferencer(times, "ord6"),
        model=opinf.models.ParametricContinuousModel(operators, opinf.lstsq.L2Solver(1e-6)),
    ).fit(values, [each.T for each in states])
    ours = model.predict(parameter=tested).state.values
    theirs = [peer.predict(x, states[0][0], times, method="BDF").T for x in tested]
    truth, mean = np.array([each.states for each in truths]), np.mean(states, axis=(0, 1))
    errors = (np.linalg.norm(x - truth) / np.linalg.norm(truth - mean) for x in (ours, theirs))
    chosen = f"{model.form}, rank {model.rank}"
    print_row(
        "Heat, at new diffusivities, with `terms=constant,linear`",
        chosen,
        f"{seconds:.0f} s",
        *(f"{e:.2g}" for e in errors),
        "",
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print_head("system", "swerom's choice", "its fit", "swerom", "opinf", "DMDc")
    for file in sys.argv[1:]:
        public(Path(file))
    if not sys.argv[1:]:
        new_diffusivities()
        for title, make in SYSTEMS.items():
            taught, unseen = make()
            race(title, taught, [unseen], partial(relative, mean=taught.states.mean(axis=0)))
