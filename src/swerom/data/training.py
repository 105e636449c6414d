"""What a model learns from: trajectories, and the space that they, or some of them, give."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from swerom import limits
from swerom.data.compact import compacted, sketch, space_along
from swerom.data.inputs import input_spaces
from swerom.data.projection import Projection
from swerom.data.runs import Runs
from swerom.data.scaling import Scaling, standardisation
from swerom.data.space import Space, space_of
from swerom.data.trajectory import Trajectory
from swerom.exceptions import SweromError, some_of

TOP_RANK = 64  # that a criterion tries
SMALL = 400  # snapshots or values in one, up to which a full SVD is quick


class Part(NamedTuple):
    """Some rows of one of the runs."""

    run: int
    rows: slice = slice(None)


class Examples(Protocol):
    """Runs that a form can be fitted on."""

    @property
    def runs(self) -> Runs: ...

    def encoded(self, rank: int | None) -> Runs:
        """In their leading modes; or without a rank, on the grid."""

    def encoded_from(self, seen: Sequence[Part], rank: int | None, needs_grid: bool) -> Runs:
        """All runs, in a space that the parts alone give. It may keep just their distances."""


@dataclass(frozen=True, eq=False)
class Projected:
    """Runs in a basis that is given, as the workflow caches them. It has seen all of them."""

    runs: Sequence[Projection]

    def encoded(self, rank: int | None) -> Runs:
        assert rank
        return [run.truncated(rank) for run in self.runs]

    def encoded_from(self, seen: Sequence[Part], rank: int | None, needs_grid: bool) -> Runs:
        return self.encoded(rank)


@dataclass(frozen=True, eq=False)
class Training:
    """Runs of the full state."""

    runs: Sequence[Trajectory]
    centred: bool = True
    root: Any = None  # of the weights: see `Scaling`
    periods: tuple[float, ...] = ()
    given: Space | None = None  # a space that was found already
    _spaces: dict[int | None, Space] = field(default_factory=dict, init=False)

    @cached_property
    def scaling(self) -> Scaling:
        """Always centred. Errors are measured in it."""
        return standardisation(self.runs, self.root)

    def only(self, parts: Sequence[Part]) -> "Training":
        return replace(self, runs=[self.runs[k][rows] for k, rows in parts])

    def space(self, rank: int | None) -> Space:
        """The leading modes, at most `rank`; or for None the full state."""
        if self.given:
            return self.given.truncated(rank)
        if rank not in self._spaces:
            self._spaces[rank] = self._with_inputs(self._quick_space(rank))
        return self._spaces[rank]

    def exact_space(self, rank: int, tolerance: float = 0) -> Space:
        """By one SVD of all snapshots, with all of their singular values."""
        self.scaling.require_variation()
        return self._with_inputs(space_of(self.runs, self._basis_scaling, rank, tolerance))

    def encoded(self, rank: int | None) -> Runs:
        return list(map(self.space(rank).project, self.runs))

    def encoded_from(self, seen: Sequence[Part], rank: int | None, needs_grid: bool) -> Runs:
        source = self if needs_grid else self._compact
        return list(map(source.only(seen).space(rank).project, source.runs))

    def space_from(self, seen: Sequence[Part], rank: int | None) -> Space:
        """The space that the parts alone give. Our small copy spares them one of their own."""
        part = self.only(seen)
        if not rank or self._compact is self:
            return part.space(rank)
        guide = np.vstack([run.states for run in self._compact.only(seen).encoded(rank)])
        return part._with_inputs(space_along(part.runs, part.scaling, rank, guide))

    @property
    def _basis_scaling(self) -> Scaling:
        return self.scaling if self.centred else self.scaling.uncentred()

    @cached_property
    def _compact(self) -> "Training":
        """A copy with the same distances and a far smaller state, if there is one."""
        runs = compacted(self.runs, self.scaling) if self.centred and not self.given else None
        return replace(self, runs=runs, root=None) if runs else self

    def _quick_space(self, rank: int | None) -> Space:
        runs, scaling, size = self.runs, self._basis_scaling, self.runs[0].layout.size
        if not rank:
            return Space(runs[0].layout, self.scaling)
        if self._compact is not self:
            guide = np.vstack([run.states for run in self._compact.encoded(rank)])
        elif min(size, sum(len(run.times) for run in runs)) > max(SMALL, 2 * rank):
            guide = sketch(runs, scaling, max(rank, TOP_RANK))
        else:
            return space_of(runs, scaling, rank)
        return space_along(runs, scaling, rank, guide)

    def _with_inputs(self, space: Space) -> Space:
        return replace(space, inputs=input_spaces(self.runs, self.centred), periods=self.periods)


def require_enough(runs: Sequence[Trajectory], names: Sequence[str], rank: int) -> None:
    for run, name in zip(runs, names, strict=True):
        if len(run.times) < limits.FEWEST_SNAPSHOTS:
            raise SweromError(
                f"{name}: too few snapshots: {len(run.times)} to train on, and a model needs"
                f" at least {limits.FEWEST_SNAPSHOTS}."
            )
    count, size = sum(len(run.times) for run in runs), runs[0].layout.size
    if count > limits.SNAPSHOTS:
        raise SweromError(
            f"{some_of(names)}: {count:,} snapshots in all are past the limit of"
            f" {limits.SNAPSHOTS:,}. Thin them out with `every=N` or `window=FROM..TO`."
        )
    if rank > min(count, size):
        cause = f"{count} training snapshots" if count <= size else f"{size} values in a snapshot"
        raise SweromError(f"{some_of(names)}: rank {rank} is more than the {cause}. Lower it.")
