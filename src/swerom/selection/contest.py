"""Choosing among several forms, each of which must beat the baselines."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from swerom.arrays import Vector
from swerom.data.training import Training
from swerom.data.trajectory import batch_size
from swerom.exceptions import PassedOver, SweromError, warn, without_traceback
from swerom.forms.baselines import Baseline, Last, Mean
from swerom.forms.form import Form
from swerom.selection import thresholds
from swerom.selection.averaging import averaged
from swerom.selection.criteria import Criterion, Trial
from swerom.selection.folds import Fold
from swerom.selection.ranking import Ranking, Standing
from swerom.selection.search import Diverged, Selected, first_accepted, search

log = logging.getLogger("swerom")


class Outcome(NamedTuple):
    winner: Selected
    fallback: Selected | None  # for the queries that the winner's form cannot answer
    ranking: Ranking


class NoModel(SweromError):
    """None of the forms that were asked for gives one."""

    def __init__(self, form: str, reason: PassedOver) -> None:
        super().__init__(f"`form={form}` is of no use here: {reason}. Try `form=auto`.")
        self.reason = reason


@dataclass(frozen=True, eq=False)
class Contest:
    criterion: Criterion
    training: Training
    is_auto: bool  # nobody named the forms, so a baseline or an average can win too
    must_be_bounded: bool
    _reasons: dict[str, PassedOver] = field(default_factory=dict, init=False)  # by form

    @cached_property
    def folds(self) -> Sequence[Fold]:
        return self.criterion.folds(self.training)

    def outcome(self, forms: Sequence[Form]) -> Outcome:
        kinds = [Mean] if self.training.runs[0].layout.is_steady else [Mean, Last]
        baselines = [self._searched(kind(forms[0].cadence), [])[0] for kind in kinds]
        mean = baselines[0]
        trials = self._trials(forms, baselines)
        baseline, limit = _baseline_and_limit(mean, baselines[-1], self.training)
        contenders = [trial for trial in trials if trial.loss < limit or not self.is_auto]
        winner = self._best(contenders, self._reasons)
        if not winner and not self.is_auto:
            raise NoModel(forms[0].name, self._reasons[forms[0].name])
        if winner and (average := self._average(trials, mean)):
            trials.append(average)
            winner = self._best([average], {}) or winner
        winner = winner or first_accepted([baseline], self.criterion, self.training)
        assert winner.trial
        _warn_if_no_better(winner.trial, baseline, limit)
        ranking = self._ranking([*baselines, *trials], winner.trial)
        return Outcome(winner, self._fallback(winner, contenders), ranking)

    def _fallback(self, winner: Selected, contenders: Sequence[Trial]) -> Selected | None:
        if not self.is_auto or winner.dynamics.continues:
            return None
        return self._best([trial for trial in contenders if trial.form.dynamics.continues], {})

    def _average(self, trials: Sequence[Trial], mean: Trial) -> Trial | None:
        """Only a free forecast is so much a matter of luck. Manifolds share no coordinates."""
        is_free = not self.training.runs[0].conditions.inputs and not self.criterion.leaves_out_runs
        if self.is_auto and is_free and not self.training.manifold:
            return averaged(self.criterion.ranked(trials), mean)
        return None

    def _trials(self, forms: Sequence[Form], baselines: Sequence[Trial]) -> list[Trial]:
        trials: list[Trial] = []
        for form in forms:
            try:
                self._require_eligible(form, [*baselines, *trials])
                log.info("Testing the %s form", form.name)
                trials += self._searched(form, trials)
            except PassedOver as reason:
                self._reasons[form.name] = without_traceback(reason)
        return trials

    def _require_eligible(self, form: Form, earlier: Sequence[Trial]) -> None:
        if self.is_auto and form.is_costly:
            _require_room_to_gain(min(earlier, key=lambda trial: trial.loss), self.training)
        if self.must_be_bounded and not form.has_basis:
            raise PassedOver("only a reduced model can be bounded")
        if self.training.manifold and not form.has_basis:
            raise PassedOver("it has no basis for a manifold")
        if not form.dynamics.continues and not self.criterion.leaves_out_runs:
            raise PassedOver("it needs runs at several parameters, and cannot go past their end")

    def _searched(self, form: Form, rivals: Sequence[Trial]) -> list[Trial]:
        rival = min((trial.score for trial in rivals), default=math.inf)
        try:
            trials = search(form, self.criterion, self.folds, rival)
        except (ArithmeticError, np.linalg.LinAlgError) as error:  # the others may still serve
            raise PassedOver(f"its arithmetic fails ({error})") from error
        if not self.criterion.ranked(trials):
            raise Diverged("it diverges on unseen snapshots")
        return trials

    def _best(self, trials: Sequence[Trial], reasons: dict[str, PassedOver]) -> Selected | None:
        """Of the best form that can be fitted on everything. `reasons` gains the better ones'."""
        for form in dict.fromkeys(trial.form for trial in self.criterion.ranked(trials)):
            own = [trial for trial in trials if trial.form is form]
            try:
                return first_accepted(own, self.criterion, self.training)
            except PassedOver as reason:
                reasons[form.name] = without_traceback(reason)
        return None

    def _ranking(self, trials: Sequence[Trial], won: Trial) -> Ranking:
        """The best candidate that goes by each name. The first trial is the mean's."""
        mean = trials[0]
        shown = {trial.name: trial for trial in reversed(self.criterion.ranked(trials))}
        shown[won.name] = won
        leads = [fold.leads(held) for fold in self.folds for held in fold.held]
        places = np.concatenate([np.arange(len(each)) for each in leads])

        def by_lead(values: Sequence[Vector]) -> Vector:
            """The mean over folds and runs, for the first held snapshot, the second, and so on."""
            return np.bincount(places, np.concatenate(values)) / np.bincount(places)

        def standing(trial: Trial) -> Standing:
            pairs = zip(trial.misfits, mean.misfits, strict=True)
            shares = [misfit / (unit.mean() + thresholds.ROUND_OFF) for misfit, unit in pairs]
            curve = np.sqrt(by_lead(shares)).tolist()
            error = math.exp(trial.loss - mean.loss)
            reason = "" if trial is won else str(self._reasons.get(trial.form.name, ""))
            return Standing(trial.name, trial.choice, error, curve, reason)

        rows = list(map(standing, shown.values()))
        tested = {trial.form.name for trial in shown.values()}
        for name, reason in self._reasons.items():
            if name not in tested:
                rows.append(Standing(name, {}, None, [], str(reason)))
        seconds = {n: t.seconds for n, t in shown.items() if not t.form.dynamics.is_constant}
        return Ranking(np.sort(by_lead(leads)).tolist(), rows, self.criterion.label, seconds)


def _warn_if_no_better(won: Trial, baseline: Trial, limit: float) -> None:
    assert isinstance(baseline.form, Baseline)
    plain = baseline.form.description
    if won is baseline:
        warn(f"nothing forecasts these data clearly better than {plain}, so that is the forecast.")
    elif won.loss >= limit:
        warn(f"on unseen snapshots, the {won.name} model does not clearly beat {plain}.")


def _baseline_and_limit(mean: Trial, last: Trial, training: Training) -> tuple[Trial, float]:
    """The better baseline, and the loss that a model must get below."""
    share = thresholds.BEATS_MEAN
    if _is_white(training):
        gain = thresholds.WHITE_GAIN / len(mean.misfits[-1])
        share = float(np.clip(1 - gain, thresholds.WHITE_STRICTEST, share))
    beats_mean = mean.loss + math.log(share)
    beats_last = last.loss + math.log(thresholds.BEATS_LAST)
    better = last if last.loss < beats_mean else mean
    return better, min(beats_mean, beats_last)


def _is_white(training: Training) -> bool:
    """Whether consecutive snapshots are uncorrelated."""
    if not training.is_standardised:  # the test below needs a variance of 1
        return False
    batches = (batch for run in training.runs for batch in run.batches())
    jumps = np.concatenate([training.scaling.squares(np.diff(each, axis=0)) for each in batches])
    if not len(jumps):
        return False
    correlation = 1 - jumps.mean() / 2  # since the scaled variance is 1
    return bool(abs(correlation) <= thresholds.WHITE_SIGMAS / math.sqrt(len(jumps)))


def _require_room_to_gain(best: Trial, training: Training) -> None:
    """There is none if the best candidate is exact, or misses only the noise of large data."""
    if best.loss < math.log(thresholds.EXACT):
        raise PassedOver("another form is already exact")
    run = training.runs[0]
    values = run.layout.size * sum(len(each.times) for each in training.runs)
    if values < thresholds.LARGE or run.conditions.parameters:
        return
    order = thresholds.NOISE_ORDER
    latest = run[-min(thresholds.NOISE_SNAPSHOTS, batch_size(run.layout)) :]
    if len(rough := np.diff(latest.states, order, axis=0)):
        noise = training.scaling.squares(rough).mean() / math.comb(2 * order, order)  # if white
        low, high = thresholds.ONLY_NOISE
        if low * noise < best.misfits[-1].mean() < high * noise:
            raise PassedOver("another form already misses only the noise")
