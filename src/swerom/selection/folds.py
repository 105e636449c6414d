"""A split of the runs into those that a candidate learns from and those that test it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.catalogue import BASELINES
from swerom.data.starts import Starts
from swerom.data.training import TOP_RANK, Examples, Parts
from swerom.forms import Dynamics, Form, Past, Runs, beginning, ending


class Held(NamedTuple):
    """A part of a run that tests a candidate."""

    run: int
    scored: slice  # the rows that count
    known: int = 0  # how many rows a forecast goes on from; 0 for a replay from the start


@dataclass(frozen=True, eq=False)
class Fold:
    examples: Examples
    seen: Parts
    held: Sequence[Held]
    _encoded: dict[tuple[int, bool], Runs] = field(default_factory=dict, init=False)

    def runs_for(self, form: Form, rank: int | None = None) -> Runs:
        """All runs in the coordinates of this form, from the seen parts alone."""
        top = (form.rank or TOP_RANK) if form.is_ranked else 0
        key = top, not form.is_ranked and form.name not in BASELINES
        if key not in self._encoded:
            self._encoded[key] = self.examples.encoded_from(self.seen, *key)
        return [run.truncated(rank) if rank else run for run in self._encoded[key]]

    def seen_of(self, runs: Runs) -> Runs:
        return [runs[k][rows] for k, rows in self.seen]

    def forecasts(
        self, dynamics: Dynamics, runs: Runs, held: Held
    ) -> Iterator[tuple[slice, Matrix]]:
        """The model's states at the rows that count, in batches, each with its rows."""
        run, row = runs[held.run], held.known
        first, stop, _ = held.scored.indices(len(run.times))
        past = ending(dynamics, run[:row]) if row else self._beginning(dynamics, runs, held.run)
        for batch in dynamics.run(past, run.times[row:stop], run.conditions):
            skipped, row = max(0, first - row), row + len(batch)
            if skipped < len(batch):
                yield slice(row - len(batch) + skipped, row), batch[skipped:]

    def leads(self, held: Held) -> Vector:
        """How long before each row that counts the model was last given a snapshot."""
        times = self.examples.runs[held.run].times
        return times[held.scored] - times[max(0, held.known - 1)]

    def _beginning(self, dynamics: Dynamics, runs: Runs, index: int) -> Past:
        """A run that is left out starts as a prediction at its parameters would.

        Where those do not settle the start, a user has to give one. So the run has its own.
        """
        past = beginning(dynamics, run := runs[index])
        if any(k == index for k, _ in self.seen) or not self._all_starts.follow_from_parameters:
            return past
        weights = self._starts.weights(run.conditions.parameters)
        pairs, count = zip(weights, self.seen, strict=True), len(past.times)
        starts: Any = (w * runs[k][rows][:count].states for w, (k, rows) in pairs if w)
        return past._replace(states=sum(starts, 0 * past.states))

    @cached_property
    def _starts(self) -> Starts:
        return _starts_of(self.seen_of(self.examples.runs))

    @cached_property
    def _all_starts(self) -> Starts:
        return _starts_of(self.examples.runs)


def _starts_of(runs: Runs) -> Starts:
    points = [run.conditions.parameters for run in runs]
    return Starts(points, np.vstack([run[:1].states for run in runs]))
