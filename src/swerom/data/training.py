"""What a model learns from: trajectories, and the space that they, or some of them, give."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from swerom import limits
from swerom.arrays import Settings, Vector
from swerom.data.compact import compacted, sketch, space_along
from swerom.data.inputs import input_spaces
from swerom.data.manifold import Embedding, Manifold
from swerom.data.projection import Projection
from swerom.data.runs import Runs, points_of
from swerom.data.scaling import Root, Scaling, centring, standardisation
from swerom.data.space import Space, space_of
from swerom.data.trajectory import Trajectory, names_of
from swerom.exceptions import SweromError
from swerom.reduction.points import count_distinct

Rank = TypeVar("Rank", int, int | None)

SMALL = 400  # snapshots or values in one, up to which a full SVD is quick


class Part(NamedTuple):
    """Some rows of one of the runs."""

    run: int
    rows: slice = slice(None)


class Examples(Protocol):
    """Runs that a form can be fitted on."""

    @property
    def runs(self) -> Runs: ...

    @property
    def time_attrs(self) -> Settings:
        """The unit and the calendar of their times."""

    def encoded(self, rank: int | None) -> Runs:
        """In their leading modes; or without a rank, on the grid."""

    def encoded_from(self, seen: Sequence[Part], rank: int | None, needs_grid: bool) -> Runs:
        """All runs, in a space that the parts alone give. It may keep just their distances.

        `reduced` takes them to this rank, or to any lower one.
        """

    def reduced(self, runs: Sequence[Projection], seen: Sequence[Part], rank: int) -> Runs: ...

    def norms(self, seen: Sequence[Part], held: Sequence[Part]) -> Vector:
        """The squared norms of the held snapshots, in the units of that space."""


@dataclass(frozen=True, eq=False)
class Projected:
    """Runs in one basis, which has seen all of them. The paper's form needs no more."""

    runs: Sequence[Projection]
    time_attrs: Settings = field(default_factory=dict)

    def encoded(self, rank: int | None) -> Runs:
        assert rank
        return [run.truncated(rank) for run in self.runs]

    def encoded_from(self, seen: Sequence[Part], rank: int | None, needs_grid: bool) -> Runs:
        return self.encoded(rank)

    def reduced(self, runs: Sequence[Projection], seen: Sequence[Part], rank: int) -> Runs:
        return [run.truncated(rank) for run in runs]

    def norms(self, seen: Sequence[Part], held: Sequence[Part]) -> Vector:
        return np.concatenate([self.runs[k].norms[rows] for k, rows in held])


@dataclass(frozen=True, eq=False)
class Training:
    """Runs of the full state, and the spaces that they give as a recipe asks.

    `space` is that of a model, and `space_from` that of a fold which is measured on the grid.
    `encoded_from` serves a criterion, which needs only distances. The paper's form and the workflow
    find an exact basis first, and give it as `basis`.
    """

    runs: Sequence[Trajectory]
    is_centred: bool = True
    is_standardised: bool = True
    weights: "Root | None" = None
    periods: tuple[float, ...] = ()
    manifold: Manifold | None = None
    shares_basis: bool = False
    basis: Space | None = None  # that of all runs, if it has been found already
    known_scaling: Scaling | None = None  # likewise
    _spaces: dict[int | None, Space] = field(default_factory=dict, init=False)
    _scalings: dict[str, Scaling] = field(default_factory=dict, init=False)  # of its parts

    @property
    def time_attrs(self) -> Settings:
        return self.runs[0].layout.time_attrs

    @cached_property
    def scaling(self) -> Scaling:
        """Always centred. Errors are measured in it."""
        return self.known_scaling or self._scaling_of(self.runs)

    def with_basis(self, basis: Space) -> "Training":
        return replace(self, basis=basis, known_scaling=self.scaling)

    def only(self, parts: Sequence[Part]) -> "Training":
        runs = [self.runs[k][rows] for k, rows in parts]
        if (key := repr(parts)) not in self._scalings:
            self._scalings[key] = self._scaling_of(runs)
        return replace(self, runs=runs, basis=None, known_scaling=self._scalings[key])

    def space(self, rank: int | None) -> Space:
        """Of at most this rank; or for None, the full state."""
        if self.basis and rank:
            return self.basis.reduced(rank, self.basis.embedding)
        if rank not in self._spaces:
            self._spaces[rank] = self._with_manifold(self._quick_space(self._modes(rank)), rank)
        return self._spaces[rank]

    def exact_space(self, rank: int) -> Space:
        """The same from `exact_basis`."""
        return self._with_manifold(self.exact_basis(self._modes(rank)), rank)

    def exact_basis(self, modes: int, tolerance: float = 0) -> Space:
        """By one SVD of all snapshots, with all of their singular values."""
        if self.is_standardised:
            self.scaling.require_variation()
        return self._with_inputs(space_of(self.runs, self._basis_scaling, modes, tolerance))

    def space_from(self, seen: Sequence[Part], rank: int | None) -> Space:
        """The space that the parts alone give. Our small copy spares them one of their own."""
        if self.shares_basis:
            return self.space(rank)
        part = self.only(seen)
        if not rank or self._compact is None:
            return part.space(rank)
        return part._with_manifold(part._guided(self._compact.only(seen), self._modes(rank)), rank)

    def encoded(self, rank: int | None) -> Runs:
        return list(map(self.space(rank).project, self.runs))

    def encoded_from(self, seen: Sequence[Part], rank: int | None, needs_grid: bool) -> Runs:
        source = self if needs_grid else self._compact or self
        space = source.only(seen)._quick_space(self._modes(rank))
        return list(map(space.project, source.runs))

    def reduced(self, runs: Sequence[Projection], seen: Sequence[Part], rank: int) -> Runs:
        if not self.manifold:
            return [run.truncated(rank) for run in runs]
        embedding = Embedding.fitted(
            self.manifold, [runs[k].states[rows] for k, rows in seen], rank
        )
        return [run.embedded(embedding) for run in runs]

    def norms(self, seen: Sequence[Part], held: Sequence[Part]) -> Vector:
        squares = self.only(seen).scaling.squares
        batches = (batch for k, rows in held for batch in self.runs[k][rows].batches())
        return np.concatenate(list(map(squares, batches)))

    def _scaling_of(self, runs: Sequence[Trajectory]) -> Scaling:
        return standardisation(runs, self.weights) if self.is_standardised else centring(runs)

    @property
    def _basis_scaling(self) -> Scaling:
        if not self.is_standardised:
            return Scaling.plain(self.runs[0].layout.size)
        return self.scaling if self.is_centred else self.scaling.uncentred()

    @cached_property
    def _compact(self) -> "Training | None":
        """A copy with the same distances and a far smaller state, if there is one."""
        runs = compacted(self.runs, self.scaling) if self.is_centred else None
        return Training(runs, periods=self.periods) if runs else None

    def _modes(self, rank: Rank) -> Rank:
        """A manifold draws on more of them than its rank."""
        return limits.modes_for(rank) if rank and self.manifold else rank

    def _quick_space(self, modes: int | None) -> Space:
        runs = self.runs
        if not modes:
            return self._with_inputs(Space(runs[0].layout, self.scaling))
        if self._compact:
            return self._guided(self._compact, modes)
        scaling = self._basis_scaling
        shortest_side = min(runs[0].layout.size, sum(len(run.times) for run in runs))
        if shortest_side <= max(SMALL, 2 * modes):
            return self._with_inputs(space_of(runs, scaling, modes))
        guide = sketch(runs, scaling, max(modes, limits.TOP_RANK))
        return self._with_inputs(space_along(runs, scaling, modes, guide))

    def _guided(self, compact: "Training", modes: int) -> Space:
        """The basis whose amplitudes a compact copy of these runs has."""
        guide = np.vstack([run.states for run in compact.encoded(modes)])
        return self._with_inputs(space_along(self.runs, self.scaling, modes, guide))

    def _with_manifold(self, basis: Space, rank: int | None) -> Space:
        if not (rank and self.manifold):
            return basis
        coordinates = [basis.coordinates(b)[0] for run in self.runs for b in run.batches()]
        return basis.reduced(rank, Embedding.fitted(self.manifold, coordinates, rank))

    def _with_inputs(self, space: Space) -> Space:
        return replace(space, inputs=input_spaces(self.runs, self.is_centred), periods=self.periods)


def require_enough(runs: Sequence[Trajectory], rank: int) -> None:
    is_steady = runs[0].layout.is_steady
    if is_steady and (points := count_distinct(points_of(runs))) < limits.FEWEST_POINTS:
        raise SweromError(
            f"{names_of(runs)}: a steady model needs runs at {limits.FEWEST_POINTS} or more values"
            f" of `parameters`, not {points}."
        )
    for run in runs:
        if len(run.times) < limits.FEWEST_SNAPSHOTS and not is_steady:
            raise SweromError(
                f"{run.name}: too few snapshots: {len(run.times)} to train on, and a model needs"
                f" at least {limits.FEWEST_SNAPSHOTS}. If only the last counts, give `steady=True`."
            )
    count = sum(len(run.times) for run in runs)
    size = runs[0].layout.size
    if count > limits.SNAPSHOTS:
        raise SweromError(
            f"{names_of(runs)}: {count:,} snapshots in all are past the limit of"
            f" {limits.SNAPSHOTS:,}. Thin them out with `every=N` or `window=FROM..TO`."
        )
    if rank > min(count, size):
        cause = f"{count} training snapshots" if count <= size else f"{size} values in a snapshot"
        raise SweromError(f"{names_of(runs)}: rank {rank} is more than the {cause}. Lower it.")
