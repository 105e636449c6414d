"""Intrusive POD: Â = VᵀAV and Ĥ = VᵀH(V ⊗ V) (equation 8), without ever forming A or H.

A quadratic map is fixed by its values at 0, at ±vᵢ and at vᵢ + vⱼ, so the operators follow
exactly from the full model's own tendency.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from swerom.arrays import BLOCK_VALUES, Indices, Matrix, Vector, slabs
from swerom.reduction.quadratic import Coefficients, Operators, pairs


def project_equations(
    tendency: Callable[[float, Vector], Vector],
    basis: Matrix,
    coefficients: Callable[[float], Coefficients],
    samples: Sequence[float],
) -> Operators:
    """Project `tendency(parameter, state)` on the basis (r, N), and split it by coefficient.

    The samples are values of the parameter, enough to tell the coefficients apart.
    """
    projected = zip(*(_project(partial(tendency, s), basis) for s in samples), strict=True)
    weights = zip(*map(coefficients, samples), strict=True)
    return Operators(
        *(
            np.tensordot(np.linalg.pinv(np.array(weight)), np.array(values), 1)
            for weight, values in zip(weights, projected, strict=True)
        )
    )


def _project(tendency: Callable[[Vector], Vector], basis: Matrix) -> tuple[Matrix, ...]:
    rank, size = basis.shape
    scale = np.sqrt(size)  # entries of order 1, so that no term drowns in another's round-off

    def probe(i: Indices, j: Indices, sign: float) -> Matrix:
        """Vᵀf(scale (vᵢ + sign vⱼ)), one column per pair."""
        columns, rates = [], np.empty((min(len(i), max(16, BLOCK_VALUES // size)), size))
        for (part,) in slabs((len(i),), len(rates)):
            for k, (a, b) in enumerate(np.c_[i, j][part]):
                rates[k] = tendency(scale * (basis[a] + sign * basis[b]))
            columns.append(basis @ rates[: k + 1].T)
        return np.hstack(columns)

    i, j = pairs(rank)
    constant = (basis @ tendency(np.zeros(size)))[:, None]
    plus, minus = (probe(i[i == j], i[i == j], sign) for sign in (0, -2))
    linear = (plus - minus) / (2 * scale)
    quadratic = (probe(i, j, 1) - plus[:, i] - plus[:, j] + constant) / scale**2
    quadratic[:, i == j] /= 2
    return constant, linear, quadratic
