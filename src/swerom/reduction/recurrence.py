"""A model in discrete time, with memory: z[k+1] = c + A₁ z[k] + … + A_d z[k−d+1] + other terms.

It needs no derivatives, so noise and coarse sampling hurt it little. The delays stand in for what
the basis dropped, or nobody observed. Linear terms see the inputs from u[k−d+1] to u[k+1].
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from swerom.arrays import Indices, Matrix, Vector
from swerom.reduction.ball import Ball, confine
from swerom.reduction.compiled import kernel
from swerom.reduction.monomials import FACTORS, Matrices, Operands, term_factors
from swerom.reduction.runge_kutta import UNSIGNED, multiply
from swerom.reduction.terms import TERMS

BLOW_UP = 1e100  # for ‖z‖². A linear model may grow, but must not overflow


class Directions(NamedTuple):
    """What nonlinear terms act on: matrix · [the last states, the last inputs] − offset."""

    matrix: Matrix
    offset: Vector

    @classmethod
    def of(cls, runs: Sequence[Operands], count: int) -> "Directions":
        """Without memory, the leading modes. With it, the leading principal directions."""
        state, rank, inputs, _ = (operand.shape[1] for operand in runs[0])
        if state == rank or not count:
            return cls(np.eye(min(count, rank), state + inputs), np.zeros(min(count, rank)))
        rows = np.vstack([np.hstack([run.state, run.input]) for run in runs])
        rows -= (mean := rows.mean(axis=0))
        matrix = np.linalg.eigh(rows.T @ rows)[1].T[::-1][:count]
        return cls(matrix, matrix @ mean)

    def leading(self, run: Operands) -> Operands:
        of_states, of_inputs = np.hsplit(self.matrix, [run.state.shape[1]])
        return run._replace(leading=run.state @ of_states.T + run.input @ of_inputs.T - self.offset)


def delayed(states: Matrix, inputs: Matrix, delays: int) -> Operands:
    """The operands of each step of a run, whose responses are states[delays:]."""
    last = slice(delays - 1, -1)
    return Operands(
        _windows(states[:-1], delays), states[last], _windows(inputs, delays + 1), inputs[last]
    )


def continued(
    matrices: Matrices,
    directions: Directions,
    history: Matrix,
    inputs: Matrix,
    ball: Ball | None = None,
    step: float = 1.0,
) -> Matrix:
    """From d states, one for each row of the inputs. They are NaN after a blow-up."""
    delays, rank = history.shape
    count = len(directions.offset)
    states = np.full((len(inputs), rank), np.nan)
    states[:delays] = history
    # What does not depend on the states is worked out for all steps at once.
    known = _windows(inputs, delays + 1)
    drive = np.zeros((len(known), rank)) + (matrices["constant"].T if "constant" in matrices else 0)
    drive += known @ matrices["input"].T if "input" in matrices else 0
    matrix = directions.matrix.reshape(count, delays * rank + known.shape[1])
    of_states = matrix[:, : delays * rank]
    of_inputs = matrix[:, delays * rank :]
    parts = np.ones(len(known)), known @ of_inputs.T - directions.offset, inputs[delays - 1 : -1]

    names = [name for name in matrices if not TERMS[name].is_linear]
    factors = [
        np.zeros((FACTORS, 0)),
        *(term_factors(TERMS[name], count, inputs.shape[1]) for name in names),
    ]
    nonlinear = np.hstack([np.zeros((rank, 0)), *(matrices[name] for name in names)])
    linear = np.vstack([matrices.get("linear", np.zeros((rank, delays * rank))), of_states])
    model = (
        np.ascontiguousarray(linear),
        np.ascontiguousarray(nonlinear),
        drive,
        np.ascontiguousarray(np.column_stack(parts)),
    )
    bounds = (ball or Ball.endless(rank)).in_steps(step)
    work = np.empty(nonlinear.shape[1]), states.ravel()
    _march(*model, np.hstack(factors).astype(UNSIGNED), *bounds, *work)
    return states


def _windows(rows: Matrix, length: int) -> Matrix:
    """Each run of so many rows, laid end to end with the oldest first."""
    if len(rows) < length or not rows.size:
        return np.zeros((max(0, len(rows) - length + 1), length * rows.shape[1]))
    return sliding_window_view(rows.ravel(), length * rows.shape[1])[:: rows.shape[1]]


@kernel
def _march(
    linear: Matrix,
    nonlinear: Matrix,
    drive: Matrix,
    operands: Matrix,
    factors: Indices,
    centre: Vector,
    radius: float,
    growth: float,
    monomials: Vector,
    states: Vector,
) -> None:
    """`linear` gives the state, and below that the states' share of y = [1, directions, u]."""
    rank = len(nonlinear)
    width = linear.shape[1]
    for k in range(len(drive)):
        at = width + k * rank
        history = states[at - width : at]
        z = states[at : at + rank]
        y = operands[k]
        for i in range(len(linear)):
            row = linear[i]
            value = 0.0
            for j in range(width):
                value += row[j] * history[j]
            if i < rank:
                z[i] = drive[k, i] + value
            else:
                y[1 + i - rank] += value
        multiply(y, factors, monomials)
        for i in range(rank):
            row = nonlinear[i]
            value = 0.0
            for j in range(len(monomials)):
                value += row[j] * monomials[j]
            z[i] += value
        if not confine(z, k + 1.0, centre, radius, growth) <= BLOW_UP:
            for i in range(rank):
                z[i] = np.nan
            return
