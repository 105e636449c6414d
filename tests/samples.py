"""Data that the tests make for themselves."""

from functools import cache

import numpy as np
import pandas as pd
import scipy.signal
import xarray as xr

from benchmarks import plain

X = np.linspace(0, 2 * np.pi, 48, endpoint=False)
TIMES = np.arange(61) * 0.05
RING = np.arange(16) * np.pi / 8
STEPS = np.linspace(0, 4, 41)
NUS = [0.05, 0.1, 0.15, 0.2, 0.25]
DAYS = pd.date_range("2024-01-01", periods=300, name="date")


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


def wave(nu, size=1.0):
    """An exact solution of u_t + u_x = nu u_xx, in four modes."""
    t = STEPS[:, None]
    u = 2 + size * sum(np.exp(-nu * k * k * t) * np.sin(k * (RING - t)) / k for k in (1, 2))
    return xr.DataArray(u, {"time": STEPS, "x": RING}, name="u")


def rain_of(seed=0):
    return pd.Series(np.random.default_rng(seed).uniform(0, 10, len(DAYS)), DAYS, name="rain")


def lake(rain, kept=0.9):
    """The level of a lake that keeps this share of its water from one day to the next."""
    return pd.Series(scipy.signal.lfilter([0.1], [1, -kept], rain), rain.index, name="level")
