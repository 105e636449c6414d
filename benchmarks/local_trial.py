"""One trial of local equations, as the tests and the benchmark both make it."""

from collections.abc import Sequence

import numpy as np

from swerom.arrays import Array, Vector
from swerom.forms import local


def learn(
    snapshots: Array,
    times: Vector,
    coordinates: Sequence[Vector | None] | None,
    pairs: Sequence[tuple[int, int]] = (),
    known: tuple[local.Known, ...] = (),
) -> tuple[local.Equations, Array]:
    """The equations of the first three quarters, and their forecast of the rest."""
    count = 3 * len(times) // 4
    run = local.GriddedRun(times[:count], snapshots.__getitem__, known=known)
    grid = local.find_grid(snapshots[: count : 1 + count // 64], coordinates)
    equations = local.infer(grid, [run], pairs)
    states = local.march(
        equations, local.last_state(equations, run), times[count - 1 :], known=known
    )
    return equations, np.array(list(states))[1:]


def error(forecast: Array, truth: Array) -> float:
    """‖forecast − truth‖ / ‖truth − training mean‖, so that the mean scores 1."""
    forecast, truth = (np.where(np.isnan(truth[0]), 0, each) for each in (forecast, truth))  # land
    past, future = truth[: -len(forecast)], truth[-len(forecast) :]
    return float(np.linalg.norm(forecast - future) / np.linalg.norm(future - past.mean(axis=0)))


def spelt_alike(terms: dict[str, float]) -> dict[str, float]:
    """With u u_x written as half of (u²)_x, unless both are there."""
    terms = dict(terms)
    for field, axis in ("ux", "vy"):
        if f"{field} {field}_{axis}" in terms and f"({field}²)_{axis}" not in terms:
            terms[f"({field}²)_{axis}"] = terms.pop(f"{field} {field}_{axis}") / 2
    return terms
