"""Our manifolds: z is the leading POD coordinates, and the others are a learned function of it.

They have the interface of a user's own, and the rest of swerom knows them only by that.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from swerom.arrays import Matrix
from swerom.data.own_code import Learned
from swerom.reduction import kernels
from swerom.reduction.ridge import Ridge, ridge


class KernelManifold:
    """The function is any smooth one."""

    kernel = staticmethod(kernels.matern)

    def fit(self, coordinates: Matrix, rank: int) -> Mapping[str, ArrayLike]:
        return ridge(coordinates[:, :rank], coordinates[:, rank:], self.kernel)._asdict()

    def encode(self, learned: Learned, coordinates: Matrix) -> Matrix:
        return coordinates[:, : len(learned["mean"])]

    def decode(self, learned: Learned, z: Matrix) -> Matrix:
        function = Ridge._make(learned[name] for name in Ridge._fields)
        return np.hstack([z, function.at(z, self.kernel)])


class QuadraticManifold(KernelManifold):
    """The function is a polynomial of degree 2."""

    kernel = staticmethod(kernels.quadratic)
