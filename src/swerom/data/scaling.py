"""The inner product in which a basis is found and errors are measured."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
import scipy  # which loads `sparse` only when it is used

from swerom.arrays import EPSILON, Matrix, Vector
from swerom.data.trajectory import Trajectory
from swerom.exceptions import SweromError

Root: TypeAlias = "scipy.sparse.csr_array"  # the R of the weights

ROUND_OFF = 4 * EPSILON  # a variable that varies by less of its level is constant


@dataclass(frozen=True, eq=False)
class Scaling:
    """A state w counts as R (w − offset) / scale, where RᵀR holds the weights of its entries."""

    offset: Vector  # (N,), NaN at points without data
    scale: Vector  # (N,), one value per variable
    root: "Root | None" = None  # None where all points count alike
    varying: tuple[bool, ...] = ()  # per variable, where that was looked at

    @classmethod
    def plain(cls, size: int) -> "Scaling":
        """The paper neither centres nor scales."""
        return cls(np.zeros(size), np.ones(size))

    @cached_property
    def is_plain(self) -> bool:
        return self.root is None and not self.offset.any() and bool((self.scale == 1).all())

    @cached_property
    def gaps(self) -> Vector:
        """To add to states: NaN at points without data, and 0 elsewhere."""
        return 0 * self.offset

    @cached_property
    def couples_entries(self) -> bool:
        """As a mass matrix does. Then a variable cannot be taken a part at a time."""
        return self.root is not None and self.root.nnz > np.count_nonzero(self.root.diagonal())

    def apply(self, states: Matrix, span: slice = slice(None)) -> Matrix:
        return states if self.is_plain else self.weighed(states - self.offset[span], span)

    def weighed(self, differences: Matrix, span: slice = slice(None)) -> Matrix:
        """Differences of states, scaled and weighted, and 0 at points without data."""
        scaled = differences / self.scale[span]
        scaled[:, np.isnan(self.offset[span])] = 0
        return scaled if self.root is None else (self.root[span, span] @ scaled.T).T

    def unweighted(self, rows: Matrix) -> Matrix:
        """R⁻¹ times each row."""
        if self.root is None or not len(rows):
            return rows
        return np.ascontiguousarray(scipy.sparse.linalg.splu(self.root.tocsc()).solve(rows.T).T)

    def squares(self, differences: Matrix) -> Vector:
        weighed = differences if self.is_plain else self.weighed(differences)
        return np.vecdot(weighed, weighed)

    def blocks(self, run: Trajectory, width: int) -> Iterator[tuple[slice, Matrix]]:
        """A run's blocks, no narrower than `apply` needs them."""
        return run.blocks(len(self.scale) if self.couples_entries else width)

    def uncentred(self) -> "Scaling":
        """For terms, or coefficient functions, that a shift would mix."""
        return replace(self, offset=0 * self.offset)

    def require_variation(self) -> None:
        if self.varying and not any(self.varying):
            raise SweromError("the snapshots are all the same, so there are no dynamics to learn.")


def standardisation(runs: Sequence[Trajectory], root: "Root | None" = None) -> Scaling:
    """Centre on the mean state, and give every variable the same variance, one in all.

    Then neither a variable's unit nor its zero (kelvin or Celsius) reaches the model.
    """
    spans = [span for _, span in runs[0].layout.quantities()]
    count = sum(len(run.times) for run in runs)
    origin = runs[0][:1].states[0]
    sums = np.zeros_like(origin)
    largest = np.abs(origin)
    for batch in (batch for run in runs for batch in run.batches()):
        batch -= origin  # which keeps the digits of a small signal on a large offset
        sums += batch.sum(axis=0) / count
        largest = np.maximum(largest, np.maximum(batch.max(axis=0), -batch.min(axis=0)))
    units = np.ones_like(origin)  # so that squares stay in range
    for span in spans:
        units[span] = np.nan_to_num(largest[span]).max(initial=0) or 1
    rough = Scaling(origin + sums, units, root)
    variance = np.zeros_like(origin)
    for batch in (rough.apply(batch) for run in runs for batch in run.batches()):
        variance += np.einsum("kn,kn->n", batch, batch) / count

    level = rough.weighed(rough.offset[None])[0]
    scale = units.copy()
    varying = []
    for span in spans:
        spread = np.sqrt(variance[span].sum())
        size = np.linalg.norm(level[span])
        varying.append(bool(spread > ROUND_OFF * size))
        scale[span] *= spread if varying[-1] else size or 1
    return Scaling(rough.offset, scale * np.sqrt(sum(varying) or 1), root, tuple(varying))


def centring(runs: Sequence[Trajectory]) -> Scaling:
    """On the mean state, in the data's own units."""
    total = sum(batch.sum(axis=0) for run in runs for batch in run.batches())
    mean = np.asarray(total) / sum(len(run.times) for run in runs)
    return Scaling(mean, np.ones_like(mean))
