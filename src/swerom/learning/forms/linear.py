"""Linear, with memory: z[k+1] = c + A₁ z[k] + … + A_d z[k−d+1], in a POD basis."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.learning.cadence import Cadence
from swerom.learning.forms import Choice, PassedOver, Past, Trial
from swerom.learning.forms.reduced import FAR_FROM_BASIS, Cell, Reduced, explore
from swerom.learning.space import get_space, put_space
from swerom.learning.training import TOP_RANK, Fixed, Fold, Training, ranks_to_try
from swerom.reduction.inference import BOUND, TRIAL_WINDOW
from swerom.reduction.linear import Delayed, Recurrence, sampling
from swerom.reduction.quadratic import Coefficients
from swerom.reduction.trajectory import Trajectory
from swerom.storage.netcdf import Node, Settings, put

RANKS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, TOP_RANK)
DELAYS = (1, 2, 4, 8, 16, 32, 64, 128)
CUTOFFS = (0.3, 0.1, 3e-2, 1e-2, 3e-3, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-10, 1e-12, 1e-14)
WIDEST = 512  # r·d, the unknowns of one equation
FIRST_WIDTH = 64  # wider models are tried only while they gain
SPARSEST = 4  # steps per snapshot, past which resampling would invent most of the data
MARGIN = 3  # snapshots or steps beyond those wanted, which steady an interpolation at its end


@dataclass(frozen=True)
class Linear(Reduced):
    recurrence: Recurrence
    cadence: Cadence
    tolerated: float  # what a start may lose in projection, without a warning
    regularisation: Settings  # the method and its value

    @classmethod
    def fit(cls, training: Training, choice: Choice) -> Self:
        space, trajectories = training.projection(choice["rank"])
        runs, fixed = [_evened(training, t) for t in trajectories], training.fixed
        ((value, recurrence),) = _inferred(runs, choice["delays"], fixed, [choice["cutoff"]])
        size = max(np.linalg.norm(t.states, axis=1).max() for t in trajectories)
        if training.replayed and not all(_replays(recurrence, run, BOUND * size) for run in runs):
            raise PassedOver("it runs away")
        dropped = math.sqrt(max(t.outside.max() for t in trajectories))
        tolerated = float(max(FAR_FROM_BASIS * size, 2 * dropped))
        used = {"method": fixed.method, "value": value}
        return cls(space, recurrence, training.cadence, tolerated, used)

    @classmethod
    def search(cls, folds: Sequence[Fold]) -> list[Trial]:
        whole = folds[0].whole
        if whole.dependence.kind != "none":
            raise PassedOver("it cannot depend on a parameter")
        if any(-_ticks(whole, w.times)[0] > SPARSEST * len(w.times) for w in whole.windows):
            raise PassedOver("the time steps are too uneven to resample")
        stages = list(map(_Stage, folds))
        shortest = min(len(run) for stage in stages for run in stage.runs)
        if shortest < 3:
            raise PassedOver("a trajectory is too short")
        cutoffs = CUTOFFS if whole.fixed.value is None else CUTOFFS[:1]
        ranks = ranks_to_try(folds, RANKS)

        def trials_at(cell: Cell) -> list[Trial]:
            rank, delays = ranks[cell[0]], DELAYS[cell[1]]
            tried = zip(*(stage.tried(rank, delays, cutoffs) for stage in stages), strict=True)
            choices = ({"rank": rank, "delays": delays, "cutoff": cutoff} for cutoff in cutoffs)
            return list(map(Trial, choices, tried))

        cells: dict[Cell, int] = {
            (i, j): rank * delays
            for i, rank in enumerate(ranks)
            for j, delays in enumerate(DELAYS)
            if 2 * delays <= shortest and (rank * delays <= WIDEST or delays <= 2)
        }
        first = [
            (i, j)
            for (i, j), width in cells.items()
            if (i % 2 or i in (0, len(ranks) - 1))
            and j % 2 == 0
            and (width <= FIRST_WIDTH or not j)
        ]
        return _without_luck(explore(cells, first, trials_at), max(2, shortest // 4))

    def run(self, past: Past, times: Vector, coefficients: Coefficients) -> Iterator[Matrix]:
        known, wanted = (self._ticks(t, past.times[-1]) for t in (past.times, times))
        steps = np.arange(min(math.ceil(known[0]), 1 - self.recurrence.delays), 1.0)
        history = sampling(known, steps) @ past.states
        return self.space.decode(_Course(len(history), wanted).of(self.recurrence, history))

    def needs(self, times: Vector) -> int:
        return self._covering(self._ticks(times, times[0]))

    def recalls(self, times: Vector) -> int:
        return self._covering(-self._ticks(times, times[-1])[::-1]) + MARGIN

    def is_foreign(self, encoded: Vector, dropped: float) -> bool:
        return math.sqrt(dropped) > max(self.tolerated, FAR_FROM_BASIS * math.hypot(*encoded))

    @property
    def facts(self) -> Settings:
        return {"delays": self.recurrence.delays, **self.regularisation}

    @property
    def settings(self) -> Settings:
        return {"cadence": self.cadence._asdict(), "tolerated": self.tolerated}

    def save(self, node: Node) -> None:
        constant, operators = self.recurrence
        put_space(node, self.space)
        put(node, "delay", "delay", np.arange(self.recurrence.delays, 0, -1), "steps back")
        put(node, "constant", "mode", constant, "constant term")
        put(node, "linear", "mode delay input_mode", operators, "operator on each earlier state")

    @classmethod
    def load(cls, node: Node, settings: Settings) -> Self:
        recurrence = Recurrence(node["constant"][:], node["linear"][:])
        cadence = Cadence(**settings["cadence"])
        return cls(get_space(node), recurrence, cadence, settings["tolerated"], {})

    def _ticks(self, times: Vector, origin: float) -> Vector:
        return self.cadence.ticks(times, origin, self.layout.time_attrs)

    def _covering(self, ticks: Vector) -> int:
        """How many snapshots span the memory, if those past the given ones come at each step."""
        span = self.recurrence.delays - 1
        return int(np.sum(ticks < span)) + max(1, math.ceil(span - ticks[-1]))


def _ticks(training: Training, times: Vector, origin: float | None = None) -> Vector:
    origin = times[-1] if origin is None else origin
    return training.cadence.ticks(times, origin, training.layout.time_attrs)


def _evened(training: Training, trajectory: Trajectory) -> Matrix:
    """The states at every step, counted back from the last."""
    ticks = _ticks(training, trajectory.times)
    return sampling(ticks, np.arange(math.ceil(ticks[0]), 1.0)) @ trajectory.states


def _without_luck(trials: list[Trial], modest: int) -> list[Trial]:
    """A long memory leaves few rows, and fits noise. It counts only if it halves the error."""
    bar = min(t.loss for t in trials if t.choice["delays"] <= modest) - math.log(2)
    return [t for t in trials if t.choice["delays"] <= modest or t.loss < bar]


def _replays(recurrence: Recurrence, run: Matrix, bound: float) -> bool:
    """Whether it stays in bounds from the first states, for as long as the paper's models must."""
    states = recurrence.continued(run[: recurrence.delays], int(TRIAL_WINDOW * len(run)))
    return bool(np.linalg.norm(states, axis=1).max() <= bound)


class _Course:
    """Where the states at some ticks lie in a run, whose history ends at tick 0."""

    def __init__(self, history: int, ticks: Vector) -> None:
        self.steps = max(0, math.ceil(ticks[-1])) + MARGIN
        self.sampling = sampling(np.arange(1.0 - history, self.steps + 1), ticks)

    def of(self, recurrence: Recurrence, history: Matrix) -> Matrix:
        return self.sampling @ recurrence.continued(history, self.steps)


class _Stage:
    """A fold, made ready for many candidates."""

    def __init__(self, fold: Fold) -> None:
        training, (seen, self.held) = fold.training, fold.projected
        self.training, self.runs = training, [_evened(training, t) for t in seen]
        self.courses = [
            _Course(min(len(run), DELAYS[-1]), _ticks(training, after.times, before.times[-1]))
            for run, before, after in zip(self.runs, seen, self.held, strict=True)
        ]

    def tried(self, rank: int, delays: int, cutoffs: Sequence[float]) -> Iterator[Vector]:
        """The misfits of the held snapshots, for each cut-off."""
        held = [trajectory.truncated(rank) for trajectory in self.held]
        runs = [run[:, :rank] for run in self.runs]
        for _, model in _inferred(runs, delays, self.training.fixed, cutoffs):
            parts = []
            for data, course, run in zip(held, self.courses, runs, strict=True):
                if self.training.replayed:
                    run = model.continued(run[:delays], len(run) - delays)
                parts.append(data.misfit(course.of(model, run[-DELAYS[-1] :])))
            yield np.concatenate(parts)


def _inferred(
    runs: Sequence[Matrix], delays: int, fixed: Fixed, cutoffs: Sequence[float]
) -> Iterator[tuple[float, Recurrence]]:
    problem = Delayed.of(runs, delays)
    size = problem.column_norms_squared().sum()
    values = [fixed.value_at(cutoff, size) for cutoff in cutoffs]
    return zip(values, map(problem.recurrence, fixed.regulariser(problem, values)), strict=True)
