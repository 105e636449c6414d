"""A trajectory in a basis.

The squared error of a reduced state z is what lies outside the basis, plus ‖Vᵀw − z‖². So once a
trajectory is projected, no error needs a full field.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.data.conditions import Conditions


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
            return self.outside + np.vecdot(errors := self.states - reduced, errors)


def joined(parts: Sequence[Projection]) -> Projection:
    """Consecutive pieces as one. It has derivatives only if every piece does."""
    times, states, outside, norms = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("times", "states", "outside", "norms")
    )
    rates = [part.derivatives for part in parts if part.derivatives is not None]
    derivatives = np.concatenate(rates) if len(rates) == len(parts) else None
    return Projection(times, states, outside, norms, derivatives, parts[0].conditions)
