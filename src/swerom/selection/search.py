"""From the candidates that a form offers to the model that a criterion finds best."""

import itertools
import math
import time
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from swerom.data.training import Examples
from swerom.forms import Candidates, Choice, Dynamics, Form, PassedOver, Runs
from swerom.selection.criteria import Criterion, Trial
from swerom.selection.folds import Fold

LEADERS = 2  # the best candidates so far, whose neighbours are tried next
HOPELESS = 100  # unless their error is this many times that of another form
ATTEMPTS = (0, 1, 2, 4, 8, 16, 32, 64)  # places in a ranking. Those next to a failure are like it


class Diverged(PassedOver):
    """No candidate of a form lasts."""

    def __init__(self, reason: str, trials: Sequence[Trial] = ()) -> None:
        super().__init__(reason)
        self.trials = trials


class Selected(NamedTuple):
    form: Form
    choice: Choice
    dynamics: Dynamics
    runs: Runs  # that it was fitted on, in its coordinates
    trials: Sequence[Trial] = ()  # that it was chosen from


def select(form: Form, criterion: Criterion, examples: Examples, tested: bool = False) -> Selected:
    """The form's best model. If its settings leave one candidate, that need not be `tested`."""
    if not tested and (form.rank or not form.is_ranked):
        runs = examples.encoded(form.rank or 0)
        ladders, (first, *others), sets = form.candidates(runs)
        choice = form.admitted(first, runs)
        settled = not others and all(len(values) == 1 for values in {**ladders, **sets}.values())
        if settled and choice is not None and len(path := form.path(choice)) == 1:
            return Selected(form, path[0], next(form.fit(runs, path)), runs)
    trials = search(form, criterion, criterion.folds(examples))
    return first_accepted(trials, criterion, examples)


def search(
    form: Form, criterion: Criterion, folds: Sequence[Fold], rival: float = math.inf
) -> list[Trial]:
    """Try the first candidates, and then the neighbours of the best, until none is new.

    `rival` is the best score of the other forms.
    """
    sample = folds[-1].seen_of(folds[-1].runs_for(form))
    offered, visited = form.candidates(sample), set()
    known: dict[Any, tuple[float, Choice, list[Trial]]] = {}
    pending, reason = offered.first, PassedOver("it would have too many unknowns")
    while pending:
        best = min([rival, *(score for score, _, _ in known.values())])
        for combination in pending:
            visited.add(_key(combination))
            choice = form.admitted(combination, sample)
            if choice is None or _key(choice) in known:
                continue
            if not known or _least_score(form, choice, folds, sample) < best:
                try:
                    trials = _tried(form, form.path(choice), criterion, folds)
                except PassedOver as fault:  # another candidate may still serve
                    reason = fault
                    continue
                known[_key(choice)] = min(t.score for t in trials), combination, trials
        leaders = sorted(known.values(), key=lambda entry: entry[0])[:LEADERS]
        leaders = [entry for entry in leaders if entry[0] <= rival + math.log(HOPELESS)]
        # One at a time, so that the search turns as soon as it has a new leader.
        moves = itertools.product((_along_ladders, _across_sets), leaders)
        near = (each for steps, (_, leader, _) in moves for each in steps(leader, offered))
        pending = [*itertools.islice((each for each in near if _key(each) not in visited), 1)]
    if not known:
        raise reason
    return [trial for _, _, trials in known.values() for trial in trials]


def first_accepted(trials: Sequence[Trial], criterion: Criterion, examples: Examples) -> Selected:
    """The best of these, fitted on all of the examples, that the criterion accepts."""
    ranking, reason = criterion.ranked(trials), None
    for trial in (ranking[place] for place in ATTEMPTS if place < len(ranking)):
        runs = examples.encoded(trial.choice.get("rank", 0))
        try:
            dynamics = next(trial.form.fit(runs, [trial.choice]))
        except PassedOver as fault:
            reason = reason or fault
            continue
        if criterion.accepts(dynamics, runs):
            return Selected(trial.form, trial.choice, dynamics, runs, trials)
    raise reason or Diverged("it diverges", trials)


def _tried(
    form: Form, path: Sequence[Choice], criterion: Criterion, folds: Sequence[Fold]
) -> list[Trial]:
    """A trial of each variant of one candidate."""
    misfits: list[list[Any]] = [[] for _ in path]
    for fold in folds:
        runs, last = fold.runs_for(form, path[0].get("rank")), []
        seen = fold.seen_of(runs)
        for dynamics, found in zip(form.fit(seen, path), misfits, strict=True):
            began = time.perf_counter()
            found.append(criterion.misfit(dynamics, runs, fold))
            seconds = (time.perf_counter() - began) / len(fold.held)
            last.append((dynamics.name, dynamics.facts, seconds))
    price = form.price(path[0], seen)
    return [
        Trial(form, choice, name, facts, found, price, seconds)
        for choice, found, (name, facts, seconds) in zip(path, misfits, last, strict=True)
    ]


def _least_score(form: Form, choice: Choice, folds: Sequence[Fold], sample: Runs) -> float:
    """No reduced model gets back what its basis drops."""
    if not form.is_ranked:
        return -math.inf
    floors = []
    for fold in folds:
        runs = fold.runs_for(form, choice["rank"])
        floors.append(np.concatenate([runs[held.run].outside[held.scored] for held in fold.held]))
    return Trial(form, choice, "", {}, floors, form.price(choice, sample), 0).score


def _along_ladders(choice: Choice, offered: Candidates) -> Iterator[Choice]:
    for name, ladder in offered.ladders.items():
        place = list(ladder).index(choice[name])
        yield from ({**choice, name: value} for value in ladder[max(0, place - 1) : place + 2])


def _across_sets(choice: Choice, offered: Candidates) -> Iterator[Choice]:
    for name, values in offered.sets.items():
        yield from ({**choice, name: value} for value in values)


def _key(choice: Choice) -> tuple[Any, ...]:
    return tuple(sorted(choice.items()))
