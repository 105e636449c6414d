"""What chooses among candidates: the training error, a backtest in time, or runs left out."""

import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, TypeAlias

import numpy as np

from swerom.arrays import Settings, Vector, evenly
from swerom.data.cadence import SLACK
from swerom.data.projection import Projection
from swerom.data.runs import Run, Runs, points_of
from swerom.data.training import Examples, Part
from swerom.forms.dynamics import Dynamics, beginning
from swerom.forms.form import Choice, Form
from swerom.reduction.ball import Ball
from swerom.reduction.points import ParameterValue, varying
from swerom.selection import thresholds
from swerom.selection.folds import Fold, Held
from swerom.selection.ranking import BACKTEST, RUNS_LEFT_OUT

Place: TypeAlias = tuple[ParameterValue, ...]  # a parameter point, without its names


@dataclass(frozen=True, eq=False)
class Trial:
    """How one candidate did."""

    form: Form
    choice: Choice
    name: str  # that its model goes by
    facts: Settings  # of its model on the last fold
    misfits: Sequence[Vector]  # per fold: squared and scaled, at each snapshot that counts
    penalty: float  # for its complexity
    seconds: float  # per run

    @cached_property
    def loss(self) -> float:
        return loss_of(self.misfits)

    @property
    def score(self) -> float:
        return self.loss + self.penalty


def loss_of(misfits: Sequence[Vector]) -> float:
    """The logarithm of the geometric mean over the folds, each a root mean square."""
    with np.errstate(over="ignore"):
        loss = sum(math.log(misfit.mean() + thresholds.ROUND_OFF) for misfit in misfits)
    return math.inf if math.isnan(loss) else loss / (2 * len(misfits))


class Criterion(ABC):
    label: ClassVar[str]
    leaves_out_runs: ClassVar[bool] = False  # so a form need not go past the end of its data

    @abstractmethod
    def folds(self, examples: Examples) -> list[Fold]: ...

    def misfit(self, dynamics: Dynamics, runs: Runs, fold: Fold) -> Vector:
        return np.concatenate(
            [
                runs[held.run][rows].misfit(states)
                for held in fold.held
                for rows, states in fold.forecasts(dynamics, runs, held)
            ]
        )

    def ranked(self, trials: Sequence[Trial]) -> list[Trial]:
        """The best first, without those that diverged."""
        scored = sorted((trial.score, k) for k, trial in enumerate(trials))
        return [trials[k] for score, k in scored if score < math.inf]

    def accepts(self, dynamics: Dynamics, runs: Runs) -> bool:
        """Whether a winner, fitted on all of the runs, can be used."""
        return True


@dataclass(frozen=True)
class TrainingError(Criterion):
    """Each run is replayed from its start. It reads nothing but the training data."""

    # A manifold can follow its training data almost exactly, and then the weakest value would
    # always win. So errors count as equal in proportion to this mean square, if it is larger.
    linear_floor: float = 0

    label = "training error"

    def folds(self, examples: Examples) -> list[Fold]:
        every = range(len(examples.runs))
        return [Fold(examples, [Part(k) for k in every], [Held(k) for k in every])]

    def misfit(self, dynamics: Dynamics, runs: Runs, fold: Fold) -> Vector:
        return replay_misfit(dynamics, runs, thresholds.REPLAY_WINDOWS)

    def ranked(self, trials: Sequence[Trial]) -> list[Trial]:
        """The strongest value that is as good as the best. Weaker ones forecast worse."""
        best = min(trial.loss for trial in trials)
        scale = max(1, self.linear_floor * math.exp(-2 * best))
        plateau = math.log1p(2 * thresholds.PLATEAU * scale) / 2
        return [trial for trial in trials if trial.loss < best + plateau]


class Backtest(Criterion):
    """The first part of each run is learned from, and the rest forecast."""

    label = BACKTEST

    def folds(self, examples: Examples) -> list[Fold]:
        folds = [self._forwards(examples, share) for share in thresholds.SHARES]
        if _stay_excited(examples.runs):  # then no part of a run is more telling than another
            folds.insert(0, self._backwards(examples))
        return folds

    def _forwards(self, examples: Examples, share: float) -> Fold:
        seen = []
        held = []
        for k, run in enumerate(examples.runs):
            tested = len(run.times)
            if not run.conditions.inputs:
                tested = min(tested, thresholds.LONGEST)
            cut = len(run.times) - tested + math.floor(share * tested)
            seen.append(Part(k, slice(cut)))
            held.append(Held(k, slice(cut, None), known=cut))
        return Fold(examples, seen, held)

    def _backwards(self, examples: Examples) -> Fold:
        cuts = list(enumerate(map(_early_part, examples.runs)))
        seen = [Part(k, slice(cut, None)) for k, cut in cuts]
        return Fold(examples, seen, [Held(k, slice(cut)) for k, cut in cuts])

    def accepts(self, dynamics: Dynamics, runs: Runs) -> bool:
        """A nonlinear model can be right along its inputs, and blow up under any others."""
        if runs[0].conditions.inputs and dynamics.is_nonlinear:
            others = [replace(run, conditions=run.conditions.with_halves_swapped()) for run in runs]
            return _lasts(dynamics, runs) and _lasts(dynamics, others)
        return True


class RunsLeftOut(Criterion):
    """Whole runs are predicted from those at other parameters."""

    label = RUNS_LEFT_OUT
    leaves_out_runs = True

    def folds(self, examples: Examples) -> list[Fold]:
        points = points_of(examples.runs)
        names = sorted(varying(points))  # the order of a table's columns means nothing
        places = [tuple(point[name] for name in names) for point in points]
        durations = [run.times - run.times[0] for run in examples.runs]
        folds = []
        for left_out in _groups_to_leave_out(sorted(set(places))):
            seen = [Part(k) for k, place in enumerate(places) if place not in left_out]
            # Nothing is known of later times.
            longest = (1 + SLACK) * max(durations[part.run][-1] for part in seen)
            held = [
                Held(k, slice(np.searchsorted(durations[k], longest, "right")))
                for k, place in enumerate(places)
                if place in left_out
            ]
            folds.append(Fold(examples, seen, held))
        return folds

    def accepts(self, dynamics: Dynamics, runs: Runs) -> bool:
        return _lasts(dynamics, runs)


def _groups_to_leave_out(places: Sequence[Place]) -> list[set[Place]]:
    """Those at the ends of a parameter's range stay in, or extrapolation would be tested."""
    axes = range(len(places[0]))
    ends = {pick(places, key=operator.itemgetter(k)) for pick in (min, max) for k in axes}
    inner = [place for place in places if place not in ends] or places
    per_fold = np.clip(round(thresholds.LEFT_OUT * len(places)), 1, thresholds.MOST_LEFT_OUT)
    count = min(len(inner), thresholds.FOLDS * per_fold)
    chosen = [inner[k] for k in evenly(len(inner), count)]
    return [set(chosen[k :: thresholds.FOLDS]) for k in range(min(thresholds.FOLDS, count))]


def _early_part(run: Run) -> int:
    """As many snapshots as the longest forecast of a backtest covers."""
    return math.ceil((1 - thresholds.SHARES[0]) * len(run.times))


def _stay_excited(runs: Runs) -> bool:
    """Whether there are inputs, and they go on after the early part of the runs."""
    if not runs[0].conditions.inputs:
        return False
    whole = [run.conditions.forcing(run.times) for run in runs]
    late = [forcing[_early_part(run) :] for forcing, run in zip(whole, runs, strict=True)]
    kept = np.vstack(late).var(axis=0) >= thresholds.EXCITED * np.vstack(whole).var(axis=0)
    return bool(kept.all())


def _lasts(dynamics: Dynamics, runs: Runs) -> bool:
    reduced = isinstance(runs[0], Projection)
    return not reduced or not np.isnan(replay_misfit(dynamics, runs)).any()


def replay_misfit(dynamics: Dynamics, runs: Runs, windows: float = 1) -> Vector:
    """Of projected runs from their starts. NaN if one strays within so many windows."""
    ball = Ball.around([run.states for run in runs])
    misfits = []
    for run in runs:
        times = run.times
        if windows > 1 and not run.conditions.inputs:
            beyond = np.linspace(1, windows, len(times) // 2 + 2)[1:]
            times = np.r_[times, times[0] + beyond * (times[-1] - times[0])]
        states = np.vstack([*dynamics.run(beginning(dynamics, run), times, run.conditions)])
        if not ball.reach(states) <= thresholds.STRAY * ball.radius:
            return np.full(sum(len(run.times) for run in runs), np.nan)
        misfits.append(run.misfit(states[: len(run.times)]))
    return np.concatenate(misfits)
