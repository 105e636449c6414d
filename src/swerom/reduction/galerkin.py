"""Intrusive POD: Â = VᵀAV and Ĥ = VᵀH(V ⊗ V) (equation 8), without ever forming A or H.

A quadratic map is fixed by its values at 0, at ±vᵢ and at vᵢ + vⱼ, so the operators follow
exactly from the full model's own tendency.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np

from swerom.arrays import BLOCK_VALUES, Matrix, Vector, next_rows, slabs
from swerom.reduction.monomials import Coefficients, Operators, monomial_factors
from swerom.reduction.points import Point


def project_equations(
    tendency: Callable[[Point, Vector], Vector],
    basis: Matrix,
    coefficients: Callable[[Point], Coefficients],
    samples: Sequence[Point],
) -> Operators:
    """Project `tendency(point, state)` on the basis (r, N), and split it by coefficient.

    The samples are parameter points, enough to tell the coefficients apart.
    """
    projected = zip(*(_project(partial(tendency, s), basis) for s in samples), strict=True)
    operators = {}
    for name, values in zip(("constant", "linear", "quadratic"), projected, strict=True):
        if (weights := np.array([coefficients(sample)[name] for sample in samples])).size:
            operators[name] = np.tensordot(np.linalg.pinv(weights), np.array(values), 1)
    return operators


def _project(tendency: Callable[[Vector], Vector], basis: Matrix) -> tuple[Matrix, ...]:
    rank, size = basis.shape
    scale = np.sqrt(size)  # entries of order 1, so that no term drowns in another's round-off
    scaled = scale * basis
    batch = max(16, BLOCK_VALUES // size)

    def probe(states: Iterable[Vector], count: int) -> Matrix:
        """Vᵀf(w), one column per state."""
        rates = map(tendency, states)
        lengths = (k.stop - k.start for (k,) in slabs((count,), batch))
        return np.hstack([basis @ next_rows(rates, length, size).T for length in lengths])

    i, j = monomial_factors(rank, 2)
    constant = (basis @ tendency(np.zeros(size)))[:, None]
    plus = probe(scaled, rank)
    minus = probe(map(np.negative, scaled), rank)
    both = probe((scaled[a] + scaled[b] for a, b in zip(i, j, strict=True)), len(i))
    linear = (plus - minus) / (2 * scale)
    quadratic = (both - plus[:, i] - plus[:, j] + constant) / scale**2
    quadratic[:, i == j] /= 2
    return constant, linear, quadratic
