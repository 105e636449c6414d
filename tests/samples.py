"""Data that the tests make for themselves."""

from functools import cache

import numpy as np

from benchmarks import plain

X = np.linspace(0, 2 * np.pi, 48, endpoint=False)
TIMES = np.arange(61) * 0.05


@cache
def burgers(viscosity=0.2, times=tuple(TIMES), amplitude=1.0):
    """Viscous Burgers flow, time first: a quadratic system, affine in its viscosity."""
    k = np.fft.rfftfreq(len(X), 1 / len(X))

    def rate(u):
        spectrum = -viscosity * k**2 * np.fft.rfft(u) - 0.5j * k * np.fft.rfft(u * u)
        return np.fft.irfft(spectrum)

    first = 0.5 + amplitude * (np.sin(X) + 0.3 * np.cos(2 * X))
    states = plain.integrate(rate, first, np.array(times), 1e-11)
    states.flags.writeable = False
    return states


def distance(ours, reference):
    return np.linalg.norm(np.asarray(ours) - reference) / np.linalg.norm(reference)
