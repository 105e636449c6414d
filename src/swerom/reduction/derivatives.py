"""Time derivatives from snapshots alone. The times need not be evenly spaced."""

import numpy as np
import scipy  # which loads `interpolate` only when it is used: that takes longer than a fit

from swerom.arrays import Matrix, Vector

DEGREE = 5  # lower is too coarse for the paper's waves; higher rings after an abrupt start
STENCIL = 9


def spline(times: Vector, states: Matrix) -> Matrix:
    """The derivative of the interpolating spline of degree 5."""
    clock = times - times[0]
    return scipy.interpolate.make_interp_spline(clock, states, k=DEGREE)(clock, nu=1)


def differences(times: Vector, states: Matrix) -> Matrix:
    """Finite differences of order 8: central inside, and shifted at the ends."""
    count = min(STENCIL, len(times))
    first = np.clip(np.arange(len(times)) - count // 2, 0, len(times) - count)
    stencils = first[:, None] + np.arange(count)
    offsets = times[stencils] - times[:, None]
    reach = np.abs(offsets).max(axis=1, keepdims=True)
    # The weights differentiate each power of t exactly.
    powers = (offsets / reach)[:, None, :] ** np.arange(count)[:, None]
    weights = np.linalg.solve(powers, np.eye(count)[1]) / reach
    return np.einsum("ks,ksr->kr", weights, states[stencils])


def second_order(times: Vector, states: Matrix) -> Matrix:
    """The usual first choice. It is no config value: the report shows that it is too coarse."""
    return np.gradient(states, times, axis=0, edge_order=2)


ESTIMATORS = {"spline": spline, "differences": differences, "second-order": second_order}
