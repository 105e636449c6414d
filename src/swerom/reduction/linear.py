"""Operator inference in discrete time, with memory: z[k+1] = c + A₁ z[k] + … + A_d z[k−d+1].

It needs no derivatives, so noise and coarse sampling hurt it little. The delays stand in for what
the basis dropped, or nobody observed.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.linalg
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import make_interp_spline

from swerom.arrays import Array, Indices, Matrix, Vector
from swerom.compiled import kernel
from swerom.reduction.regression import Regression

BLOW_UP = 1e100  # for ‖z‖². A linear model may grow, but must not overflow


class Recurrence(NamedTuple):
    constant: Vector  # c, (r,)
    operators: Array  # (r, d, r). Along the middle axis they act on the oldest state first

    @property
    def delays(self) -> int:
        return self.operators.shape[1]

    def after(self, history: Matrix, steps: int) -> Matrix:
        """The states that follow the last d of `history`, (steps, r). NaN after a blow-up."""
        states = np.vstack([history[-self.delays :], np.full((steps, len(self.constant)), np.nan)])
        flat = np.ascontiguousarray(self.operators.reshape(len(self.constant), -1))
        _march(self.constant, flat, np.ascontiguousarray(states).ravel())
        return states[self.delays :]


@dataclass(frozen=True)
class Delayed:
    """The regression of each state on the d before it, at every rank up to that of the runs.

    The columns are a constant, the delays of the first mode, those of the second, and so on. So
    a lower rank has the leading columns, and one QR serves all ranks.
    """

    runs: Sequence[Matrix]  # evenly spaced states, (K, r) each
    delays: int

    def problem(self, rank: int) -> Regression:
        width, targets = 1 + rank * self.delays, 1 + len(self._centre) * self.delays
        rows = self._triangle[:width]
        return _Explicit([], [rows[:, targets : targets + rank]], [], rows[:, :width])

    def recurrence(self, solution: Matrix) -> Recurrence:
        """Unpack X, (1 + r·d, r)."""
        rank = solution.shape[1]
        operators = np.ascontiguousarray(solution[1:].reshape(rank, self.delays, rank).T)
        centre = self._centre[:rank]
        constant = self._spread * solution[0] + centre - operators.sum(axis=1) @ centre
        return Recurrence(constant, operators)

    @cached_property
    def _centre(self) -> Vector:
        """A regulariser draws the model towards this state."""
        return np.vstack(self.runs).mean(axis=0)

    @cached_property
    def _spread(self) -> float:
        """The constant column's value, so that units do not matter."""
        return float(np.vstack(self.runs).std(axis=0).max()) or 1.0

    @cached_property
    def _triangle(self) -> Matrix:
        blocks = []
        for run in self.runs:
            states = run - self._centre
            before = sliding_window_view(states[:-1], self.delays, axis=0)
            ones = np.full(len(before), self._spread)
            blocks.append(np.c_[ones, before.reshape(len(before), -1), states[self.delays :]])
        rows = np.vstack(blocks)
        return scipy.linalg.qr(rows, mode="r", overwrite_a=True)[0][: rows.shape[1]]


@dataclass(frozen=True)
class _Explicit(Regression):
    """For the regularisers: a data matrix that is simply stored."""

    matrix: Matrix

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

    def correlate(self, vector: Vector) -> Vector:
        return self.matrix.T @ vector

    def times(self, solution: Matrix) -> Matrix:
        return self.matrix @ solution

    def transposed_times(self, rows: Matrix) -> Matrix:
        return self.matrix.T @ rows

    def gram(self) -> Matrix:
        return self.matrix @ self.matrix.T


def resampled(ticks: Vector, states: Matrix, wanted: Vector) -> Matrix:
    """The states at other ticks, by a spline where they are not among those given."""
    places = np.minimum(np.searchsorted(ticks, wanted), len(ticks) - 1)
    if (ticks[places] == wanted).all():
        return states[places]
    ticks, distinct = np.unique(ticks, return_index=True)
    known = np.isfinite(states[distinct]).all(axis=1)
    ticks, states = ticks[known], states[distinct][known]
    steps = np.diff(ticks, prepend=ticks[0] - 1)
    degree = 5 if steps.max() < 4 * steps.min() else 3  # a high one rings in a wide gap
    values = make_interp_spline(ticks, states, k=min(degree, len(ticks) - 1))(wanted)
    return np.where(wanted[:, None] <= ticks[-1], values, np.nan)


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
