"""One term of high order, −ν (−Δ)ⁿ u, that stands for a solver's filter of the shortest waves.

The search cannot find it: its rows are the strongest modes, which a filter leaves alone.
"""

import dataclasses
from collections.abc import Sequence

import numpy as np
from scipy import optimize

from swerom.arrays import Vector
from swerom.forms.local.equations import Damping, Equations, GriddedRun
from swerom.forms.local.residuals import samples
from swerom.forms.local.schemes import SCHEMES, Calculus
from swerom.forms.local.tendency import Tendency

POWERS = (*range(2, 33), 48, 64)
FASTEST = 1e100  # a rate whose square is still a number
LOG_RATES = np.arange(-12.0, 80)  # tried first, from no damping to that of the shortest wave alone
LOG_PRECISION = 1e-8


def with_damping(equations: Equations, runs: Sequence[GriddedRun]) -> Equations:
    """Each field gets the term if it halves the error that the residual would cause."""
    calculus = Calculus(equations.grid, SCHEMES[equations.scheme])
    residuals = []
    means = []
    for sample in samples(equations, runs):
        left = sample.residuals(Tendency(calculus, sample.sums))
        residuals.append(calculus.transform(left))
        means.append(calculus.transform(sample.total(sample.b)))
    r = np.concatenate(residuals)
    u = np.concatenate(means)
    moments = ((a * b.conj()).real.sum(axis=0) for a, b in ((r, r), (r, u), (u, u)))
    found = (_fitted(calculus.shortness(), *own) for own in zip(*moments, strict=True))
    damping = tuple(Damping(power, rate / equations.interval) for power, rate in found)
    return dataclasses.replace(equations, damping=damping if any(d.rate for d in damping) else ())


def _fitted(shortness: Vector, rr: Vector, ru: Vector, uu: Vector) -> tuple[int, float]:
    def error(rates: Vector) -> float:
        """A mode that is damped quickly forgets its residual as quickly."""
        rates = np.minimum(rates, FASTEST)
        return float(np.sum((rr + 2 * rates * ru + rates**2 * uu) / (1 + rates**2)))

    def best(power: int) -> tuple[float, int, float]:
        shape = shortness**power
        rough = min(LOG_RATES, key=lambda log: error(np.exp(log) * shape))
        fit = optimize.minimize_scalar(
            lambda log: error(np.exp(log) * shape),
            bounds=(rough - 1, rough + 1),
            options={"xatol": LOG_PRECISION},
        )
        return fit.fun, power, float(np.exp(fit.x))

    least, power, rate = min(map(best, POWERS))
    return power, rate * bool(least < rr.sum() / 4)
