"""Energy-preserving operator inference (Koike and Qian, 2024): ż = c + Az + H(z ⊗ z).

It is Tikhonov's regression under the constraint z · H(z ⊗ z) = 0, so the quadratic term leaves ‖z‖²
as it is. There is a Lagrange multiplier for each product of three entries of z, which suits ranks
up to about 30. The class has no `run`, so swerom integrates the operators.
"""

import itertools

import numpy as np
import scipy.sparse


class EnergyPreserving:
    def __init__(self, value=1e-2):
        self.weight = value  # λ

    def fit(self, runs):
        z = np.vstack([run.states for run in runs])
        rates = np.vstack([run.rates for run in runs])
        rank = z.shape[1]
        products = np.einsum("ki,kj->kij", z, z).reshape(len(z), -1)
        data = np.column_stack([products, z, np.ones(len(z))])

        # Without the constraint. `root` times its transpose is the inverse of dataᵀdata + λ.
        stacked = np.vstack([data, np.sqrt(self.weight) * np.eye(data.shape[1])])
        root = np.linalg.inv(np.linalg.qr(stacked, mode="r"))
        solution = root @ ((data @ root).T @ rates)

        # Each equation's column then moves as little as the constraint allows.
        moves = root @ root[: rank**2].T
        parts = constraint(rank)
        coupling = sum(part @ (part @ moves[: rank**2]).T for part in parts)
        excess = sum(part @ solution[: rank**2, i] for i, part in enumerate(parts))
        multipliers = np.linalg.solve(coupling, excess)
        solution -= moves @ np.column_stack([part.T @ multipliers for part in parts])

        quadratic, linear, constant = np.split(solution.T, [rank**2, -1], axis=1)
        return {
            "constant": constant[:, 0],
            "linear": linear,
            "quadratic": quadratic.reshape(rank, rank, rank),
        }


def constraint(rank):
    """For each i, the matrix that adds each H[i, j, k] to the coefficient of zᵢzⱼzₖ."""
    triples = np.sort(list(itertools.product(range(rank), repeat=3)))
    _, product = np.unique(triples, axis=0, return_inverse=True)
    sums = scipy.sparse.csc_array((np.ones(rank**3), (product, np.arange(rank**3))))
    return [sums[:, i * rank**2 : (i + 1) * rank**2] for i in range(rank)]
