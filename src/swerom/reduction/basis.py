"""The POD basis: one SVD of all training snapshots (equation 11), a block at a time.

Only orthogonal transformations touch the data, so small singular values survive, which they
would not in a Gram matrix. Memory holds one block, one triangle and the basis.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy.linalg
from scipy.linalg.lapack import dgemqrt, dgeqrt, dtpqrt

from swerom.arrays import BLOCK_VALUES, Matrix, Vector

# Given a width, yields all snapshots of a trajectory in consecutive blocks of that many state
# entries at most: (K, ≤ width) each. Trajectories on one grid are cut alike.
Blocks: TypeAlias = Callable[[int], Iterable[Matrix]]

PIECE = 1024  # snapshots that are factorised as one
PANEL = 1500  # entries of each that join the QR at a time, and so stay in the cache
SPARE = 3
NEGLIGIBLE = 1e-14  # of a trajectory's first singular value: the level of round-off


class Basis(NamedTuple):
    modes: Matrix  # (r, N), orthonormal rows
    singular_values: Vector  # all of them; zero where they are negligible


def pod_basis(
    trajectories: Sequence[Blocks], snapshots: int, size: int, rank: int, tolerance: float = 0
) -> Basis:
    """The leading `rank` modes of `snapshots` states in all, each of `size` entries.

    With a tolerance, only as many of them as bring the projection error below it.
    """
    width = max(BLOCK_VALUES // snapshots, 4 * snapshots)
    if len(trajectories) > 1 and snapshots <= PIECE:
        trajectories = [partial(_stacked, trajectories)]
    # A smooth trajectory spans far fewer directions than it has snapshots. Dropping the empty
    # ones first makes the joint factorisation, whose cost is quadratic in them, much cheaper.
    factors = [_factorise(blocks(width)) for blocks in trajectories]
    mixers = [vectors[values >= NEGLIGIBLE * values[0]] for values, vectors in factors]

    def compressed() -> Iterator[Matrix]:
        for blocks in zip(*(blocks(width) for blocks in trajectories), strict=True):
            yield np.vstack([mixer @ block for mixer, block in zip(mixers, blocks, strict=True)])

    if len(factors) == 1:
        values = factors[0][0]
        weights = [factors[0][1][:rank]]
    else:
        values, vectors = _factorise(compressed())
        parts = np.split(vectors[:rank], np.cumsum([len(m) for m in mixers])[:-1], axis=1)
        weights = [part @ mixer for part, mixer in zip(parts, mixers, strict=True)]

    rank = min(rank, rank_for(values, tolerance)) if tolerance else rank
    modes = np.zeros((rank, size))
    for weight, blocks in zip(weights, trajectories, strict=True):
        at = 0
        for block in blocks(width):
            modes[: len(weight), at : at + block.shape[1]] += weight[:rank] @ block
            at += block.shape[1]
    missing = min(snapshots, size) - len(values)
    return Basis(_orthonormalised(modes), np.pad(values, (0, missing)))


def streamed_basis(batches: Iterable[Matrix], rank: int, tolerance: float = 0) -> Basis:
    """The same in one pass, for more snapshots than a triangle of them would leave room for.

    It keeps SPARE times the modes that are wanted, each times its singular value, and drops the
    weakest whenever as many snapshots have joined them. The dropped ones' norm is the last value.
    """
    kept = SPARE * max(rank, 32)
    dropped = 0.0
    pending = []
    for batch in itertools.chain(batches, [None]):
        pending += [] if batch is None else [batch]
        if batch is None or sum(map(len, pending)) >= 2 * kept:
            rows = np.vstack(pending)
            _, values, modes = scipy.linalg.svd(rows, full_matrices=False, overwrite_a=True)
            dropped += np.sum(values[kept:] ** 2)
            pending = [values[:kept, None] * modes[:kept]]
    values = np.r_[values[:kept], np.sqrt(dropped)]
    return Basis(modes[: min(rank, rank_for(values, tolerance)) if tolerance else rank], values)


def rank_for(singular_values: Vector, tolerance: float) -> int:
    """The lowest rank whose projection error (equation 22) is at most the tolerance."""
    tails = np.cumsum(singular_values[::-1] ** 2)[::-1]
    return max(1, int(np.sum(tails > tolerance**2 * tails[0])))


def _stacked(trajectories: Sequence[Blocks], width: int) -> Iterator[Matrix]:
    return map(np.vstack, zip(*(blocks(width) for blocks in trajectories), strict=True))


def _factorise(blocks: Iterable[Matrix]) -> tuple[Vector, Matrix]:
    """Singular values, and temporal singular vectors as rows, from the triangle of a running QR."""
    triangle: Matrix | None = None
    for block in blocks:
        for part in np.array_split(block.T, 1 + block.shape[1] // max(PANEL, 2 * len(block))):
            triangle = extended_triangle(part[:0] if triangle is None else triangle, part)
    _, values, vectors = scipy.linalg.svd(triangle, full_matrices=False)
    return values, vectors


def extended_triangle(triangle: Matrix, rows: Matrix) -> Matrix:
    """R in the QR of the triangle over the rows. It is square once there have been enough."""
    if len(triangle) == (columns := rows.shape[1]):
        return dtpqrt(0, min(32, columns), triangle, rows, overwrite_a=True)[0]
    stacked = np.vstack([triangle, rows])
    return np.triu(dgeqrt(min(64, *stacked.shape), stacked, overwrite_a=True)[0][:columns])


def _orthonormalised(modes: Matrix) -> Matrix:
    """Normalise, and remove the round-off that strong modes leave in weak ones."""
    factored, blocks, _ = dgeqrt(min(32, len(modes)), modes.T, overwrite_a=True)
    signs = np.zeros_like(factored)
    np.fill_diagonal(signs, np.where(np.diag(factored) < 0, -1, 1))
    return dgemqrt(factored, blocks, signs, overwrite_c=True)[0].T
