"""What chooses among candidates: the training error, a backtest in time, or runs left out."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from swerom.arrays import Settings, Vector
from swerom.data.cadence import SLACK
from swerom.data.projection import Projection
from swerom.data.training import Examples
from swerom.forms import Choice, Dynamics, Form, Runs, beginning
from swerom.reduction.ball import Ball
from swerom.reduction.points import varying
from swerom.reduction.terms import has_nonlinear
from swerom.selection.folds import Fold, Held

ALL = slice(None)
ROUND_OFF = 1e-26  # a mean squared misfit below this is as good as none

SHARES = (0.7, 0.85)  # of each run, that the folds of a backtest learn from
LONGEST = 10_000  # snapshots, whose rest a forecast covers. Over more, any model loses its phase
EXCITED = 0.1  # the share of its variance that an input must keep, for its later part to teach
FOLDS, LEFT_OUT = 3, 0.2  # and the share of the parameter points that each leaves out,
MOST_LEFT_OUT = 16  # up to this many

TRIAL_WINDOW = 1.5  # a replay must last for this many training windows,
BOUND = 3.0  # and may stray this many times further from the data's mean than the data do
PLATEAU = 1e-5  # training errors within this fraction of the best count as equal


@dataclass(frozen=True, eq=False)
class Trial:
    """How one candidate did."""

    form: Form
    choice: Choice
    name: str  # that its model goes by
    facts: Settings  # of its model on the last fold
    misfits: Sequence[Vector]  # per fold: squared and scaled, at each snapshot that counts
    price: float
    seconds: float  # per run

    @cached_property
    def loss(self) -> float:
        """The logarithm of the misfits' geometric mean over the folds, each a root mean square."""
        with np.errstate(over="ignore"):
            loss = sum(math.log(misfit.mean() + ROUND_OFF) for misfit in self.misfits)
        return math.inf if math.isnan(loss) else loss / (2 * len(self.misfits))

    @property
    def score(self) -> float:
        return self.loss + self.price


class Criterion(ABC):
    label: ClassVar[str]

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


class TrainingError(Criterion):
    """Each run is replayed from its start. It reads nothing but the training data."""

    label = "training error"

    def folds(self, examples: Examples) -> list[Fold]:
        every = range(len(examples.runs))
        return [Fold(examples, [(k, ALL) for k in every], [Held(k, ALL) for k in every])]

    def misfit(self, dynamics: Dynamics, runs: Runs, fold: Fold) -> Vector:
        return replay_misfit(dynamics, runs, TRIAL_WINDOW)

    def ranked(self, trials: Sequence[Trial]) -> list[Trial]:
        """The strongest value that is as good as the best. Weaker ones forecast worse."""
        best = min(trial.loss for trial in trials)
        return [trial for trial in trials if trial.loss < best + PLATEAU]


@dataclass(frozen=True)
class Backtest(Criterion):
    """The first part of each run is learned from, and the rest forecast."""

    replayed: bool = False  # by one run from the first snapshot, as a sweep measures it

    label = "backtest"

    def folds(self, examples: Examples) -> list[Fold]:
        folds, lengths = [], [len(run.times) for run in examples.runs]
        if _stay_excited(examples.runs):  # then no part of a run is more telling than another
            cuts = list(enumerate(math.ceil((1 - SHARES[0]) * length) for length in lengths))
            seen = [(k, slice(cut, None)) for k, cut in cuts]
            folds.append(Fold(examples, seen, [Held(k, slice(cut)) for k, cut in cuts]))
        free = not self.replayed and not examples.runs[0].conditions.inputs
        early = [max(0, length - LONGEST) if free else 0 for length in lengths]
        for share in SHARES:
            cuts = [(k, n + math.floor(share * (lengths[k] - n))) for k, n in enumerate(early)]
            held = [Held(k, slice(cut, None), 0 if self.replayed else cut) for k, cut in cuts]
            folds.append(Fold(examples, [(k, slice(cut)) for k, cut in cuts], held))
        return folds

    def accepts(self, dynamics: Dynamics, runs: Runs) -> bool:
        """A nonlinear model can be right along its inputs, and blow up under any others."""
        driven = isinstance(runs[0], Projection) and runs[0].conditions.inputs
        if driven and has_nonlinear(dynamics.facts.get("terms", ())):
            others = [replace(run, conditions=run.conditions.shuffled()) for run in runs]
            return _lasts(dynamics, runs) and _lasts(dynamics, others)
        return not self.replayed or _lasts(dynamics, runs, TRIAL_WINDOW)


@dataclass(frozen=True)
class RunsLeftOut(Criterion):
    """Whole runs are predicted from those at other parameters."""

    # The order of a study's parameters is part of its design. That of a table's columns is not.
    in_given_order: bool = False

    label = "runs left out"

    def folds(self, examples: Examples) -> list[Fold]:
        """Those at the ends of a parameter's range stay in, or extrapolation would be tested."""
        points = [run.conditions.parameters for run in examples.runs]
        names = varying(points) if self.in_given_order else sorted(varying(points))
        places = [tuple(point[name] for name in names) for point in points]
        distinct = sorted(set(places))
        ends = {
            pick(distinct, key=lambda p: p[k]) for pick in (min, max) for k in range(len(places[0]))
        }
        inner = [place for place in distinct if place not in ends] or distinct
        count = min(len(inner), FOLDS * np.clip(round(LEFT_OUT * len(distinct)), 1, MOST_LEFT_OUT))
        chosen = [inner[k] for k in np.linspace(0, len(inner) - 1, count).round().astype(int)]
        durations = [run.times - run.times[0] for run in examples.runs]
        folds = []
        for left_out in (set(chosen[k::FOLDS]) for k in range(min(FOLDS, count))):
            seen = [(k, ALL) for k, place in enumerate(places) if place not in left_out]
            longest = max(durations[k][-1] for k, _ in seen)  # nothing is known of later times
            held = [
                Held(k, slice(np.searchsorted(durations[k], (1 + SLACK) * longest, "right")))
                for k, place in enumerate(places)
                if place in left_out
            ]
            folds.append(Fold(examples, seen, held))
        return folds

    def accepts(self, dynamics: Dynamics, runs: Runs) -> bool:
        return _lasts(dynamics, runs)


def _stay_excited(runs: Runs) -> bool:
    """Whether there are inputs, and they go on after the first part of the runs."""
    if not runs[0].conditions.inputs:
        return False
    whole = [run.conditions.forcing(run.times) for run in runs]
    late = [each[math.ceil((1 - SHARES[0]) * len(each)) :] for each in whole]
    return bool((np.vstack(late).var(axis=0) >= EXCITED * np.vstack(whole).var(axis=0)).all())


def _lasts(dynamics: Dynamics, runs: Runs, windows: float = 1) -> bool:
    reduced = isinstance(runs[0], Projection)
    return not reduced or not np.isnan(replay_misfit(dynamics, runs, windows)).any()


def replay_misfit(dynamics: Dynamics, runs: Runs, windows: float = 1) -> Vector:
    """Of projected runs from their starts. NaN if one strays within so many windows."""
    ball, misfits = Ball.around([run.states for run in runs]), []
    for run in runs:
        times = run.times
        if windows > 1 and not run.conditions.inputs:
            beyond = np.linspace(1, windows, len(times) // 2 + 2)[1:]
            times = np.r_[times, times[0] + beyond * (times[-1] - times[0])]
        states = np.vstack([*dynamics.run(beginning(dynamics, run), times, run.conditions)])
        if not ball.reach(states) <= BOUND * ball.radius:
            return np.full(sum(len(run.times) for run in runs), np.nan)
        misfits.append(run.misfit(states[: len(run.times)]))
    return np.concatenate(misfits)
