"""Measure the local form, and print the tables of docs/local.md.

    python -m benchmarks.local_race           known equations, then the race against PySINDy
    python -m benchmarks.local_race FILE…     the equations of these files

It learns from the first three quarters of the snapshots, and forecasts the rest.
"""

import argparse
import math
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pysindy

from benchmarks.known_equations import KNOWN, solve, with_noise
from benchmarks.local_trial import error, learn, spelt_alike
from benchmarks.records import print_head, print_row
from swerom.arrays import Array, Vector
from swerom.files.readers.runs import open_runs
from swerom.forms import local
from swerom.forms.local.gridded import Gridded
from swerom.paper.catalogue import FLOWS
from swerom.paper.shallow_water import flows, grid
from swerom.paper.shallow_water.equations import Physics
from swerom.paper.shallow_water.simulation import simulate

NOISE, SEEDS = 0.01, 5
LATITUDE, DELTA, POINTS = math.pi / 4, 0.145, 100
TIMES = np.linspace(0, 60, 601)


def known_equations() -> None:
    print()
    print_head("equation", "terms", "error", "with 1% noise: right terms", "worst error")
    for name, known in KNOWN.items():
        truth, right, errors = solve(known), [], []
        for data in _clean_and_noisy(truth):
            equations, forecast = learn(data, known.times, known.coordinates, known.pairs)
            found = local.table(equations, list(known.terms), known.axes)
            right.append(all(spelt_alike(found[f]).keys() == known.terms[f].keys() for f in found))
            errors.append(error(forecast, truth))
        terms, noisy = "right" if right[0] else "**wrong**", f"{sum(right[1:])} of {SEEDS}"
        print_row(name, terms, f"{errors[0]:.1e}", noisy, f"{np.max(errors[1:]):.1e}")


def files(paths: Sequence[Path]) -> None:
    print()
    print_head("file", "learned", "error", "with 1% noise: worst error")
    for path in paths:
        with open_runs(path) as ((file,), _):
            gridded, times = Gridded(file.layout), file.times
            truth = gridded.folded(file.states(slice(None)))
        axes, coordinates = zip(*gridded.axes(), strict=True)
        fits = [learn(data, times, coordinates, gridded.pairs) for data in _clean_and_noisy(truth)]
        clean, *noisy = (error(forecast, truth) for _, forecast in fits)
        text = local.text(fits[0][0], gridded.names, axes).replace("|", r"\|").replace("\n", "; ")
        print_row(f"`{path.name}`", f"`{text}`", f"{clean:.1e}", f"{np.max(noisy):.1e}")


def race() -> None:
    """Both start from snapshots in memory, which the peak leaves out."""
    print()
    print_head("flow", "fitted by", "CPU time", "peak memory", "error of sin θ")
    for name in ("adjustment", "shear"):
        x, flat = grid.axis(POINTS, FLOWS[name].origin), np.zeros((POINTS, POINTS))
        start = flows.initial_state(getattr(flows, name), x, {"latitude": LATITUDE}, flat)
        data = np.array(list(simulate(start, Physics(LATITUDE, DELTA, 0, flat), 0.1, len(TIMES))))
        for label, fit in (("swerom", _ours), ("PySINDy", _theirs)):
            seconds, peak, coriolis = _measured(partial(fit, data, x))
            miss = abs(coriolis / math.sin(LATITUDE) - 1)
            print_row(
                f"`{name}`", label, f"{seconds:.2f} s", f"{peak / 1e6:,.0f} MB", f"{miss:.1e}"
            )


def _ours(data: Array, x: Vector) -> float:
    """The coefficient of ṽ in the equation for ũ."""
    equations = local.infer(
        local.find_grid(data[::100], [x, x]), [local.GriddedRun(TIMES, data.__getitem__)]
    )
    return local.table(equations, "uvh", "yx")["u"]["v"]


def _theirs(data: Array, x: Vector) -> float:
    """With its smallest library that holds the equations: uᵢ, ∂uᵢ and uᵢ ∂uⱼ."""
    np.random.seed(0)  # noqa: NPY002, as PySINDy places its subdomains with this generator
    library = pysindy.WeakPDELibrary(
        function_library=pysindy.PolynomialLibrary(degree=1, include_bias=False),
        derivative_order=1,
        spatiotemporal_grid=np.stack(np.meshgrid(x, x, TIMES, indexing="ij"), axis=-1),
    )
    model = pysindy.SINDy(pysindy.STLSQ(threshold=1e-3, alpha=1e-12), library)
    with warnings.catch_warnings(action="ignore"):
        model.fit(data.transpose(2, 3, 0, 1), t=TIMES, feature_names=list("uvh"))
    return float(model.coefficients()[0, model.get_feature_names().index("v")])


def _measured(fit: Callable[[], float]) -> tuple[float, int, float]:
    """The least of three times, and the peak of a fourth run, since tracing slows it."""
    seconds = []
    for _ in range(3):
        start = time.process_time()
        fit()
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    result, peak = fit(), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(seconds), peak, result


def _clean_and_noisy(truth: Array) -> Iterable[Array]:
    return [truth, *(with_noise(truth, NOISE, seed) for seed in range(SEEDS))]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    if given := parser.parse_args().files:
        files(given)
    else:
        known_equations()
        race()
