"""What a model learns from, and the folds of a backtest."""

import math
import pkgutil
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.catalogue import REGULARISERS
from swerom.learning.cadence import Cadence
from swerom.learning.compact import compacted, sketch, space_along
from swerom.learning.dependence import Dependence
from swerom.learning.space import Scaling, Space, Window, batch_size, space_of, standardisation
from swerom.reduction.quadratic import Coefficients
from swerom.reduction.regression import Regulariser
from swerom.reduction.trajectory import Trajectory
from swerom.storage.snapshots import Layout

SHARES = (0.7, 0.85)  # of each trajectory, that the folds learn from
TOP_RANK = 64
SMALL = 400  # snapshots or values in one, up to which a full SVD is quick
NEGLIGIBLE = 1e-13  # of the first singular value: such a mode is round-off


class Fixed(NamedTuple):
    """What the user has chosen. None leaves it to the backtest."""

    rank: int | None = None
    method: str = "tikhonov"
    value: float | None = None

    @property
    def regulariser(self) -> Regulariser:
        return pkgutil.resolve_name(REGULARISERS[self.method].function)

    def value_at(self, cutoff: float, squared_norm: float) -> float:
        """The λ or tol that damps what lies below `cutoff` · ‖𝒜‖, unless the value is fixed."""
        if self.value is not None:
            return self.value
        return cutoff if REGULARISERS[self.method].relative else float(cutoff**2 * squared_norm)


class Projection(NamedTuple):
    space: Space
    trajectories: Sequence[Trajectory]


@dataclass(frozen=True)
class Training:
    """One window and one parameter per trajectory. A form may look at nothing else."""

    windows: Sequence[Window]
    parameters: Sequence[float]  # NaN where there is none
    dependence: Dependence
    fixed: Fixed = Fixed()  # noqa: RUF009, as it is a tuple
    given: Projection | None = None  # of these windows, if the caller has one already
    replayed: bool = False  # it will be judged by one run from the first snapshot, as in the paper

    @property
    def layout(self) -> Layout:
        return self.windows[0].snapshots.layout

    @cached_property
    def coefficients(self) -> list[Coefficients]:
        return list(map(self.dependence, self.parameters))

    @cached_property
    def cadence(self) -> Cadence:
        return Cadence.of([window.times for window in self.windows], self.layout.time_attrs)

    @cached_property
    def scaling(self) -> Scaling:
        """The mean state, and the scale in which errors are measured."""
        return standardisation(self.windows)

    @property
    def basis_scaling(self) -> Scaling:
        return self.scaling.uncentred() if self.dependence.kind == "latitude" else self.scaling

    @cached_property
    def compact(self) -> "Training":
        """The same, with a state as short as can be without changing any distance."""
        windows = compacted(self.windows)
        return replace(self, windows=windows) if windows else self

    def projection(self, rank: int) -> Projection:
        """The leading modes, at most `rank`, and the trajectories in them."""
        if self.given:
            space, trajectories = self.given
            return Projection(space.truncated(rank), [t.truncated(rank) for t in trajectories])
        space = self._space(rank)
        return Projection(space, [space.project(window) for window in self.windows])

    def folds(self) -> list["Fold"]:
        return [Fold(self, share) for share in SHARES]

    def _space(self, rank: int) -> Space:
        windows, scaling = self.windows, self.basis_scaling
        if self.compact is not self:
            guide = np.vstack([t.states for t in self.compact.projection(rank).trajectories])
        elif min(self.layout.size, sum(len(w.times) for w in windows)) > max(SMALL, 2 * rank):
            guide = sketch(windows, max(rank, TOP_RANK), scaling)
        else:
            return space_of(windows, rank, scaling)
        return space_along(windows, rank, scaling, guide)


@dataclass(frozen=True)
class Fold:
    """The first part of each trajectory to learn from, and the rest to forecast."""

    whole: Training
    share: float

    @cached_property
    def training(self) -> Training:
        windows = [
            window._replace(stop=window.start + math.floor(self.share * len(window.times)))
            for window in self.whole.windows
        ]
        return replace(self.whole, windows=windows, given=None)

    @cached_property
    def held(self) -> list[Window]:
        pairs = zip(self.whole.windows, self.training.windows, strict=True)
        return [whole._replace(start=seen.stop) for whole, seen in pairs]

    @cached_property
    def compact(self) -> "Fold":
        return self if self.whole.compact is self.whole else Fold(self.whole.compact, self.share)

    @cached_property
    def variation(self) -> Vector:
        """The squared distance of each held snapshot from the mean of those learned from."""
        scaling = self.compact.training.scaling
        batches = (batch for window in self.compact.held for batch in window.batches())
        return np.concatenate([scaling.squares(batch - scaling.offset) for batch in batches])

    @cached_property
    def noise(self) -> float:
        """The squared misfit that white noise would leave, if sixth differences show only that."""
        snapshots, _, stop = self.compact.held[0]
        count = min(stop, 24, batch_size(snapshots.layout))
        rough = np.diff(snapshots.states(slice(stop - count, stop)), 6, axis=0)
        squares = self.compact.training.scaling.squares(rough)
        return float(squares.mean()) / math.comb(12, 6) if len(rough) else math.nan

    @cached_property
    def projected(self) -> tuple[Sequence[Trajectory], Sequence[Trajectory]]:
        """Both parts, in the basis of the first. The basis itself is not kept."""
        rank = self.whole.fixed.rank or TOP_RANK
        if self.whole.given:
            counts = [len(window.times) for window in self.training.windows]
            pairs = list(zip(self.whole.projection(rank).trajectories, counts, strict=True))
            return [_cut(t, slice(n)) for t, n in pairs], [
                _cut(t, slice(n, None)) for t, n in pairs
            ]
        space, seen = self.compact.training.projection(rank)
        return seen, [space.project(window) for window in self.compact.held]


def ranks_to_try(folds: Sequence[Fold], ladder: Sequence[int]) -> list[int]:
    """The rungs that the data can fill, and the highest rank that they can; or the fixed one."""
    if rank := folds[0].whole.fixed.rank:
        return [rank]
    whole, runs = folds[-1].whole, [t.states for t in folds[-1].projected[0]]
    sizes = np.linalg.norm(np.vstack(runs), axis=0)
    filled = np.sum(sizes > NEGLIGIBLE * sizes[0]) / folds[-1].share  # as more data fill more
    most = min(whole.layout.size, sum(len(window.times) for window in whole.windows) - 1)
    top = min(ladder[-1], int(filled), most, _last_coherent(runs))
    return [*(rank for rank in ladder if rank < top), max(1, top)]


def _last_coherent(runs: Sequence[Matrix]) -> int:
    """The rank past which the modes are white noise in time. Only long runs can tell."""
    count, squares = sum(map(len, runs)), sum(np.sum(z * z, axis=0) for z in runs)
    if count < SMALL:
        return TOP_RANK
    # Any wave is correlated with itself one step later, or else two.
    products = [sum(np.sum(z[lag:] * z[:-lag], axis=0) for z in runs) for lag in (1, 2)]
    coherent = np.abs(products).max(axis=0) > 4 / math.sqrt(count) * squares
    return int(np.flatnonzero(coherent).max(initial=7)) + 1


def _cut(trajectory: Trajectory, part: slice) -> Trajectory:
    return Trajectory._make(None if values is None else values[part] for values in trajectory)
