"""Snapshots seen from a basis (equation 12), and the errors of equations 21 and 22."""

import numpy as np

from swerom.arrays import Matrix, Vector

CANCELLED = 1e-8  # a difference this small beside its terms has only about seven digits


def project(snapshots: Matrix, modes: Matrix) -> tuple[Matrix, Vector]:
    """Vᵀw and ‖w − VVᵀw‖², which is ‖w‖² − ‖Vᵀw‖² wherever that keeps enough digits."""
    origin = snapshots[:1] @ modes.T  # from a point nearby in the basis, fewer digits cancel
    moved = snapshots - origin @ modes
    states = moved @ modes.T
    squares = np.vecdot(moved, moved)
    outside = squares - np.vecdot(states, states)
    lost = outside < CANCELLED * squares
    rest = moved[lost] - states[lost] @ modes
    outside[lost] = np.vecdot(rest, rest)
    return origin + states, outside


def relative_error(misfit: Vector, norms: Vector) -> float:
    """‖S − V S_rom‖ / ‖S‖ from squares per snapshot. NaN if there are none, or one is NaN."""
    return float(np.sqrt(misfit.sum() / norms.sum())) if norms.any() else np.nan
