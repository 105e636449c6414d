"""Snapshots seen from a basis, and the errors of equations 21 and 22.

The squared error of a reduced state z is what lies outside the basis, plus ‖Vᵀw − z‖². So once a
trajectory is projected, no error needs a full field.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from swerom.arrays import Matrix, Vector

CANCELLED = 1e-8  # a difference this small beside its terms has only about seven digits


class Trajectory(NamedTuple):
    times: Vector  # (K,)
    states: Matrix  # Vᵀw, (K, r)
    outside: Vector  # ‖w − VVᵀw‖², (K,)
    norms: Vector  # ‖w‖², (K,)
    derivatives: Matrix | None = None  # Vᵀẇ, where the solver gives it

    def truncated(self, rank: int) -> "Trajectory":
        return self._replace(
            states=self.states[:, :rank],
            outside=self.outside + np.sum(self.states[:, rank:] ** 2, axis=1),
            derivatives=None if self.derivatives is None else self.derivatives[:, :rank],
        )

    def misfit(self, reduced: Matrix) -> Vector:
        """‖w − Vz‖² at each time."""
        return self.outside + np.sum((self.states - reduced) ** 2, axis=1)


def project(snapshots: Matrix, modes: Matrix) -> tuple[Matrix, Vector]:
    """Vᵀw and ‖w − VVᵀw‖², which is ‖w‖² − ‖Vᵀw‖² wherever that keeps enough digits."""
    origin = snapshots[:1] @ modes.T  # from a point nearby in the basis, fewer digits cancel
    moved = snapshots - origin @ modes
    states, squares = moved @ modes.T, np.vecdot(moved, moved)
    outside = squares - np.vecdot(states, states)
    lost = outside < CANCELLED * squares
    rest = moved[lost] - states[lost] @ modes
    outside[lost] = np.vecdot(rest, rest)
    return origin + states, outside


def joined(parts: Sequence[Trajectory]) -> Trajectory:
    """Consecutive pieces as one. It has derivatives only if the last piece does."""
    fields = zip(*parts, strict=True)
    return Trajectory._make(None if f[-1] is None else np.concatenate(f) for f in fields)


def relative_error(misfit: Vector, norms: Vector) -> float:
    """‖S − V S_rom‖ / ‖S‖ from squares per snapshot. NaN if there are none, or one is NaN."""
    return float(np.sqrt(misfit.sum() / norms.sum())) if misfit.size else np.nan
