"""Measure the local form between walls, under a wind and over a bottom, for docs/local.md.

python -m benchmarks.local_domains
"""

import math
import time
import timeit
import warnings
from collections import deque

import numpy as np
import xarray as xr

import swerom
from benchmarks.known_equations import with_noise
from benchmarks.local_trial import error, learn, spelt_alike
from benchmarks.records import print_head, print_row
from benchmarks.walled_equations import BASIN, WALLED, Walled, dataset, solve, wind
from swerom.arrays import Array, Matrix
from swerom.forms import local
from swerom.paper.shallow_water import flows, grid
from swerom.paper.shallow_water.equations import Physics
from swerom.paper.shallow_water.simulation import simulate

NOISE, SEEDS = 0.01, 5
TIMES = np.linspace(0, 80, 801)


def has_right_walls(equations: local.Equations, case: Walled) -> bool:
    """Of the right kinds, in the right places. Noise leaves the amounts a little off."""
    printed = local.conditions(equations, list(case.terms), case.axes)
    return _without_amounts(printed) == _without_amounts(case.conditions)


def _without_amounts(text: str) -> list[list[str]]:
    parts = (part.split() for part in text.replace("\n", "; ").split("; "))
    return [[words[0], *words[3:]] for words in parts]


def walls() -> None:
    print_head(
        "equation and walls",
        "terms and walls",
        "error",
        "with 1% noise: right terms",
        "right walls",
        "worst error",
    )
    for name, case in WALLED.items():
        truth, terms, sides, errors = solve(case), [], [], []
        for data in (truth, *(with_noise(truth, NOISE, seed) for seed in range(SEEDS))):
            equations, forecast = learn(data, case.times, case.coordinates)
            found = local.table(equations, list(case.terms), case.axes)
            terms.append(all(spelt_alike(found[f]).keys() == case.terms[f].keys() for f in found))
            sides.append(has_right_walls(equations, case))
            errors.append(error(forecast, truth))
        clean = "right" if terms[0] and sides[0] else "**wrong**"
        noisy = (f"{sum(right[1:])} of {SEEDS}" for right in (terms, sides))
        print_row(name, clean, f"{errors[0]:.1e}", *noisy, f"{np.max(errors[1:]):.1e}")


def windy(seed: int, case: Walled = BASIN) -> tuple[xr.Dataset, xr.DataArray]:
    """A run of the basin, and its wind at the times of the snapshots."""
    blow = wind(seed, case)
    data = dataset(case, solve(case, blow))
    return data, data["u"].copy(data=[blow(t)["w"] for t in case.times]).rename("w")


def basin() -> None:
    print_head("form", "error under a new wind")
    (seen, stress), (unseen, other) = windy(0), windy(1)
    truth, mean = unseen.to_array(), seen.to_array().mean("time")
    for form in ("continuous", "discrete", "local"):
        with warnings.catch_warnings(action="ignore"):
            run = swerom.fit(seen, form=form, inputs={"w": stress}).predict(inputs={"w": other})
        miss = run[list(unseen)].to_array().values - truth.values
        print_row(f"`{form}`", f"{np.linalg.norm(miss) / np.linalg.norm(truth - mean):.1e}")


def adjustment(bottom: Matrix, count: int = len(TIMES), orientation: float = 0) -> Array:
    start = flows.initial_state(
        flows.adjustment, grid.axis(len(bottom), -5), {"latitude": math.pi / 4}, bottom
    )
    return np.array(
        list(simulate(start, Physics(math.pi / 4, 0.145, orientation, bottom), 0.1, count))
    )


def bottoms(points: int) -> tuple[Matrix, Matrix]:
    """The example's seamount, and a ridge with a hollow."""
    x, y = np.meshgrid(*[grid.axis(points, -5)] * 2)
    ridge = 0.1 * np.cos(np.pi * (x + y) / 5) - 0.2 * np.exp(-((x + 1) ** 2) - (y - 2) ** 2)
    return 0.3 * np.exp(-(y**2) - (x - 2) ** 2), ridge


def fixed(field: Matrix) -> tuple[local.Known]:
    return (local.Known(lambda times: np.broadcast_to(field, (len(times), *field.shape))),)


def _learned(snapshots: Array, known: tuple[local.Known, ...] = ()) -> local.Equations:
    run = local.GriddedRun(TIMES[:601], snapshots.__getitem__, known=known)
    return local.infer(
        local.find_grid(run.spread(), [grid.axis(snapshots.shape[-1], -5)] * 2), [run]
    )


def seamount(points: int = 32) -> None:
    """In the paper's measure, on (60, 80], running from t = 0. The set-up is the example's."""
    print_head("bottom", "error")
    runs = [(fixed(b), adjustment(b, orientation=math.pi / 6)) for b in bottoms(points)]
    equations = _learned(runs[0][1], runs[0][0])
    for name, (known, truth) in zip(("the seamount", "another"), runs, strict=True):
        miss = np.array(list(local.march(equations, truth[0], TIMES, known=known))) - truth
        print_row(name, f"{np.linalg.norm(miss[601:]) / np.linalg.norm(truth[601:]):.1e}")


def speed(points: int = 100) -> None:
    """The least of five times. They take turns, so that a busy machine slows both alike."""
    print_head("a run of `adjustment` by", "CPU time")
    flat = np.zeros((points, points))
    truth = adjustment(flat)
    equations, physics = _learned(truth), Physics(math.pi / 4, 0.145, 0, flat)
    runs = {
        "the full model": lambda: deque(simulate(truth[0], physics, 0.1, len(TIMES)), 0),
        "local equations": lambda: deque(local.march(equations, truth[0], TIMES), 0),
    }
    timers = [timeit.Timer(run, timer=time.process_time) for run in runs.values()]
    seconds = np.min([[timer.timeit(1) for timer in timers] for _ in range(5)], axis=0)
    for name, least in zip(runs, seconds, strict=True):
        print_row(name, f"{least:.2f} s")


if __name__ == "__main__":
    for table in (walls, basin, seamount, speed):
        print()
        table()
