"""Exponential time differencing, for equations whose linear terms are stiff.

The linear terms are solved exactly, mode by mode. The rest go by the fourth-order scheme of
Krogstad (doi:10.1016/j.jcp.2004.08.006), and a step is checked against two of half its length.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from swerom.arrays import Array, Vector
from swerom.forms.local.schemes import Calculus, Spectrum
from swerom.forms.local.stepping import NO_ERROR, SAFETY
from swerom.forms.local.tendency import Tendency
from swerom.forms.local.terms import Sum

INDEPENDENT = 1e-5  # the determinant of unit eigenvectors, below which they nearly coincide


def linear_part(calculus: Calculus, sums: Sequence[Sum]) -> Spectrum:
    """What the linear terms multiply each mode by: (modes, fields, fields)."""
    matrices = np.zeros((len(calculus.wavenumbers()), len(sums), len(sums)), complex)
    for field, terms in enumerate(sums):
        for term, weight in terms.items():
            if term.is_linear:
                matrices[:, field, term.factors[0].field] += weight * calculus.symbol(term.orders)
    return matrices


def fastest_rate(calculus: Calculus, sums: Sequence[Sum]) -> float:
    """The largest eigenvalue of the linear terms, sought in the modes where they are largest."""
    matrices = linear_part(calculus, sums)
    largest = np.argsort(np.abs(matrices).sum(axis=(1, 2)))[-32:]
    return float(np.abs(np.linalg.eigvals(matrices[largest])).max())


class Split:
    """ż = λz + N(z), where z holds the modes of a state in eigenvectors of the linear terms."""

    def __init__(
        self,
        calculus: Calculus,
        sums: Sequence[Sum],
        start: Array,
        damping: Array,
        with_known: Callable[[float, Array], Array],
    ) -> None:
        """`damping` is a further rate of decay, (modes, fields)."""
        self.calculus = calculus
        self.with_known = with_known
        linear = linear_part(calculus, sums) - damping[:, :, None] * np.eye(len(sums))
        identity = np.eye(len(sums))
        self.vectors = self.inverse = self.rest = None
        values = np.einsum("kii->ki", linear).copy()
        if (linear * (1 - identity)).any():
            eigenvalues, vectors = np.linalg.eig(linear)
            # Where the eigenvectors nearly coincide, the coupling is left to N.
            sound = np.abs(np.linalg.det(vectors)) > INDEPENDENT
            values[sound] = eigenvalues[sound]
            vectors[~sound] = identity
            self.vectors = _by_mode(vectors)
            self.inverse = _by_mode(np.linalg.inv(vectors))
            rest = linear * (1 - identity) * ~sound[:, None, None]
            self.rest = _by_mode(rest) if rest.any() else None
        self.values = np.ascontiguousarray(values.T)

        def part(linear: bool) -> Tendency:
            kept = [{t: w for t, w in s.items() if t.is_linear == linear} for s in sums]
            return Tendency(calculus, kept)

        self.nonlinear = part(linear=False)
        self.symbols = [(f, calculus.symbol(orders)) for f, orders in self.nonlinear.groups]
        # Between resting edges the modes see a jump, which the true derivatives do not.
        self.jump = None
        if any(calculus.resting):
            seen = _times(_by_mode(linear), calculus.transform(start))
            self.jump = calculus.transform(part(linear=True)(start)) - seen

    def encode(self, state: Array) -> Spectrum:
        return _times(self.inverse, self.calculus.transform(state))

    def decode(self, z: Spectrum) -> Array:
        return self.calculus.restore(_times(self.vectors, z))

    def __call__(self, time: float, z: Spectrum) -> Spectrum:
        state = self.with_known(time, self.decode(z))
        if self.jump is not None:
            rates = self.calculus.transform(self.nonlinear(state)) + self.jump
        else:
            rates = np.zeros_like(z)
            for (field, symbol), values in zip(
                self.symbols, self.nonlinear.sums(state), strict=True
            ):
                rates[field] += symbol * self.calculus.transform(values)
        if self.rest is not None:
            rates += _times(self.rest, z)
        return _times(self.inverse, rates)


def states(
    split: Split, start: Array, times: Vector, tolerance: float, spend: Callable[[int, float], bool]
) -> Iterator[Array]:
    """The states at times[1:], for as long as `spend` grants evaluations at the time reached."""
    weights = functools.lru_cache(maxsize=8)(lambda step: _weights(split.values, step))
    z = split.encode(start)
    longest = 1.0
    for now, end in itertools.pairwise(times):
        # Steps are the interval over a power of two, so that their weights can be used again.
        interval = float(f"{end - now:.12g}")
        done = 0.0
        while done < 1:
            share = 2.0 ** min(0, math.floor(math.log2(longest / interval)))
            while done % share:
                share /= 2
            if not spend(11, time := now + done * interval):
                return
            step = share * interval
            with np.errstate(all="ignore"):
                rate = split(time, z)
                halves = weights(step / 2)
                later = time + step / 2
                middle = _step(split, time, step / 2, z, rate, halves)
                fine = _step(split, later, step / 2, middle, split(later, middle), halves)
                change = (fine - _step(split, time, step, z, rate, weights(step))) / 15
                error = float(np.sqrt(np.mean(split.decode(change) ** 2))) / tolerance
            if error <= 1:
                z = fine + change
                done = done + share
                longest = max(longest, step * min(4, SAFETY * (error + NO_ERROR) ** (-1 / 5)))
            else:
                longest = step / (2 if error < 30 else 4)
        yield split.decode(z)


def _step(
    split: Split, t: float, h: float, z: Spectrum, n1: Spectrum, weights: Sequence[Spectrum]
) -> Spectrum:
    half, half_1, half_2, whole, whole_1, whole_2, middle, last = weights
    a = half * z + half_1 * n1
    base = whole * z + whole_1 * n1
    d2 = split(t + h / 2, a) - n1
    d3 = split(t + h / 2, a + half_2 * d2) - n1
    d4 = split(t + h, base + whole_2 * d3) - n1
    return base + middle * (d2 + d3) + last * d4


def _weights(values: Spectrum, h: float) -> tuple[Spectrum, ...]:
    half, q1, q2, _ = _phi(values * h / 2)
    whole, p1, p2, p3 = _phi(values * h)
    return (
        half,
        h / 2 * q1,
        h * q2,
        whole,
        h * p1,
        2 * h * p2,
        h * (2 * p2 - 4 * p3),
        h * (4 * p3 - p2),
    )


def _phi(z: Spectrum) -> list[Spectrum]:
    """φₖ(z) = Σ zʲ / (j + k)! for k = 0 … 3. Near zero the closed forms cancel."""
    near = np.abs(z) < 0.5
    small = z[near]
    large = np.where(near, 1, z)
    phis = [np.exp(z)]
    for k in range(3):
        phis.append((phis[k] - 1 / math.factorial(k)) / large)
    series = np.polyval([1 / math.factorial(j) for j in range(15, 2, -1)], small).astype(complex)
    for k in (3, 2, 1):
        phis[k][near] = series
        series = series * small + 1 / math.factorial(k - 1)
    return phis


def _by_mode(matrices: Spectrum) -> Spectrum:
    return np.ascontiguousarray(np.moveaxis(matrices, 0, -1))


def _times(matrices: Spectrum | None, z: Spectrum) -> Spectrum:
    return z if matrices is None else (matrices * z).sum(axis=1)
