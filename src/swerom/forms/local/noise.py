"""Measuring white noise in snapshots, and filtering it out."""

import numpy as np
from scipy import ndimage

from swerom.arrays import Array, Vector
from swerom.forms.local.schemes import Calculus

MOST_POWER = 1e8  # over the noise's. A large mean would lend more to its neighbours by rounding


def in_space(calculus: Calculus, state: Array) -> Vector:
    """A bound on each field's noise: the typical size of its shorter waves."""
    wavenumbers = calculus.wavenumbers()
    modes = calculus.transform(calculus.levelled(state))[:, wavenumbers > np.median(wavenumbers)]
    # The power of a mode of noise is exponentially distributed, with its median at ln 2.
    return np.median(np.abs(modes), axis=1) / np.sqrt(np.log(2) * state[0].size)


def jitter(times: Vector, snapshots: Array) -> Array:
    """The highest difference in time. Slow motion vanishes in it, and noise keeps its size."""
    gaps = (times[:, None] - times) / (times[-1] - times[0]) + np.eye(len(times))
    weights = 1 / gaps.prod(axis=1)
    return np.tensordot(weights / np.linalg.norm(weights), snapshots, 1)


def filtered(calculus: Calculus, values: Array, like: Array, noise: Vector) -> Array:
    """`values` through Wiener's filter for the state `like`, which has this much noise."""
    periodic = calculus.levelled(values)
    result = values.copy()
    for field in np.flatnonzero(noise):
        power = np.abs(np.fft.fftn(calculus.levelled(like[field]) / noise[field])) ** 2
        power = np.minimum(power / like[field].size, MOST_POWER)
        power = ndimage.uniform_filter(power, 9 if power.ndim == 1 else 5, mode="wrap")
        lost = np.where(power > 3, 1 / np.maximum(power, 3), 1)
        lost.flat[0] = 0
        result[field] -= np.fft.ifftn(lost * np.fft.fftn(periodic[field])).real
    return result
