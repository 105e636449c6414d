"""A trajectory in a basis, or on a manifold in one.

The squared error of a reduced state is what lies outside the basis, plus the squared error of its
POD coordinates. So once a trajectory is projected, no error needs a full field.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.data.conditions import Conditions
from swerom.data.manifold import Embedding


@dataclass(frozen=True, eq=False)
class Projection:
    """A trajectory in a basis."""

    times: Vector  # (K,)
    states: Matrix  # Vᵀw, (K, r)
    outside: Vector  # ‖w − VVᵀw‖², (K,)
    norms: Vector  # ‖w‖², (K,)
    derivatives: Matrix | None = None  # Vᵀẇ, where the solver gives it
    conditions: Conditions = field(default_factory=Conditions)

    def __getitem__(self, rows: slice) -> "Projection":
        arrays = (self.times, self.states, self.outside, self.norms)
        rates = None if self.derivatives is None else self.derivatives[rows]
        times, states, outside, norms = (array[rows] for array in arrays)
        return Projection(times, states, outside, norms, rates, self.conditions)

    @property
    def in_modes(self) -> "Projection":
        """With the POD coordinates for its states. No reduced state gets back what that drops."""
        return self

    def to_modes(self, z: Matrix) -> Matrix:
        """The POD coordinates of reduced states."""
        return z

    def embedded(self, embedding: Embedding) -> "Projection":
        states, decoded = embedding.projected(self.states)
        outside = self.misfit(decoded)
        rates = None if self.derivatives is None else embedding.rates(self.states, self.derivatives)
        known = self.times, states, outside, self.norms, rates, self.conditions
        return ManifoldProjection(*known, coordinates=self, embedding=embedding)

    def truncated(self, rank: int) -> "Projection":
        return replace(
            self,
            states=self.states[:, :rank],
            outside=self.outside + np.vecdot(self.states[:, rank:], self.states[:, rank:]),
            derivatives=None if self.derivatives is None else self.derivatives[:, :rank],
        )

    def misfit(self, reduced: Matrix) -> Vector:
        """‖w − Vz‖² at each time."""
        with np.errstate(over="ignore"):
            errors = self.states - reduced
            return self.outside + np.vecdot(errors, errors)


@dataclass(frozen=True, eq=False, kw_only=True)
class ManifoldProjection(Projection):
    """Its states are z, and `outside` is what encoding and decoding lose."""

    coordinates: Projection
    embedding: Embedding

    def __getitem__(self, rows: slice) -> "ManifoldProjection":
        part = vars(super().__getitem__(rows))
        return ManifoldProjection(
            **part, coordinates=self.coordinates[rows], embedding=self.embedding
        )

    @property
    def in_modes(self) -> Projection:
        return self.coordinates

    def to_modes(self, z: Matrix) -> Matrix:
        return self.embedding.decode(z)

    def truncated(self, rank: int) -> Projection:
        assert rank >= self.embedding.rank, "a lower rank is another manifold"
        return self

    def misfit(self, reduced: Matrix) -> Vector:
        return self.coordinates.misfit(self.to_modes(reduced))


def joined(parts: Sequence[Projection]) -> Projection:
    """Consecutive pieces in a basis, as one. It has derivatives only if every piece does."""
    times, states, outside, norms = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("times", "states", "outside", "norms")
    )
    rates = [part.derivatives for part in parts if part.derivatives is not None]
    derivatives = np.concatenate(rates) if len(rates) == len(parts) else None
    return Projection(times, states, outside, norms, derivatives, parts[0].conditions)
