"""Values between the times at which they are known."""

import numpy as np
import scipy.sparse

from swerom.arrays import Matrix, Vector

STENCIL = 6  # points of an interpolation
AMPLIFICATION = 5  # of noise, past which an interpolation takes fewer points


def resampled(ticks: Vector, states: Matrix, wanted: Vector) -> Matrix:
    """States at increasing ticks, at the wanted ones. Most often those are among them."""
    rows = np.minimum(np.searchsorted(ticks, wanted), len(ticks) - 1)
    return states[rows] if (ticks[rows] == wanted).all() else sampling(ticks, wanted) @ states


def sampling(ticks: Vector, wanted: Vector) -> scipy.sparse.csr_array:
    """The matrix that takes states at increasing ticks to those at the wanted ones.

    It interpolates by the polynomial through the nearest few, as many as the spacing bears.
    """
    size = len(ticks)
    ticks, columns = np.unique(ticks, return_index=True)
    weights = np.zeros((len(wanted), STENCIL))
    stencils = np.zeros((len(wanted), STENCIL), int)
    after = np.minimum(np.searchsorted(ticks, wanted), len(ticks) - 1)
    weights[:, 0] = 1
    stencils[:, 0] = after
    between = np.flatnonzero(ticks[after] != wanted)
    for count in range(2, min(STENCIL, len(ticks)) + 1, 2):
        stencil = np.clip(after[between] - count // 2, 0, len(ticks) - count)[:, None] + range(
            count
        )
        offsets = ticks[stencil] - wanted[between, None]
        same = np.eye(count, dtype=bool)
        gaps = offsets[:, None, :] - offsets[:, :, None] + same
        lagrange = np.where(same, 1, offsets[:, None, :] / gaps).prod(axis=2)
        calm = (np.abs(lagrange).sum(axis=1) <= AMPLIFICATION) | (count == 2)
        weights[between[calm], :count] = lagrange[calm]
        stencils[between[calm], :count] = stencil[calm]
    rows, places = np.nonzero(weights)
    entries = (weights[rows, places], (rows, columns[stencils[rows, places]]))
    return scipy.sparse.csr_array(entries, (len(wanted), size))
