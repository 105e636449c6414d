"""Forms and manifolds as a user would write them. Workflow tests copy this file."""

import itertools

import numpy as np


class Dmd:
    """z[k+1] = A z[k] + c, with a cutoff for the singular values."""

    def __init__(self, value=None):
        self.cutoff = value

    def fit(self, runs):
        before = np.vstack([np.c_[run.states[:-1], np.ones(len(run.times) - 1)] for run in runs])
        after = np.vstack([run.states[1:] for run in runs])
        step = np.linalg.lstsq(before, after, rcond=self.cutoff)[0].T
        return {"step": step, "dt": runs[0].times[1] - runs[0].times[0]}

    def run(self, learned, start, times, parameters):
        counts = np.rint((times - times[0]) / learned["dt"]).astype(int)
        states = [start]
        for _ in range(counts[-1]):
            states.append(learned["step"] @ np.r_[states[-1], 1])
        return np.array(states)[counts]


class PlainInference:
    """The paper's regression on the whole Kronecker product, by a dense solver."""

    def __init__(self, value=1e-6):
        self.weight = value

    def fit(self, runs):
        z = np.vstack([run.states for run in runs])
        rates = np.vstack([run.rates for run in runs])
        rank = z.shape[1]
        matrix = np.c_[np.ones(len(z)), z, np.einsum("ki,kj->kij", z, z).reshape(len(z), -1)]
        penalty = np.sqrt(self.weight) * np.eye(matrix.shape[1])
        targets = np.vstack([rates, np.zeros((len(penalty), rank))])
        solution = np.linalg.lstsq(np.vstack([matrix, penalty]), targets)[0].T
        return {
            "constant": solution[:, 0],
            "linear": solution[:, 1 : 1 + rank],
            "quadratic": solution[:, 1 + rank :].reshape(rank, rank, rank),
        }


class Cubic:
    """A manifold: the higher coordinates are a polynomial in the first few."""

    def fit(self, coordinates, rank):
        features = self.features(coordinates[:, :rank])
        return {
            "weights": np.linalg.lstsq(features, coordinates[:, rank:], rcond=1e-8)[0],
            "r": rank,
        }

    def encode(self, learned, coordinates):
        return coordinates[:, : learned["r"]]

    def decode(self, learned, z):
        return np.c_[z, self.features(z) @ learned["weights"]]

    def features(self, z):
        padded = np.c_[np.ones(len(z)), z]
        products = itertools.combinations_with_replacement(padded.T, 3)
        return np.column_stack([a * b * c for a, b, c in products])


class Warped:
    """A manifold that is the linear space, in coordinates that are not linear."""

    def fit(self, coordinates, rank):
        return {"rank": rank, "modes": coordinates.shape[1], "size": np.abs(coordinates).max()}

    def encode(self, learned, coordinates):
        return 50 * np.arcsinh(coordinates[:, : learned["rank"]][:, ::-1] / learned["size"]) + 7

    def decode(self, learned, z):
        leading = learned["size"] * np.sinh((z[:, ::-1] - 7) / 50)
        return np.pad(leading, ((0, 0), (0, learned["modes"] - learned["rank"])))
