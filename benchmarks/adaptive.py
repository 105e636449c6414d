"""Runs that are added where they help most, against Halton's; the stated error; and the bands.

It takes the steps of a study with `target_error` on cheap solvers, without the workflow, and
prints the table of docs/studies.md.
"""

import itertools
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np

from benchmarks.problems import FIVE, FRESH, FURTHER, Problem
from benchmarks.records import print_head, print_row
from swerom.api.model import Model
from swerom.arrays import Matrix, Vector
from swerom.data.conditions import Conditions
from swerom.data.snapshots import STEADY, Field, Layout, in_memory
from swerom.data.trajectory import Trajectory
from swerom.models.outlook import next_runs, stated_errors, surrogate
from swerom.plots.excerpts import Z_90
from swerom.recipe import Recipe
from swerom.reduction.points import Point

FIRST = 12  # runs, before any is added
BATCH = 4
COMPARED = 32  # runs, at which the designs are compared
MOST = 64
TESTS = 200  # points, for the true error
CORNERS = 16  # at most. They join those points for the bands
TARGETS = (0.1, 0.03, 0.01, 0.003, 0.001)
TOO_LARGE = 1.5  # times the target: a true error at which it should not have been called met
SEEDS = range(10)


class Outcome(NamedTuple):
    """Of one problem and seed."""

    worst: float  # Halton's error over ours, at the worst test point
    mean: float  # and as a root mean square
    stops: list[float]  # the true error over each target that was met
    held: Vector  # for each test run and design, the share of its values within the 90% band


def model_of(problem: Problem, points: Sequence[Point], states: Matrix) -> Model:
    layout = Layout((Field("u", ("entry",), states.shape[1:], {}),), (), STEADY)
    runs = [
        Trajectory(in_memory(layout, np.zeros(1), state[None]), Conditions(point))
        for point, state in zip(points, states, strict=True)
    ]
    return Model.of(surrogate(runs, Recipe(is_steady=True, ranges=problem.stated), ()))


def rounds(problem: Problem, seed: int) -> Iterator[Model]:
    points = problem.halton(f"train {seed}", FIRST)
    states = problem.states(points)
    while len(points) <= MOST:
        model = model_of(problem, points, states)
        yield model
        added = next_runs(model, BATCH, seed)
        points = [*points, *added]
        states = np.vstack([states, problem.states(added)])


def corners(problem: Problem) -> list[Point]:
    every = list(itertools.product(*problem.ranges))
    chosen = np.random.default_rng(0).permutation(every)[:CORNERS]
    return [dict(zip(problem.stated, map(float, corner), strict=True)) for corner in chosen]


def outcome(problem: Problem, seed: int) -> Outcome:
    warnings.simplefilter("ignore")
    tests = problem.halton("test", TESTS) + corners(problem)
    truth = problem.states(tests)
    variation = np.sqrt(truth[:TESTS].var(axis=0).sum())

    def errors(model: Model) -> Vector:
        misses = model.predict(parameter=tests[:TESTS]).u.values - truth[:TESTS]
        return np.linalg.norm(misses, axis=1) / variation

    def held(model: Model) -> Vector:
        result = model.predict(parameter=tests)
        shares = (np.abs(result.u.values - truth) <= Z_90 * result.u_std.values).mean(axis=1)
        return shares[[point not in model.points for point in tests]]

    def mean(model: Model) -> float:
        return float(np.sqrt(np.mean(errors(model) ** 2)))

    models = list(rounds(problem, seed))
    stated = [stated_errors(model).whole[-1] for model in models]
    stops = [
        mean(models[int(np.argmax(np.less(stated, target)))]) / target
        for target in TARGETS
        if min(stated) < target <= stated[0]
    ]
    ours = models[(COMPARED - FIRST) // BATCH]
    points = problem.halton(f"train {seed}", COMPARED)
    plain = model_of(problem, points, problem.states(points))
    bands = np.concatenate([held(model) for model in (models[0], plain, ours)])
    return Outcome(errors(plain).max() / errors(ours).max(), mean(plain) / mean(ours), stops, bands)


def cells(outcomes: Sequence[Outcome]) -> list[str]:
    worst, mean = np.exp(np.log([[each.worst, each.mean] for each in outcomes]).mean(axis=0))
    stops = np.concatenate([each.stops for each in outcomes])
    held = np.concatenate([each.held for each in outcomes])
    ratios = (
        f"{np.median(stops):.2f} ({np.mean(stops > TOO_LARGE):.0%})" if len(stops) else "none met"
    )
    return [
        f"{worst:.2f}",
        f"{mean:.2f}",
        ratios,
        f"{held.mean():.0%}",
        f"{np.mean(held < 0.5):.0%}",
    ]


if __name__ == "__main__":
    print_head("problem", "worst", "mean", "true over target", "held", "under half")
    with ProcessPoolExecutor() as pool:
        for group in (FIVE, FURTHER, FRESH):
            outcomes: list[Outcome] = []
            for name, problem in group.items():
                own = list(pool.map(outcome, itertools.repeat(problem), SEEDS))
                print_row(name, *cells(own))
                outcomes += own
            print_row(f"**these {len(group)}**", *cells(outcomes))
