"""From the candidates that a form offers to the model that a criterion finds best."""

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias, cast

import numpy as np

from swerom.arrays import Vector
from swerom.data.runs import Runs, in_basis
from swerom.data.training import Examples
from swerom.exceptions import PassedOver, without_traceback
from swerom.forms.dynamics import Dynamics
from swerom.forms.form import Candidates, Choice, Form
from swerom.selection import thresholds
from swerom.selection.criteria import Criterion, Trial, loss_of
from swerom.selection.folds import Fold

Key: TypeAlias = tuple[tuple[str, object], ...]  # of a choice


class Diverged(PassedOver):
    """No candidate of a form lasts."""

    def __init__(self, reason: str, trials: Sequence[Trial] = ()) -> None:
        super().__init__(reason)
        self.trials = trials


class Selected(NamedTuple):
    """A candidate, fitted on all of the data."""

    form: Form
    choice: Choice
    dynamics: Dynamics
    runs: Runs  # that it was fitted on, in its coordinates
    trials: Sequence[Trial] = ()  # that it was chosen from

    @property
    def trial(self) -> Trial | None:
        """Its own, if it was tested."""
        return next((trial for trial in self.trials if trial.choice is self.choice), None)

    @property
    def rank(self) -> int | None:
        return self.choice.get("rank")

    def refitted(self, runs: Runs) -> Dynamics:
        return next(self.form.fit(runs, [self.choice]))


class Visit(NamedTuple):
    """A combination that the search has tried."""

    combination: Choice  # as it lies on the ladders, before the form has admitted it
    trials: Sequence[Trial]

    @property
    def score(self) -> float:
        return min(trial.score for trial in self.trials)


def select(form: Form, criterion: Criterion, examples: Examples) -> Selected:
    """The form's best model. If its settings leave one candidate, that is not tested."""
    if form.rank or not form.has_basis:
        runs = examples.encoded(form.rank)
        if (choice := _sole_candidate(form, runs)) is not None:
            return Selected(form, choice, next(form.fit(runs, [choice])), runs)
    trials = search(form, criterion, criterion.folds(examples))
    return first_accepted(trials, criterion, examples)


def search(
    form: Form, criterion: Criterion, folds: Sequence[Fold], rival: float = math.inf
) -> list[Trial]:
    """Try the first candidates, and then the neighbours of the best, until none is new.

    `rival` is the best score of the other forms.
    """
    sample = folds[-1].seen_of(folds[-1].runs_for(form))
    offered = form.candidates(sample)
    considered: set[Key] = set()
    visits: dict[Key, Visit] = {}
    reason = PassedOver("it would have too many unknowns")
    pending = offered.first
    while pending:
        best = min([rival, *(visit.score for visit in visits.values())])
        for combination in pending:
            considered.add(_key(combination))
            choice = form.admitted(combination, sample)
            if choice is None or _key(choice) in visits:
                continue
            if visits and not _least_score(form, choice, folds, sample) < best:
                continue
            try:
                trials = _tried(form, form.variants(choice), criterion, folds)
            except PassedOver as fault:  # another candidate may still serve
                reason = without_traceback(fault)
            else:
                visits[_key(choice)] = Visit(combination, trials)
        near = _neighbours(_leaders(visits.values(), rival), offered)
        # One at a time, so that the search turns as soon as it has a new leader.
        pending = [each for each in near if _key(each) not in considered][:1]
    if not visits:
        raise without_traceback(reason)
    return [trial for visit in visits.values() for trial in visit.trials]


def first_accepted(trials: Sequence[Trial], criterion: Criterion, examples: Examples) -> Selected:
    """The best of these, fitted on all of the examples, that the criterion accepts."""
    ranking = criterion.ranked(trials)
    reason = None
    for trial in (ranking[place] for place in thresholds.ATTEMPTS if place < len(ranking)):
        runs = examples.encoded(trial.choice.get("rank"))
        try:
            dynamics = next(trial.form.fit(runs, [trial.choice]))
        except PassedOver as fault:
            reason = reason or without_traceback(fault)
            continue
        if criterion.accepts(dynamics, runs):
            return Selected(trial.form, trial.choice, dynamics, runs, trials)
    raise without_traceback(reason) if reason else Diverged("it diverges", trials)


def _sole_candidate(form: Form, runs: Runs) -> Choice | None:
    offered = form.candidates(runs)
    alternatives = [offered.first, *offered.ladders.values(), *offered.sets.values()]
    if any(len(each) > 1 for each in alternatives):
        return None
    choice = form.admitted(offered.first[0], runs)
    variants = [] if choice is None else form.variants(choice)
    return variants[0] if len(variants) == 1 else None


def _tried(
    form: Form, variants: Sequence[Choice], criterion: Criterion, folds: Sequence[Fold]
) -> list[Trial]:
    """A trial of each variant of one candidate. All but its misfits are of the last fold."""
    misfits: list[list[Vector]] = [[] for _ in variants]
    trials = []
    for fold in folds:
        runs = fold.runs_for(form, variants[0].get("rank"))
        seen = fold.seen_of(runs)
        penalty = form.complexity_penalty(variants[0], seen)
        for choice, dynamics, own in zip(variants, form.fit(seen, variants), misfits, strict=True):
            began = time.perf_counter()
            own.append(criterion.misfit(dynamics, runs, fold))
            seconds = (time.perf_counter() - began) / len(fold.held)
            if fold is folds[-1]:
                name = dynamics.name
                trials.append(Trial(form, choice, name, dynamics.facts, own, penalty, seconds))
    return trials


def _least_score(form: Form, choice: Choice, folds: Sequence[Fold], sample: Runs) -> float:
    """No reduced model gets back what its basis drops."""
    if not form.has_basis:
        return -math.inf
    floors = []
    for fold in folds:
        runs = in_basis(fold.runs_for(form, choice["rank"]))
        outside = [runs[held.run].in_modes.outside[held.scored] for held in fold.held]
        floors.append(np.concatenate(outside))
    return loss_of(floors) + form.complexity_penalty(choice, sample)


def _leaders(visits: Iterable[Visit], rival: float) -> list[Choice]:
    best = sorted(visits, key=lambda visit: visit.score)[: thresholds.LEADERS]
    limit = rival + math.log(thresholds.HOPELESS)
    return [visit.combination for visit in best if visit.score <= limit]


def _neighbours(leaders: Sequence[Choice], offered: Candidates) -> Iterator[Choice]:
    """Those that differ in one setting: by a rung of a ladder, and then within a set."""
    for leader in leaders:
        for name, ladder in offered.ladders.items():
            place = ladder.index(dict(leader)[name])
            for rung in ladder[max(0, place - 1) : place + 2]:
                yield cast(Choice, {**leader, name: rung})
    for leader in leaders:
        for name, values in offered.sets.items():
            for value in values:
                yield cast(Choice, {**leader, name: value})


def _key(choice: Choice) -> Key:
    return tuple(sorted(choice.items()))
