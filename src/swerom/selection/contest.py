"""Choosing among several forms, each of which must beat the baselines."""

import logging
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from swerom.arrays import Vector
from swerom.catalogue import BASELINES, FORMS
from swerom.data.training import Training
from swerom.data.trajectory import batch_size
from swerom.exceptions import SweromError, warn
from swerom.forms import Form, PassedOver, form_named
from swerom.selection.averaging import averaged
from swerom.selection.criteria import ROUND_OFF, Criterion, RunsLeftOut, Trial
from swerom.selection.folds import Fold
from swerom.selection.ranking import Ranking, Row
from swerom.selection.search import Selected, first_accepted, search

log = logging.getLogger("swerom")

EXACT = 1e-11  # of the variation: an error that a costly form cannot improve on
LARGE = 10**6  # values in all, from which a costly form is tried only if it could gain


class Outcome(NamedTuple):
    winner: Selected
    reserve: Selected | None  # for the queries that the winner's form cannot answer
    table: Ranking
    folds: Sequence[Fold]


def contest(
    forms: Sequence[Form], criterion: Criterion, training: Training, open: bool, bounded: bool
) -> Outcome:
    """The best model of these forms. In an `open` contest, a baseline can win too."""
    folds, reasons = criterion.folds(training), {}
    trials: list[Trial] = []
    for form in [*(form_named(name, cadence=forms[0].cadence) for name in BASELINES), *forms]:
        try:
            if open and FORMS[form.name].costly:
                _require_room_to_gain(min(trials, key=lambda t: t.loss), training)
            if bounded and not (form.is_ranked or form.name in BASELINES):
                raise PassedOver("only a reduced model can be bounded")
            trials += _searched(form, criterion, folds, trials[len(BASELINES) :])
        except PassedOver as reason:
            reasons[form.name] = str(reason)

    mean, last, *models = trials
    baseline, bar = _bar(mean, last, training)
    label = FORMS[baseline.name].label
    contenders = [trial for trial in models if trial.loss < bar or not open]
    winner = _first(contenders, criterion, training, reasons)
    alone = isinstance(criterion, RunsLeftOut) or training.runs[0].conditions.inputs or not open
    if winner and not alone and (average := averaged(criterion.ranked(models), mean)):
        trials.append(average)
        winner = _first([average], criterion, training, {}) or winner
    if winner is None and not open:
        name = forms[0].name
        raise SweromError(f"`form={name}` is of no use here: {reasons[name]}. Try `form=auto`.")
    if winner is None:
        winner = first_accepted([baseline], criterion, training)
        warn(f"nothing forecasts these data clearly better than {label}, so that is the forecast.")
    won = next(t for t in trials if t.form is winner.form and t.choice is winner.choice)
    if won is not baseline and won.loss >= bar:
        warn(f"on unseen snapshots, the {won.name} model does not clearly beat {label}.")
    reserve = None
    if open and not FORMS[won.name].continues:
        others = [trial for trial in contenders if FORMS[trial.name].continues]
        reserve = _first(others, criterion, training, {})
    return Outcome(winner, reserve, _table(trials, won, reasons, criterion, folds), folds)


def _searched(
    form: Form, criterion: Criterion, folds: Sequence[Fold], rivals: Sequence[Trial]
) -> list[Trial]:
    if not FORMS[form.name].continues and not isinstance(criterion, RunsLeftOut):
        raise PassedOver("it needs runs at several parameters, and cannot go past their end")
    if form.name not in BASELINES:
        log.info("Testing the %s form", form.name)
    try:
        trials = search(form, criterion, folds, min((t.score for t in rivals), default=math.inf))
    except (ArithmeticError, np.linalg.LinAlgError) as error:  # the others may still serve
        raise PassedOver(f"its arithmetic fails ({error})") from error
    if not criterion.ranked(trials):
        raise PassedOver("it diverges on unseen snapshots")
    return trials


def _first(
    trials: Sequence[Trial], criterion: Criterion, training: Training, reasons: dict[str, str]
) -> Selected | None:
    """The best of the best form that can be fitted on everything. `reasons` gains the others'."""
    for form in dict.fromkeys(trial.form for trial in criterion.ranked(trials)):
        try:
            return first_accepted([t for t in trials if t.form is form], criterion, training)
        except PassedOver as reason:
            reasons[form.name] = str(reason)
    return None


def _bar(mean: Trial, last: Trial, training: Training) -> tuple[Trial, float]:
    """The better baseline, and the loss that a model must get below."""
    jumps = np.concatenate(
        [training.scaling.squares(np.diff(b, axis=0)) for r in training.runs for b in r.batches()]
    )
    margin = 0.95
    if len(jumps) and abs(1 - jumps.mean() / 2) <= 3 / math.sqrt(len(jumps)):
        margin = float(np.clip(1 - 6 / len(mean.misfits[-1]), 0.4, 0.95))
    bar = mean.loss + math.log(margin)
    return (last if last.loss < bar else mean), min(bar, last.loss + math.log(0.9))


def _require_room_to_gain(best: Trial, training: Training) -> None:
    """Unless the best candidate is exact; or the data are large, and it misses only their noise."""
    if best.loss < math.log(EXACT):
        raise PassedOver("another form is already exact")
    run = training.runs[0]
    values = run.layout.size * sum(len(each.times) for each in training.runs)
    if values < LARGE or run.conditions.parameters:
        return
    if len(rough := np.diff(run[-min(24, batch_size(run.layout)) :].states, 6, axis=0)):
        noise = training.scaling.squares(rough).mean() / math.comb(12, 6)  # if it is white
        if 0.8 * noise < best.misfits[-1].mean() < 1.5 * noise:
            raise PassedOver("another form already misses only the noise")


def _table(
    trials: Sequence[Trial],
    won: Trial,
    reasons: dict[str, str],
    criterion: Criterion,
    folds: Sequence[Fold],
) -> Ranking:
    """The best candidate that goes by each name. The first trial is the mean's."""
    shown = {trial.name: trial for trial in reversed(criterion.ranked(trials))} | {won.name: won}
    leads = [fold.leads(held) for fold in folds for held in fold.held]
    places = np.concatenate([np.arange(len(each)) for each in leads])

    def by_lead(values: Sequence[Vector]) -> Vector:
        """The mean over folds and runs, for the first held snapshot, the second, and so on."""
        return np.bincount(places, np.concatenate(values)) / np.bincount(places)

    def row(trial: Trial) -> Row:
        pairs = zip(trial.misfits, trials[0].misfits, strict=True)
        curve = np.sqrt(by_lead([misfit / (unit.mean() + ROUND_OFF) for misfit, unit in pairs]))
        reason = "" if trial is won else reasons.get(trial.form.name, "")
        error = math.exp(trial.loss - trials[0].loss)
        return Row(trial.name, dict(trial.choice), error, curve.tolist(), reason)

    tested = {trial.form.name for trial in shown.values()}
    rows = list(map(row, shown.values()))
    rows += [Row(name, {}, None, [], why) for name, why in reasons.items() if name not in tested]
    seconds = {name: trial.seconds for name, trial in shown.items() if name not in BASELINES}
    return Ranking(np.sort(by_lead(leads)).tolist(), rows, criterion.label, seconds)
