"""A study whose runs are settled as they come in: some may fail, and more may be added.

Each round ends in a review of all runs so far. That finds the failures, states the error, and
picks the next points. Whether to go on is decided here, so no review depends on the target.
"""

import itertools
import json
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from swerom.exceptions import counted
from swerom.reduction.points import Point, point_text
from swerom.workflow.config.cases import PlannedRun, planned_runs
from swerom.workflow.config.experiment import Experiment
from swerom.workflow.reviews import Failure, Review, first_picked

ADDED = "added"  # the label of such a run, before its number
DOUBT = 2  # times the target. A few test runs may well have an error that is above it by less


class Round(NamedTuple):
    """All that is known before its review."""

    tried: Sequence[PlannedRun]  # the training runs in their order, and the test runs
    failures: Sequence[Failure] = ()

    @property
    def standing(self) -> list[PlannedRun]:
        failed = {failure.label for failure in self.failures}
        return [run for run in self.tried if run.label not in failed]

    @property
    def training(self) -> list[PlannedRun]:
        """With those that failed, which have cost as much."""
        return [run for run in self.tried if run.window == "train"]


class Progress(NamedTuple):
    """After one round, at the experiment's top rank."""

    runs: int
    stated: float
    of_basis: float
    tested: float

    def __str__(self) -> str:
        text = f"after {counted(self.runs, 'run')} the stated error is {self.stated:.2g}"
        return text if math.isnan(self.tested) else f"{text} ({self.tested:.2g} on the test runs)"


@dataclass(frozen=True, eq=False)
class Rounds:
    experiment: Experiment
    review: Callable[[int], Review]  # of the round with this number. It raises until there is one
    _known: dict[int, Round | None] = field(default_factory=dict, init=False)

    def round(self, number: int) -> Round | None:
        """From 0. None if the study ends before it."""
        if number not in self._known:
            self._known[number] = self._after(number - 1) if number else Round(self.first)
        return self._known[number]

    @cached_property
    def first(self) -> list[PlannedRun]:
        return planned_runs(self.experiment)

    def labelled(self, label: str) -> PlannedRun | None:
        """It needs no later review than the one that picked this run."""
        if label in self._first_by_label or not self.has_reviews:
            return self._first_by_label.get(label)
        runs = (run for _, each in self._walk() for run in each.tried)
        return next((run for run in runs if run.label == label), None)

    @property
    def has_reviews(self) -> bool:
        """Whether it is known only as the runs come in which of them a model will have."""
        return bool(self.experiment.may_fail or self.experiment.target_error)

    @cached_property
    def last(self) -> Round:
        """With all failures."""
        if not self.has_reviews:
            return Round(self.first)
        *_, (number, last) = self._walk()
        return self._reviewed(number, last)

    @cached_property
    def progress(self) -> list[Progress]:
        """Empty without a target."""
        if not self.experiment.target_error:
            return []
        return [self._progress(number, each) for number, each in self._walk()]

    @property
    def latest(self) -> Progress | None:
        """Of the last round that is known to have led to another."""
        number = max((k for k, each in self._known.items() if each), default=0) - 1
        return self._progress(number, each) if (each := self._known.get(number)) else None

    def verdicts(self) -> Iterator[str]:
        """How it has ended."""
        for failure in self.last.failures:
            where = point_text(failure.point)
            yield f"left out the run at {where}, which {failure.fault}. See {failure.folder}/"
        runs = self.experiment.runs
        if not (runs and (target := runs.target_error)):
            return
        state = self.progress[-1]
        if state.stated < target:
            doubt = " The test runs disagree, so lower it." if state.tested > DOUBT * target else ""
            yield f"met the target of {target:g}: {state}.{doubt}"
            return
        remedy = "Raise runs.most to go on."
        if state.of_basis >= target:
            rank = max(self.experiment.ranks)
            remedy = f"Rank {rank} alone leaves {state.of_basis:.2g}: raise ranks."
        elif state.runs < runs.most:
            remedy = "No other point is left to try."
        yield f"did not meet the target of {target:g}: {state}. {remedy}"

    @cached_property
    def _first_by_label(self) -> dict[str, PlannedRun]:
        return {run.label: run for run in self.first}

    def _walk(self) -> Iterator[tuple[int, Round]]:
        for number in itertools.count():
            if not (each := self.round(number)):
                return
            yield number, each

    def _reviewed(self, number: int, before: Round) -> Round:
        return before._replace(failures=[*before.failures, *self.review(number).failures])

    def _after(self, number: int) -> Round | None:
        runs = self.experiment.runs
        if not (runs and runs.target_error and (before := self.round(number))):
            return None
        count, stated, of_basis, _ = self._progress(number, before)
        if stated < runs.target_error or of_basis >= runs.target_error or count >= runs.most:
            return None
        reviewed = self._reviewed(number, before)
        points = self._picked(number, reviewed)[: runs.most - count]
        done = len(before.tried) - len(self.first)
        added = [PlannedRun(f"{ADDED}{k}", "train", p) for k, p in enumerate(points, done + 1)]
        tests = [run for run in before.tried if run.window == "test"]
        return reviewed._replace(tried=[*before.training, *added, *tests]) if added else None

    def _progress(self, number: int, each: Round) -> Progress:
        review = self.review(number)
        rank = max(self.experiment.ranks)
        by_rank = review.stated, review.of_basis, review.tested or [math.nan]
        return Progress(len(each.training), *(errors[:rank][-1] for errors in by_rank))

    def _picked(self, number: int, reviewed: Round) -> Sequence[Point]:
        """A solver's runs are precious. Ours are repeated when our code changes, in any case."""
        experiment = self.experiment
        picked = self.review(number).picked
        if not (experiment.solver and experiment.runs):
            return picked
        question = [
            [experiment.solver.call(run.point).settings for run in reviewed.training],
            [failure.point for failure in reviewed.failures if failure.window == "train"],
            [experiment.ranges, experiment.runs.seed, experiment.runs.batch],
            [experiment.solver.variables, experiment.solver.window, experiment.time.train],
        ]
        text = json.dumps(question, sort_keys=True, default=lambda reach: reach.content())
        return first_picked(text, picked)
