"""Linear, with memory: z[k+1] = c + A₁ z[k] + … + A_d z[k−d+1], in a POD basis."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.learning.cadence import Cadence
from swerom.learning.forms import Choice, PassedOver, Past, Trial
from swerom.learning.forms.reduced import FAR_FROM_BASIS, Reduced
from swerom.learning.space import get_space, put_space
from swerom.learning.training import TOP_RANK, Fixed, Fold, Training, ranks_to_try
from swerom.reduction.linear import Delayed, Recurrence, resampled
from swerom.reduction.quadratic import Coefficients
from swerom.reduction.trajectory import Trajectory
from swerom.storage.netcdf import Node, Settings, put

RANKS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, TOP_RANK)
DELAYS = (1, 2, 4, 8, 16, 32, 64, 128)
CUTOFFS = (0.3, 0.1, 3e-2, 1e-2, 3e-3, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-10, 1e-12)
WIDEST = 400  # r·d, the unknowns of one equation
SPARSEST = 4  # steps per snapshot, past which resampling would invent most of the data
MARGIN = 6  # snapshots or steps beyond those wanted, that steady a spline at its end


@dataclass(frozen=True)
class Linear(Reduced):
    recurrence: Recurrence
    cadence: Cadence
    tolerated: float  # what a start may lose in projection, without a warning
    regularisation: Settings  # the method and its value

    @classmethod
    def fit(cls, training: Training, choice: Choice) -> Self:
        space, trajectories = training.projection(choice["rank"])
        delayed = Delayed([_evened(training, t) for t in trajectories], choice["delays"])
        rank, fixed = len(space.modes), training.fixed
        ((value, recurrence),) = _inferred(delayed, rank, fixed, [choice["cutoff"]])
        size = max(np.linalg.norm(t.states, axis=1).max() for t in trajectories)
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
        runs = [[_evened(fold.training, t) for t in fold.projected[0]] for fold in folds]
        shortest = min(len(run) for fold in runs for run in fold)
        if shortest < 3:
            raise PassedOver("a trajectory is too short")
        cutoffs = CUTOFFS if whole.fixed.value is None else CUTOFFS[:1]
        ladder = ranks_to_try(folds, RANKS)
        trials: list[Trial] = []
        for delays in (d for d in DELAYS if 2 * d <= shortest):
            if ranks := [r for r in ladder if r * delays <= WIDEST or delays <= 2]:
                choices = [
                    {"rank": r, "delays": delays, "cutoff": c} for r in ranks for c in cutoffs
                ]
                tried = (
                    _tried(fold, even, delays, ranks, cutoffs)
                    for fold, even in zip(folds, runs, strict=True)
                )
                trials += map(Trial, choices, zip(*tried, strict=True))
        return trials

    def run(self, past: Past, times: Vector, coefficients: Coefficients) -> Iterator[Matrix]:
        known, wanted = (self._ticks(t, past.times[-1]) for t in (past.times, times))
        steps = np.arange(min(math.ceil(known[0]), 1 - self.recurrence.delays), 1.0)
        history = resampled(known, past.states, steps)
        return self.space.decode(_continued(self.recurrence, history, wanted))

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
    return resampled(ticks, trajectory.states, np.arange(math.ceil(ticks[0]), 1.0))


def _continued(recurrence: Recurrence, history: Matrix, ticks: Vector) -> Matrix:
    """The states at these ticks, where the history ends at tick 0."""
    steps = max(0, math.ceil(ticks[-1])) + MARGIN
    states = np.vstack([history, recurrence.after(history, steps)])
    return resampled(np.arange(1.0 - len(history), steps + 1), states, ticks)


def _inferred(
    delayed: Delayed, rank: int, fixed: Fixed, cutoffs: Sequence[float]
) -> Iterator[tuple[float, Recurrence]]:
    problem = delayed.problem(rank)
    size = problem.column_norms_squared().sum()
    values = [fixed.value_at(cutoff, size) for cutoff in cutoffs]
    return zip(values, map(delayed.recurrence, fixed.regulariser(problem, values)), strict=True)


def _tried(
    fold: Fold, runs: Sequence[Matrix], delays: int, ranks: Sequence[int], cutoffs: Sequence[float]
) -> Iterator[Vector]:
    """The misfits of the held snapshots, for each rank and cut-off."""
    training, (seen, held) = fold.training, fold.projected
    ticks = [_ticks(training, b.times, a.times[-1]) for a, b in zip(seen, held, strict=True)]
    delayed = Delayed([run[:, : ranks[-1]] for run in runs], delays)
    for rank in np.minimum(ranks, runs[0].shape[1]).tolist():
        cases = [
            (run[-delays - MARGIN :, :rank], future.truncated(rank), later)
            for run, future, later in zip(runs, held, ticks, strict=True)
        ]
        for _, recurrence in _inferred(delayed, rank, training.fixed, cutoffs):
            yield np.concatenate(
                [
                    future.misfit(_continued(recurrence, past, later))
                    for past, future, later in cases
                ]
            )
