"""What a job may take, for a cluster's scheduler and the check of the disk. Each errs high."""

import math
from functools import cache
from typing import NamedTuple

from swerom import limits
from swerom.workflow.config.plan import Plan
from swerom.workflow.wildcards import Wildcards

LARGE_STATE = 10**6  # values, from which more threads pay


class ProblemSize(NamedTuple):
    state: int  # values in a snapshot
    length: int  # training snapshots per trajectory
    training: int  # trajectories
    cases: int


class Cost(NamedTuple):
    memory: float = 0  # bytes, beyond the interpreter's
    flops: float = 0
    disk: float = 1e5  # bytes


def size_of(plan: Plan, w: Wildcards) -> ProblemSize:
    return _size_of(plan, w.experiment)


@cache
def _size_of(plan: Plan, name: str) -> ProblemSize:
    experiment = plan.experiments[name]
    cases = plan.rounds(name).first
    training = sum(case.window == "train" for case in cases)
    tests = len(cases) - training
    if experiment.runs and experiment.runs.target_error:
        training = max(training, experiment.runs.most)
    if experiment.flow:
        return ProblemSize(
            3 * experiment.grid**2, experiment.time.count(None), training, training + tests
        )
    # The shape is unknown until a job reads the files.
    values = max(sum(given.size for given in case.run) for case in cases) // 2 or 10**4
    length = min(1000, math.isqrt(values) + 1)
    return ProblemSize(values // length, length, training, training + tests)


def threads(size: ProblemSize) -> int:
    """They follow the problem and never --cores, as BLAS rounds by thread count."""
    return 4 if size.state > LARGE_STATE else 1


def simulate(size: ProblemSize, w: Wildcards) -> Cost:
    values = size.state * int(w.length)
    return Cost(400 * size.state, 10 * math.sqrt(size.state) * values, 8 * values)


def refine(size: ProblemSize, w: Wildcards) -> Cost:
    memory, flops, disk = simulate(size, w)
    return Cost(4 * memory, 8 * flops, disk)


def implicit(size: ProblemSize, w: Wildcards) -> Cost:
    memory, flops, disk = simulate(size, w)
    return Cost(10 * memory, 30 * flops, disk)


def ingest(size: ProblemSize, w: Wildcards) -> Cost:
    return Cost(1e9, 100 * size.state * size.length, 4 * size.state * size.length)


def basis(size: ProblemSize, w: Wildcards) -> Cost:
    count = size.length * size.training
    entries = int(w.modes) * size.state
    memory = 8 * (1.5 * entries + min(12 * count * min(count, size.state), 30 * entries + 12e8))
    return Cost(memory, 4 * size.state * count * min(count, 10**4), 8 * entries)


def project(size: ProblemSize, w: Wildcards) -> Cost:
    entries = int(w.modes) * size.state
    return Cost(14 * entries, 8 * entries * size.length, 2e6)


def break_down(size: ProblemSize, w: Wildcards) -> Cost:
    memory, flops, disk = project(size, w)
    return Cost(3 * memory, 2 * flops, 3 * disk)


def galerkin(size: ProblemSize, w: Wildcards) -> Cost:
    modes = int(w.modes)
    samples = 5 if size.cases > 1 else 1
    memory = 14 * modes * size.state + 100 * modes**3
    return Cost(memory, 3 * samples * size.state * modes**3, 12 * modes**3)


def fit(size: ProblemSize, w: Wildcards) -> Cost:
    if not int(w.rank):
        return on_the_grid(size, w)
    rank = int(w.rank)
    rows = size.length * size.training
    columns = (3 if size.training > 1 else 1) * (rank + 2) ** 2 / 2
    entries = rows * columns
    return Cost(
        40 * min(entries, 4 * columns**2),
        20 * entries * min(rows, columns),
        8 * rank * columns + 3e4,
    )


def review(size: ProblemSize, w: Wildcards) -> Cost:
    return contest(size, Wildcards(rank="1"))


def contest(size: ProblemSize, w: Wildcards) -> Cost:
    """A fit that reads the snapshots, and finds a basis for each fold."""
    values = size.state * size.length * size.training
    memory, flops, disk = fit(size, w)
    bases = 40 * limits.USUAL_MODES * size.state
    return Cost(memory + bases + 5e8, 20 * flops + 5000 * values, disk)


def run(size: ProblemSize, w: Wildcards) -> Cost:
    if not int(w.rank):
        return on_the_grid(size, w)
    cube = int(w.rank) ** 3
    return Cost(100 * cube, 100 * cube * size.length * size.cases, 3e4)


def on_the_grid(size: ProblemSize, w: Wildcards) -> Cost:
    """A form without a basis, fitted or run."""
    return Cost(5000 * size.state, 1e4 * size.state * size.length * size.cases, 800 * size.state)


def rebuild(size: ProblemSize, w: Wildcards) -> Cost:
    """Full fields from reduced models, at up to 100 modes and 100 times."""
    return Cost(5000 * size.state, 1e6 * size.state, 1200 * size.state)
