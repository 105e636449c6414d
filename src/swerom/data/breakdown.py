"""A trajectory in a basis, variable by variable.

One variable's part of the modes is not orthonormal. But it is QR for some Q that is, so that
variable's error is what lies outside Q, plus ‖Qᵀw − Rc‖². That needs no whole field either.
"""

from typing import NamedTuple

import numpy as np

from swerom.arrays import Indices, Matrix
from swerom.data.space import Space
from swerom.data.trajectory import Trajectory
from swerom.reduction.projection import project


class Breakdown(NamedTuple):
    """For V variables, whose Q have M columns in all. The squares are scaled and weighted."""

    triangles: Matrix  # each Rᵀ, side by side, (modes, M)
    starts: Indices  # where each of them begins, (V,)
    states: Matrix  # each Qᵀw, side by side, (K, M)
    outside: Matrix  # (K, V)
    norms: Matrix  # (K, V)

    @classmethod
    def of(cls, run: Trajectory, space: Space) -> "Breakdown":
        assert space.modes is not None
        spans = [span for _, span in space.layout.quantities()]
        factors = [np.linalg.qr(space.modes[:, span].T) for span in spans]
        states = []
        outside = []
        norms = []
        for batch in run.batches():
            scaled = space.scaling.apply(batch)
            parts = [
                project(scaled[:, span], q.T) for span, (q, _) in zip(spans, factors, strict=True)
            ]
            states.append(np.hstack([inside for inside, _ in parts]))
            outside.append(np.column_stack([rest for _, rest in parts]))
            norms.append(squares_by_variable(batch, space))
        widths = [len(r) for _, r in factors]
        starts = np.cumsum([0, *widths[:-1]])
        triangles = np.hstack([r.T for _, r in factors])
        return cls(triangles, starts, np.vstack(states), np.vstack(outside), np.vstack(norms))

    def misfit(self, coordinates: Matrix) -> Matrix:
        """The squared errors of states given by their leading POD coordinates."""
        with np.errstate(over="ignore", invalid="ignore"):
            errors = self.states - coordinates @ self.triangles[: coordinates.shape[1]]
            return self.outside + np.add.reduceat(errors**2, self.starts, axis=1)


def squares_by_variable(differences: Matrix, space: Space) -> Matrix:
    """From (K, N) to (K, V). They add up to `Scaling.squares`."""
    starts = [span.start for _, span in space.layout.quantities()]
    with np.errstate(over="ignore"):
        return np.add.reduceat(space.scaling.weighed(differences) ** 2, starts, axis=1)
