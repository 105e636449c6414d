"""Sparse least squares: the columns that minimise log ‖Ax − y‖² plus the sum of their penalties.

Backward elimination gives a path from all columns to none. The best point on it is then improved
by adding, dropping and swapping columns, which also finds the shorter of two equivalent forms.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from swerom.arrays import TINY, Indices, Matrix, Vector

RIDGE = 1e-12  # on columns of norm 1, so that those which depend on each other can be solved for
DETOURS = 8  # swaps that are tried for the sake of a drop that may follow

Support = tuple[int, ...]
GAIN = 1e-9  # a smaller change of the score is round-off, and would let moves go in circles


class SparseFit(NamedTuple):
    residual: float  # the logarithm of its square
    cost: float  # about the number of columns
    solution: Vector


def triangle(matrix: Matrix) -> Matrix:
    """R of the QR factorisation, which has all that least squares needs of the rows."""
    factored = lapack.dgeqrt(min(16, *matrix.shape), matrix)[0]
    return np.triu(factored[: matrix.shape[1]])


class SparseProblem:
    """Of a system [A y]. Each of the `subsets` of its columns starts a further path."""

    def __init__(self, system: Matrix, intricacy: Vector, subsets: Sequence[Indices] = ()) -> None:
        self.subsets = [np.arange(len(intricacy)), *subsets]
        norms = np.linalg.norm(system, axis=0)
        norms[norms == 0] = 1
        self.norms = norms[:-1]
        self.size = norms[-1]
        self.costs = 1 + intricacy / 20
        whole = triangle(np.vstack([system / norms, RIDGE * np.diag([*self.costs, 1])]))
        self.columns = whole[:, :-1]
        self.target = whole[:, -1]

    @property
    def bound(self) -> float:
        """No score is lower than this."""
        return float(2 * np.log(abs(self.target[-1]) * self.size))

    def full(self) -> SparseFit:
        return SparseFit(self.bound, self.costs.sum(), self._solve(tuple(range(len(self.norms)))))

    def select(self, penalty: float) -> SparseFit:
        penalties = penalty * self.costs
        stops = []
        for order, residuals in self._paths:
            scores = np.log(residuals) + np.append(np.cumsum(penalties[order][::-1])[::-1], 0)
            stops.append((scores.min(), tuple(sorted(order[int(scores.argmin()) :]))))
        support = min(stops)[1]
        score, moves = self._moves(support, penalties)
        while True:
            for move in moves:
                new_score, new_moves = self._moves(move, penalties)
                if new_score >= score - GAIN and new_moves and len(new_moves[0]) < len(move):
                    move = new_moves[0]
                    new_score, new_moves = self._moves(move, penalties)
                if new_score < score - GAIN:
                    support = move
                    score = new_score
                    moves = new_moves
                    break
            else:
                cost = float(self.costs[list(support)].sum())
                return SparseFit(
                    score - penalty * cost + 2 * np.log(self.size), cost, self._solve(support)
                )

    def _factor(self, support: Support) -> tuple[Matrix, Vector, float]:
        """R⁻¹, the solution and the squared residual."""
        whole = triangle(np.column_stack([self.columns[:, support], self.target]))
        inverse = lapack.dtrtri(whole[:-1, :-1])[0]
        return inverse, lapack.dtrtrs(whole[:-1, :-1], whole[:-1, -1])[0], whole[-1, -1] ** 2

    def _solve(self, support: Support) -> Vector:
        solution = np.zeros(len(self.norms))
        if support:
            solution[list(support)] = self._factor(support)[1]
        return solution * self.size / self.norms

    @functools.cached_property
    def _paths(self) -> list[tuple[list[int], Vector]]:
        return [self._path(subset.tolist()) for subset in self.subsets]

    def _path(self, left: list[int]) -> tuple[list[int], Vector]:
        """The order in which columns go, and the squared residual before and after each."""
        order = []
        residuals = []
        while left:
            inverse, solution, residual = self._factor(tuple(left))
            gone = np.zeros(len(left), bool)
            for _ in range(1 + len(left) // 6):  # updates lose digits, so start afresh often
                lengths = np.einsum("ij,ij->i", inverse, inverse) + TINY
                losses = np.where(gone, np.inf, solution**2 / lengths)
                least = int((losses / self.costs[left]).argmin())
                order.append(left[least])
                residuals.append(residual)
                residual = residual + losses[least]
                gone[least] = True
                shares = inverse @ inverse[least] / lengths[least]
                solution = solution - shares * solution[least]
                inverse = inverse - np.outer(shares, inverse[least])
            left = [column for column, lost in zip(left, gone, strict=True) if not lost]
        return order, np.array([*residuals, self.target @ self.target])

    def _moves(self, support: Support, penalties: Vector) -> tuple[float, list[Support]]:
        """The score of a support, and its most promising neighbours, the best first."""
        q, r = np.linalg.qr(self.columns[:, support])
        # Row i: the direction that only column i provides. The last row stands for keeping all.
        own = np.zeros((len(support) + 1, len(support)))
        if support:
            inverse = lapack.dtrtri(r)[0]
            own[:-1] = inverse / np.linalg.norm(inverse, axis=1, keepdims=True)
        inside = q.T @ self.columns
        explained = q.T @ self.target
        outside = self.columns - q @ inside
        residual = self.target - q @ explained
        a = np.sum(outside**2, axis=0)
        b = residual @ outside
        c = residual @ residual
        p = own @ inside
        lost = (own @ explained)[:, None]
        # The residual with row i's column out and column j in, arranged so that nothing cancels.
        swapped = (c * a - b * b + c * p * p + lost * (lost * a - 2 * b * p)) / (a + p * p + TINY)
        residuals = np.maximum(np.hstack([swapped, c + lost**2]), self.target[-1] ** 2)
        paid = penalties[list(support)]
        scores = (
            np.log(residuals) + paid.sum() + np.append(penalties, 0) - np.append(paid, 0)[:, None]
        )
        score = float(scores[-1, -1])
        scores[:, list(support)] = np.inf
        scores[-1, -1] = np.inf
        best = np.argsort(scores, axis=None, kind="stable")[:DETOURS]
        moves = [
            tuple(sorted({*support[:i], *support[i + 1 :], int(j)} - {len(penalties)}))
            for i, j in zip(*np.unravel_index(best, scores.shape), strict=True)
            if scores[i, j] < score + penalties.max()
        ]
        return score, moves
