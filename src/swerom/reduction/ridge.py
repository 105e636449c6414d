"""Kernel ridge regression that gives up away from its data.

    f(x) = fade(x) · Σᵢ k(x, xᵢ) aᵢ,  where (K + λ) a = y

Where no xᵢ is near, the sum can be far worse than no answer. So it fades to 0 past a *reach*, and
is never larger than any y was. The length of the kernel, λ and the reach are chosen on consecutive
blocks of rows that are left out. A single row would tell nothing, as it is so like its neighbours.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from swerom.arrays import TINY, Indices, Matrix, Vector, evenly, slabs
from swerom.reduction.kernels import Kernel, squared_distances

CENTRES = 600  # rows that are kept, at most. They bound the cost of a fit and of each answer
CANDIDATES = 20 * CENTRES  # evenly spaced rows, among which those are sought
BLOCKS = 5  # each is left out in turn
# In units of the median distance between centres.
LENGTHS = (1, 4)
REACHES = 2.0 ** np.arange(-8, 2, 0.5)
# λ over the largest eigenvalue of K. Below these, the weights would be mostly round-off.
NUGGETS = 10.0 ** -np.arange(0, 13, 2)
STEEPNESS = 8  # the power of the distance with which an answer fades
AT_A_TIME = 64  # points, whose similarities stay in the processor's cache


class Ridge(NamedTuple):
    """A fitted one. Its centres and its reach are in units of the kernel's length."""

    mean: Vector  # of x, (d,)
    unit: Vector  # that length, along each entry of x
    centres: Matrix  # (n, d)
    weights: Matrix  # a, (n, entries of y)
    reach: float
    largest: float  # ‖y‖

    def at(self, x: Matrix, kernel: Kernel) -> Matrix:
        places = (x - self.mean) / self.unit
        values = np.empty((len(x), self.weights.shape[1]))
        gaps = np.empty(len(x))
        for (rows,) in slabs((len(x),), AT_A_TIME):
            values[rows] = kernel(places[rows], self.centres) @ self.weights
            gaps[rows] = squared_distances(places[rows], self.centres).min(axis=1)
        return _faded(_capped(values, self.largest), np.sqrt(gaps), self.reach)


def ridge(x: Matrix, y: Matrix, kernel: Kernel) -> Ridge:
    """The one that does best on rows left out. Each entry of x counts alike, whatever its size."""
    mean = x.mean(axis=0)
    spread = np.where(np.ptp(x, axis=0) > 0, x.std(axis=0), 1)
    kept = _spread_out((x - mean) / spread)
    scored = _candidates((x[kept] - mean) / spread, y[kept], kernel)
    _, best = min(scored, key=lambda pair: pair[0])
    return best._replace(mean=mean, unit=spread * best.unit)


def _candidates(places: Matrix, y: Matrix, kernel: Kernel) -> Iterator[tuple[float, Ridge]]:
    """Each length with each λ, at its best reach, after its squared error on the blocks."""
    distances = np.sqrt(squared_distances(places, places))
    median = float(np.median(distances)) or 1
    blocks = np.array_split(np.arange(len(places)), min(BLOCKS, len(places)))
    gaps = np.concatenate(
        [np.delete(distances[rows], rows, axis=1).min(axis=1, initial=np.inf) for rows in blocks]
    )
    largest = float(np.linalg.norm(y, axis=1).max())
    origin = np.zeros(places.shape[1])
    for length in LENGTHS:
        centres = places / (length * median)
        for weights, left_out in _solutions(kernel(centres, centres), y, blocks):
            error, reach = _best_reach(_capped(left_out, largest), y, gaps / median)
            unit = origin + length * median
            yield error, Ridge(origin, unit, centres, weights, reach / length, largest)


def _solutions(
    similarities: Matrix, y: Matrix, blocks: Sequence[Indices]
) -> Iterator[tuple[Matrix, Matrix]]:
    """For each λ, the weights; and each block's y, as a fit without that block would give it.

    That takes no further fit. With G = (K + λ)⁻¹, block b is missed by (G_bb)⁻¹ a_b.
    """
    spectrum, turn = np.linalg.eigh(similarities)
    loads = turn.T @ y
    for nugget in NUGGETS:
        damped = turn / (np.maximum(spectrum, 0) + nugget * spectrum[-1])
        weights = damped @ loads
        missed = [np.linalg.solve(damped[rows] @ turn[rows].T, weights[rows]) for rows in blocks]
        yield weights, y - np.vstack(missed)


def _best_reach(predicted: Matrix, y: Matrix, gaps: Vector) -> tuple[float, float]:
    """The least squared error, and the reach that has it."""
    return min(
        (float(np.sum((_faded(predicted, gaps, reach) - y) ** 2)), float(reach))
        for reach in REACHES
    )


def _faded(values: Matrix, gaps: Vector, reach: float) -> Matrix:
    """`gaps` are the distances to the nearest centre."""
    with np.errstate(over="ignore"):
        return values / (1 + (gaps[:, None] / reach) ** STEEPNESS)


def _capped(values: Matrix, largest: float) -> Matrix:
    sizes = np.linalg.norm(values, axis=1, keepdims=True)
    return values * (largest / np.maximum(sizes, largest + TINY))


def _spread_out(places: Matrix) -> Indices:
    """Some rows, in their order. Each next one is taken as far as can be from those before."""
    if len(places) <= CENTRES:
        return np.arange(len(places))
    rows = evenly(len(places), CANDIDATES)
    candidates = places[rows]
    gaps = np.full(len(rows), np.inf)
    taken = [0]
    while len(taken) < CENTRES:
        offsets = candidates - candidates[taken[-1]]
        gaps = np.minimum(gaps, np.vecdot(offsets, offsets))
        taken.append(int(gaps.argmax()))
    return np.unique(rows[taken])
