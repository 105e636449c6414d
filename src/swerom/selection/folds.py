"""A split of the runs into those that a candidate learns from and those that test it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.data.runs import Runs, in_basis, points_of
from swerom.data.starts import Starts
from swerom.data.training import Examples, Part
from swerom.forms.dynamics import Dynamics, Past, beginning, ending
from swerom.forms.form import Form
from swerom.limits import TOP_RANK


class Held(NamedTuple):
    """A part of a run that tests a candidate."""

    run: int
    scored: slice = slice(None)  # the rows that count
    known: int = 0  # how many rows a forecast goes on from; 0 for a replay from the start


@dataclass(frozen=True, eq=False)
class Fold:
    examples: Examples
    seen: Sequence[Part]
    held: Sequence[Held]
    knows_starts: bool = False  # at any parameters, as of a built-in flow
    _encoded: dict[tuple[int | None, bool], Runs] = field(default_factory=dict, init=False)
    _reduced: dict[tuple[int, int], Runs] = field(default_factory=dict, init=False)

    def runs_for(self, form: Form, rank: int | None = None) -> Runs:
        """All runs in this form's coordinates, which the seen parts alone give.

        Without a rank, they are in as many modes as the highest that is on offer.
        """
        top = (form.rank or TOP_RANK) if form.has_basis else None
        key = top, form.needs_grid
        if key not in self._encoded:
            self._encoded[key] = self.examples.encoded_from(self.seen, top, form.needs_grid)
        if not top:
            return self._encoded[key]
        runs = in_basis(self._encoded[key])
        if not rank:
            return [run.truncated(top) for run in runs]
        if (top, rank) not in self._reduced:
            self._reduced[top, rank] = self.examples.reduced(runs, self.seen, rank)
        return self._reduced[top, rank]

    def seen_of(self, runs: Runs) -> Runs:
        return [runs[k][rows] for k, rows in self.seen]

    def forecasts(
        self, dynamics: Dynamics, runs: Runs, held: Held
    ) -> Iterator[tuple[slice, Matrix]]:
        """The model's states at the rows that count, in batches, each with its rows."""
        run = runs[held.run]
        if held.known:
            past = ending(dynamics, run[: held.known])
        else:
            past = self._beginning(dynamics, runs, held.run)
        first, stop, _ = held.scored.indices(len(run.times))
        start = held.known
        for batch in dynamics.run(past, run.times[start:stop], run.conditions):
            skipped = max(0, first - start)
            if skipped < len(batch):
                yield slice(start + skipped, start + len(batch)), batch[skipped:]
            start += len(batch)

    def leads(self, held: Held) -> Vector:
        """How long before each row that counts the model was last given a snapshot."""
        times = self.examples.runs[held.run].times
        return times[held.scored] - times[max(0, held.known - 1)]

    def _beginning(self, dynamics: Dynamics, runs: Runs, index: int) -> Past:
        """A run that is left out starts as a prediction at its parameters would.

        Where those do not settle the start, a user has to give one. So the run has its own.
        """
        past = beginning(dynamics, runs[index])
        is_seen = any(part.run == index for part in self.seen)
        if is_seen or self.knows_starts or not dynamics.needs_start:
            return past
        if not self._all_starts.follow_from_parameters:
            return past
        weights = self._starts.weights(runs[index].conditions.parameters)
        states = np.zeros_like(past.states)
        for weight, (k, rows) in zip(weights, self.seen, strict=True):
            if weight:
                states += weight * runs[k][rows][: len(states)].states
        return Past(past.times, states)

    @cached_property
    def _starts(self) -> Starts:
        return _starts_of(self.seen_of(self.examples.runs))

    @cached_property
    def _all_starts(self) -> Starts:
        return _starts_of(self.examples.runs)


def _starts_of(runs: Runs) -> Starts:
    return Starts(points_of(runs), np.vstack([run[:1].states for run in runs]))
