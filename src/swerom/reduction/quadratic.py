"""The reduced model ż = Σ γᵢ ĉᵢ + Σ αᵢ Âᵢ z + Σ ηⱼ Ĥⱼ (z ⊗ z) (equations 7 and 9).

z ⊗ z is stored compressed: one product zᵢzⱼ per pair j ≤ i, in the order (0,0), (1,0), (1,1), …
So the operators of a lower rank are the leading part of those of a higher one.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from swerom.arrays import Array, Indices, Vector


class Coefficients(NamedTuple):
    """γ, α and η at one value of the parameter. An empty γ means no constant term."""

    constant: Vector
    linear: Vector
    quadratic: Vector


class Operators(NamedTuple):
    """One operator per coefficient: ĉ is (n_γ, r, 1), Â (n_α, r, r) and Ĥ (n_η, r, r(r+1)/2)."""

    constant: Array
    linear: Array
    quadratic: Array

    @property
    def rank(self) -> int:
        return self.linear.shape[1]

    def at(self, coefficients: Coefficients) -> Array:
        """[ĉ Â Ĥ] at one value of the parameter: it multiplies [1, z, z ⊗ z]."""
        return np.hstack([np.tensordot(c, o, 1) for c, o in zip(coefficients, self, strict=True)])

    def truncated(self, rank: int) -> "Operators":
        return Operators(*(o[:, :rank, :w] for o, w in zip(self, widths(rank), strict=True)))


def widths(rank: int) -> tuple[int, int, int]:
    """The lengths of 1, z and the compressed z ⊗ z."""
    return 1, rank, rank * (rank + 1) // 2


@lru_cache(maxsize=1)  # a job asks many times, for one rank
def pairs(rank: int) -> tuple[Indices, Indices]:
    i, j = np.tril_indices(rank)
    return i, j


@lru_cache(maxsize=1)
def factors(rank: int) -> tuple[Indices, Indices]:
    """Which two entries of [1, z] make each entry of [1, z, z ⊗ z]."""
    i, j = pairs(rank)
    return np.r_[0 : rank + 1, i + 1], np.r_[np.zeros(rank + 1, int), j + 1]
