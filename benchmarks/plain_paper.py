"""The paper's 470 error points by the plain method, on two processes. Prints them as JSON."""

import json
import multiprocessing
from typing import Any

import numpy as np
import scipy.linalg

from benchmarks import plain
from benchmarks.plain import Array

TOLERANCE = 1e-10
FIVE = np.linspace(np.pi / 6, np.pi / 3, 5).tolist()
# Flow, latitudes, end of training and ranks. The slowest comes first, to keep both processes busy.
EXPERIMENTS = {
    "shear_parametric": ("shear", FIVE, 30, range(20, 66)),
    "adjustment": ("adjustment", [np.pi / 4], 60, range(20, 76)),
    "shear": ("shear", [np.pi / 4], 60, range(15, 51)),
    "adjustment_parametric": ("adjustment", FIVE, 10, range(25, 76)),
}


def simulate(flow: str, latitude: float, times: Array, tol: float = TOLERANCE) -> Array:
    first = plain.start(flow, latitude)
    return plain.integrate(lambda w: plain.tendency(w, latitude), first, times, tol)


def coefficients(latitude: float) -> tuple[list[float], ...]:
    s, c = np.sin(latitude), np.cos(latitude)
    return [], [1, s, s * c], [1, c, c * c]


def reduce(name: str) -> dict[str, Any]:
    flow, latitudes, end, ranks = EXPERIMENTS[name]
    times = np.linspace(0, end, 10 * end + 1)
    runs = [simulate(flow, latitude, times) for latitude in latitudes]
    left, values, _ = scipy.linalg.svd(np.vstack(runs).T, full_matrices=False, overwrite_a=True)
    modes, single = np.ascontiguousarray(left[:, : ranks[-1]].T), len(latitudes) == 1
    rates = [[plain.tendency(w, at) for w in run] for run, at in zip(runs, latitudes, strict=True)]
    return {
        "times": times,
        "singular_values": values,
        "states": [run @ modes.T for run in runs],
        "rates": np.vstack([rate @ modes.T for rate in rates]),
        "terms": [([], [1], [1])] if single else list(map(coefficients, latitudes)),
        "pod": plain.galerkin(modes, latitudes[0]) if single else None,
    }


def error(data: dict[str, Any], method: str, rank: int) -> float:
    states, pairs = [z[:, :rank] for z in data["states"]], rank * (rank + 1) // 2
    if method == "pod":
        first = 1 + len(data["pod"])
        models = [data["pod"][:rank, np.r_[: 1 + rank, first : first + pairs]]]
    else:
        matrix, weights = plain.data_matrix(states, data["terms"])
        problem = matrix, weights, data["rates"][:, :rank]
        x = plain.tqr(*problem, 1e-6) if method == "tqr" else plain.tikhonov(*problem, [1e-2])[0]
        count = len(data["terms"][0][1])
        a, h = (
            p.reshape(count, -1, rank).T for p in np.split(x * weights[:, None], [count * rank])
        )
        models = [np.c_[np.zeros(rank), a @ alpha, h @ eta] for _, alpha, eta in data["terms"]]
    inside = sum(
        np.sum((plain.run(model, z[0], data["times"], TOLERANCE) - z) ** 2)
        for model, z in zip(models, states, strict=True)
    )
    squares = data["singular_values"] ** 2
    return float(np.sqrt((inside + squares[rank:].sum()) / squares.sum()))


def main() -> None:
    with multiprocessing.Pool(2) as pool:
        reduced = dict(zip(EXPERIMENTS, pool.map(reduce, EXPERIMENTS, chunksize=1), strict=True))
        points = [
            (name, method, rank)
            for name, (_, latitudes, _, ranks) in EXPERIMENTS.items()
            for method in ["tikhonov", "tqr", *["pod"] * (len(latitudes) == 1)]
            for rank in ranks
        ]
        errors = pool.starmap(error, [(reduced[n], m, r) for n, m, r in points], chunksize=1)
    print(json.dumps([[*point, found] for point, found in zip(points, errors, strict=True)]))


if __name__ == "__main__":
    main()
