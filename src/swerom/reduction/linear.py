"""Operator inference in discrete time, with memory: z[k+1] = c + A₁ z[k] + … + A_d z[k−d+1].

It needs no derivatives, so noise and coarse sampling hurt it little. The delays stand in for what
the basis dropped, or nobody observed.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg.lapack import dgeqrt

from swerom.arrays import Array, Indices, Matrix, Vector
from swerom.compiled import kernel
from swerom.reduction.regression import Regression

BLOW_UP = 1e100  # for ‖z‖². A linear model may grow, but must not overflow
STENCIL = 6  # points of an interpolation
AMPLIFICATION = 5  # of noise, past which an interpolation takes fewer points


class Recurrence(NamedTuple):
    constant: Vector  # c, (r,)
    operators: Array  # (r, d, r). Along the middle axis they act on the oldest state first

    @property
    def delays(self) -> int:
        return self.operators.shape[1]

    def continued(self, history: Matrix, steps: int) -> Matrix:
        """The history, at least d states, and `steps` more. They are NaN after a blow-up."""
        states = np.full((len(history) + steps, len(self.constant)), np.nan)
        states[: len(history)] = history
        flat = np.ascontiguousarray(self.operators.reshape(len(self.constant), -1))
        _march(self.constant, flat, states[len(history) - self.delays :].ravel())
        return states


@dataclass(frozen=True)
class Delayed(Regression):
    """The regression of each state on a constant and the d states before it.

    The regularisers take it as they do the paper's. Its rows are reduced to a triangle.
    """

    matrix: Matrix
    centre: Vector  # a regulariser draws the model towards this state
    spread: float  # the value in the constant's column, so that units do not matter

    @classmethod
    def of(cls, runs: Sequence[Matrix], delays: int) -> "Delayed":
        """From evenly spaced states, (K, r) for each trajectory."""
        states = np.vstack(runs)
        centre, spread = states.mean(axis=0), float(states.std(axis=0).max()) or 1.0
        rank, width = len(centre), 1 + delays * len(centre)
        rows = np.full((len(states) - delays * len(runs), width + rank), spread, order="F")
        windows = [
            sliding_window_view((z - centre).ravel(), width - 1 + rank)[::rank] for z in runs
        ]
        np.concatenate(windows, out=rows[:, 1:])
        triangle = np.triu(dgeqrt(min(32, *rows.shape), rows, overwrite_a=True)[0][:width])
        return cls([], [triangle[:, width:]], [], triangle[:, :width], centre, spread)

    def recurrence(self, solution: Matrix) -> Recurrence:
        """Unpack X, (1 + d·r, r)."""
        operators = np.ascontiguousarray(solution[1:].T).reshape(self.rank, -1, self.rank)
        shift = self.centre - operators.sum(axis=1) @ self.centre
        return Recurrence(self.spread * solution[0] + shift, operators)

    @property
    def rank(self) -> int:
        return self.targets.shape[1]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.matrix), self.matrix.shape[1]

    @cached_property
    def weights(self) -> Vector:
        return np.ones(self.shape[1])

    def columns(self, which: Indices | slice = slice(None)) -> Matrix:
        return self.matrix[:, which].copy()

    def column_norms_squared(self) -> Vector:
        return np.sum(self.matrix**2, axis=0)

    def times(self, solution: Matrix) -> Matrix:
        return self.matrix @ solution

    def transposed_times(self, rows: Matrix) -> Matrix:
        return self.matrix.T @ rows

    def gram(self) -> Matrix:
        return self.matrix @ self.matrix.T


def sampling(ticks: Vector, wanted: Vector) -> scipy.sparse.csr_array:
    """The matrix that takes states at increasing ticks to those at the wanted ones.

    It interpolates by the polynomial through the nearest few, as many as the spacing bears.
    """
    size, (ticks, columns) = len(ticks), np.unique(ticks, return_index=True)
    weights, stencils = np.zeros((len(wanted), STENCIL)), np.zeros((len(wanted), STENCIL), int)
    after = np.minimum(np.searchsorted(ticks, wanted), len(ticks) - 1)
    weights[:, 0], stencils[:, 0] = 1, after
    between = np.flatnonzero(ticks[after] != wanted)
    for count in range(2, min(STENCIL, len(ticks)) + 1, 2):
        stencil = np.clip(after[between] - count // 2, 0, len(ticks) - count)[:, None] + range(
            count
        )
        offsets, same = ticks[stencil] - wanted[between, None], np.eye(count, dtype=bool)
        gaps = offsets[:, None, :] - offsets[:, :, None] + same
        lagrange = np.where(same, 1, offsets[:, None, :] / gaps).prod(axis=2)
        calm = (np.abs(lagrange).sum(axis=1) <= AMPLIFICATION) | (count == 2)
        weights[between[calm], :count], stencils[between[calm], :count] = (
            lagrange[calm],
            stencil[calm],
        )
    rows, places = np.nonzero(weights)
    entries = (weights[rows, places], (rows, columns[stencils[rows, places]]))
    return scipy.sparse.csr_array(entries, (len(wanted), size))


@kernel
def _march(constant: Vector, operators: Matrix, states: Vector) -> None:
    rank, width = operators.shape
    for at in range(width, len(states), rank):
        history, norm = states[at - width : at], 0.0
        for i in range(rank):
            row, value = operators[i], constant[i]
            for j in range(width):
                value += row[j] * history[j]
            states[at + i] = value
            norm += value * value
        if not norm <= BLOW_UP:
            for i in range(rank):
                states[at + i] = np.nan
            return
