"""A manifold in the span of the POD modes, on which fewer coordinates describe a state.

It works on POD coordinates, so an error on it needs no whole field either.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, cast

import numpy as np
from numpy.typing import ArrayLike

from swerom.arrays import EPSILON, Matrix
from swerom.catalogue import MANIFOLDS
from swerom.data.fitted import Fitted
from swerom.data.own_code import (
    Learned,
    array_of_shape,
    called,
    require_methods,
)
from swerom.exceptions import OwnCodeFailed

# Of the largest coordinate. A central difference over this step has the least error.
DIFFERENCE_STEP = EPSILON ** (1 / 3)


class Manifold(Protocol):
    """Ours, or a user's. It holds only settings; what it learns is a dict of arrays."""

    def fit(self, coordinates: Matrix, rank: int) -> Mapping[str, ArrayLike]:
        """From those of the training snapshots, (K, modes)."""

    def encode(self, learned: Learned, coordinates: Matrix) -> ArrayLike:
        """From (K, modes) to z, (K, r)."""

    def decode(self, learned: Learned, z: Matrix) -> ArrayLike:
        """From (K, r) to (K, modes)."""


@dataclass(frozen=True, eq=False)
class Embedding:
    """A manifold of one rank, fitted in one basis."""

    manifold: Fitted
    rank: int
    modes: int

    @classmethod
    def fitted(cls, manifold: Manifold, runs: Sequence[Matrix], rank: int) -> "Embedding":
        """From the POD coordinates of each run."""
        coordinates = np.vstack(runs)
        rank = min(rank, coordinates.shape[1])
        embedding = cls(Fitted.of(manifold, coordinates.copy(), rank), rank, coordinates.shape[1])
        embedding.projected(coordinates)
        return embedding

    @property
    def ours(self) -> str | None:
        """Its name in the catalogue. None for a user's, even one whose class is called alike."""
        kind = type(self.manifold.instance)
        place = f"{kind.__module__}:{kind.__name__}"
        return next((name for name in MANIFOLDS if MANIFOLDS[name] == place), None)

    @property
    def cost(self) -> int:
        """Multiplications to decode one state, at one for each number that was learned."""
        return sum(values.size for values in self.manifold.learned.values())

    def encode(self, coordinates: Matrix) -> Matrix:
        z = self._mapped("encode", coordinates, self.rank)
        if not np.isfinite(z[np.isfinite(coordinates).all(axis=1)]).all():
            raise OwnCodeFailed(f"{self.manifold.name}.encode gives values that are not finite.")
        return z

    def decode(self, z: Matrix) -> Matrix:
        return self._mapped("decode", z, self.modes)

    def projected(self, coordinates: Matrix) -> tuple[Matrix, Matrix]:
        """The z of true states, and what those decode to. Only a model's z may get too large."""
        z = self.encode(coordinates)
        decoded = self.decode(z)
        if not np.isfinite(decoded[np.isfinite(z).all(axis=1)]).all():
            raise OwnCodeFailed(f"{self.manifold.name}.decode gives values that are not finite.")
        return z, decoded

    def rates(self, coordinates: Matrix, derivatives: Matrix) -> Matrix:
        """ż, from the time derivatives of the POD coordinates."""
        fastest = np.abs(derivatives).max(initial=0) or 1
        step = DIFFERENCE_STEP * (np.abs(coordinates).max(initial=0) or 1) / fastest
        ahead = self.encode(coordinates + step * derivatives)
        behind = self.encode(coordinates - step * derivatives)
        return (ahead - behind) / (2 * step)

    def _mapped(self, method: str, rows: Matrix, width: int) -> Matrix:
        """Its code never sees the NaN of a run that has diverged."""
        mapped = np.full((len(rows), width), np.nan)
        finite = np.isfinite(rows).all(axis=1)
        if finite.any():
            given = self.manifold.call(method, rows[finite])
            who = f"{self.manifold.name}.{method}"
            mapped[finite] = array_of_shape(given, (int(finite.sum()), width), who)
        return mapped


def manifold_of(given: object) -> Manifold:
    """From a class, or an instance of one."""
    require_methods(given, ["fit", "encode", "decode"], "manifold")
    return cast(
        Manifold, called(f"{given.__name__}()", given) if isinstance(given, type) else given
    )
