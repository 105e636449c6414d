"""Choosing a model by how well it forecasts snapshots that it has not seen."""

import logging
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from swerom.arrays import Vector
from swerom.catalogue import BASELINES, FORMS
from swerom.exceptions import SweromError, warn
from swerom.learning.forms import (
    ROUND_OFF,
    Dynamics,
    PassedOver,
    Trial,
    dynamics_of,
    ending,
    shortlist,
)
from swerom.learning.training import SHARES, Fold, Training
from swerom.storage.backtest import Backtest, Row

log = logging.getLogger("swerom")

# The best of many candidates has had some luck, so it must get below these shares of the
# baselines' errors. The last snapshot's is the more erratic.
BELOW_MEAN, BELOW_LAST = 0.95, 0.9
LARGE = 10**6  # values in all, from which a costly form is tried only if it could gain
REACH = 2.0  # a forecast may get this many times as far from the first snapshot as the data would


class Chosen(NamedTuple):
    form: str
    dynamics: Dynamics
    backtest: Backtest


class Candidate(NamedTuple):
    error: float
    form: str
    trial: Trial


def choose(training: Training, form: str, future: Vector | None = None) -> Chosen:
    """The best model of a form, or with "auto" of any, fitted on all of the training data.

    Its forecast of the first trajectory stays in bounds over the `future` times. By default those
    go as far ahead as the backtest did.
    """
    folds, habits = training.folds(), Habits.of(training.compact)
    if future is None:
        times = training.windows[0].times
        end = times[-1] + (1 - SHARES[0]) * (times[-1] - times[0])
        future = training.cadence.after(times, end, training.layout.time_attrs)

    ranked: dict[str, list[Candidate]] = {}
    reasons = {}
    for name in FORMS if form == "auto" else [*BASELINES, form]:
        try:
            if form == "auto" and FORMS[name].costly and _settled(ranked.values(), folds[-1]):
                raise PassedOver("another form already misses only the noise")
            ranked[name] = _ranked(name, folds)
        except PassedOver as reason:
            reasons[name] = str(reason)
    margin = habits.margin(folds)
    mean, last = (ranked[name][0] for name in BASELINES)
    baseline = last if last.error < margin * mean.error else mean
    bar = min(margin * mean.error, BELOW_LAST * last.error)
    models = [c for name in ranked if name not in BASELINES for c in ranked[name]]
    queue = sorted(models, key=lambda candidate: candidate.error)
    if form == "auto":
        queue = [*(candidate for candidate in queue if candidate.error < bar), baseline]

    shown = {name: candidates[0] for name, candidates in ranked.items()}
    for candidate in queue:
        try:
            dynamics = dynamics_of(candidate.form).fit(training, candidate.trial.choice)
            if candidate is not baseline and not habits.bound(training, dynamics, future):
                raise PassedOver("its forecast runs away")
        except PassedOver as reason:
            reasons[candidate.form] = str(reason)
            continue
        shown[candidate.form] = candidate
        reasons.pop(candidate.form, None)
        rows = [
            _row(name, shown.get(name), reasons.get(name, ""), folds) for name in shown | reasons
        ]
        _judge(candidate, queue[0], baseline, bar)
        return Chosen(candidate.form, dynamics, Backtest(_leads(folds).tolist(), rows))
    raise SweromError(f"`form={form}` is of no use here: {reasons[form]}. Try `form=auto`.")


class Habits(NamedTuple):
    """What the data have done so far. Distances are squared and scaled."""

    travelled: Vector  # of the first trajectory, from its first snapshot
    widest: float  # the most that any snapshot lies from that one
    jumps: Vector  # between consecutive snapshots

    @classmethod
    def of(cls, training: Training) -> "Habits":
        squares, (snapshots, start, _) = training.scaling.squares, training.windows[0]
        origin, travelled, jumps = snapshots.states(slice(start, start + 1)), [], []
        for window in training.windows:
            previous, distances = origin[:0], []
            for batch in window.batches():
                distances.append(squares(batch - origin))
                jumps += [
                    squares(batch[: len(previous)] - previous),
                    squares(np.diff(batch, axis=0)),
                ]
                previous = batch[-1:]
            travelled.append(np.concatenate(distances))
        return cls(travelled[0], max(map(np.max, travelled)), np.concatenate(jumps))

    def margin(self, folds: Sequence[Fold]) -> float:
        """The share of the mean's error that a forecast must get below.

        The best of hundreds of candidates beats the mean of white noise by luck, and by more the
        fewer snapshots test it. So more is asked where each snapshot is unrelated to the last.
        """
        correlation = 1 - self.jumps.mean() / 2  # as the scaled variance is 1
        if abs(correlation) > 3 / math.sqrt(len(self.jumps)):
            return BELOW_MEAN
        return float(np.clip(1 - 6 / len(folds[-1].variation), 0.4, BELOW_MEAN))

    def bound(self, training: Training, dynamics: Dynamics, future: Vector) -> bool:
        """Whether the forecast stays within reach. If the data grow, so does the reach."""
        window, limits = training.windows[0], self._limits(training.windows[0].times, future)
        origin = window.snapshots.states(slice(window.start, window.start + 1))
        for batch in dynamics.run(ending(dynamics, window), future, training.coefficients[0]):
            if not (training.scaling.squares(batch - origin) <= limits[: len(batch)]).all():
                return False
            limits = limits[len(batch) :]
        return True

    def _limits(self, times: Vector, future: Vector) -> Vector:
        """The distance travelled, carried on as a power of time."""
        span, cut = times[-1] - times[0], int(SHARES[0] * len(times))
        growth = (self.travelled.max() + ROUND_OFF) / (self.travelled[: cut + 1].max() + ROUND_OFF)
        power = min(1.5 * math.log(growth) / math.log(span / (times[cut] - times[0])), 30)
        return REACH**2 * (self.widest + ROUND_OFF) * ((future - times[0]) / span) ** power


def _ranked(form: str, folds: Sequence[Fold]) -> list[Candidate]:
    if form not in BASELINES:
        log.info("Backtesting the %s form", form)
    trials = shortlist(dynamics_of(form).search(folds))
    unit = Trial({}, [fold.variation for fold in folds]).loss
    return [Candidate(math.exp(trial.loss - unit), form, trial) for trial in trials]


def _settled(rankings: Iterable[list[Candidate]], fold: Fold) -> bool:
    """Whether the data are large, and a candidate forecasts them as well as their noise allows."""
    whole, misfit = fold.whole, min(best.trial.misfits[-1].mean() for best, *_ in rankings)
    large = whole.layout.size * sum(len(window.times) for window in whole.windows) >= LARGE
    return (
        large and whole.dependence.kind == "none" and 0.8 < misfit / (fold.noise or math.inf) < 1.5
    )


def _judge(chosen: Candidate, best: Candidate, baseline: Candidate, bar: float) -> None:
    label = FORMS[baseline.form].label
    if best is baseline:
        warn(f"nothing forecasts these data clearly better than {label}, so that is the forecast.")
    elif chosen is baseline:
        warn(f"every model that beat {label} runs away, so that is the forecast.")
    elif chosen.error >= bar:
        warn(f"in the backtest, the {chosen.form} model does not clearly beat {label}.")
    elif chosen.error > max(10 * best.error, 1e-6):
        warn(
            f"a {best.form} model did far better in the backtest ({best.error:.2g}), but its"
            " forecast runs away. It may serve for a shorter one."
        )


def _row(form: str, candidate: Candidate | None, reason: str, folds: Sequence[Fold]) -> Row:
    if candidate is None:
        return Row(form, {}, None, [], reason)
    squares = [
        misfit / (fold.variation.mean() + ROUND_OFF)
        for misfit, fold in zip(candidate.trial.misfits, folds, strict=True)
    ]
    by_lead = np.sqrt(_by_lead(np.concatenate(squares), folds))
    return Row(form, dict(candidate.trial.choice), candidate.error, by_lead.tolist(), reason)


def _leads(folds: Sequence[Fold]) -> Vector:
    return np.sort(_by_lead(np.concatenate(list(_elapsed(folds))), folds))


def _by_lead(values: Vector, folds: Sequence[Fold]) -> Vector:
    """The mean over folds and trajectories, for the first held snapshot, the second, and so on."""
    places = np.concatenate([np.arange(len(times)) for times in _elapsed(folds)])
    return np.bincount(places, values) / np.bincount(places)


def _elapsed(folds: Sequence[Fold]) -> Iterator[Vector]:
    for fold in folds:
        for seen, held in zip(fold.training.windows, fold.held, strict=True):
            yield held.times - seen.times[-1]
