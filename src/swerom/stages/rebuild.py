"""Full fields rebuilt from reduced models, beside the full model's."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from swerom.arrays import Array, Matrix
from swerom.learning.space import Window, get_space
from swerom.reduction.trajectory import joined
from swerom.shallow_water import diagnostics
from swerom.stages.models import Fitted, at_rank, read_fitted
from swerom.stages.run import follow
from swerom.stages.simulate import physics_of
from swerom.storage.netcdf import Node, create, opened, put, put_array
from swerom.storage.snapshots import Snapshots


def fields(
    outputs: list[str],
    snapshots: str,
    basis: str,
    windows: list[str],
    models: list[str],
    **settings: Any,
) -> None:
    """One quantity on the grid, at some times."""
    fitted, rank = list(map(read_fitted, models)), settings["rank"]
    times = joined(at_rank(windows, rank)).times
    rows = [int(np.abs(times - time).argmin()) for time in settings["times"]]
    with opened(basis) as stored, opened(snapshots) as file:
        space, physics, data = get_space(stored, rank), physics_of(file), Snapshots(file)

        def measured(batches: Iterable[Matrix]) -> Array:
            measure = getattr(diagnostics, settings["quantity"])
            shape = (-1, 3, *physics.bottom.shape)
            return np.concatenate([measure(b.reshape(shape), physics) for b in batches])

        full = measured(data.states(slice(row, row + 1)) for row in rows)
    reduced = [measured(space.decode(follow(model, windows)[1][rows])) for model in fitted]
    values, name = np.array([full, *reduced]), settings["quantity"].replace("_", " ")
    with create(outputs[0], "fields", settings | {"latitude": physics.latitude}) as file:
        _put_axes(file, times[rows], fitted)
        for coordinate in space.layout.coordinates[:2]:
            put_array(file, *coordinate)
        put(file, "field", "model time y x", values, name)
        put(file, "error", "model time y x", np.abs(values - full), f"absolute error of the {name}")


def history(
    outputs: list[str], snapshots: str, basis: str, windows: list[str], models: list[str], rank: int
) -> None:
    """Mass, energy and error at every time."""
    fitted, parts = list(map(read_fitted, models)), at_rank(windows, rank)
    data, runs = joined(parts), [follow(model, windows)[1] for model in fitted]
    with opened(basis) as stored, opened(snapshots) as file:
        space, physics = get_space(stored, rank), physics_of(file)

        def integrals(batches: Iterable[Matrix]) -> Matrix:
            states = (batch.reshape(-1, 3, *physics.bottom.shape) for batch in batches)
            pair = (diagnostics.mass, diagnostics.energy)
            return np.hstack([[measure(w, physics) for measure in pair] for w in states])

        window = Window(Snapshots(file), 0, len(data.times))
        full = integrals(map(window.snapshots.states, window.split(space.batch)))
    both = np.array([full, *(integrals(space.decode(states)) for states in runs)])
    errors = np.sqrt(np.array([0 * data.norms, *map(data.misfit, runs)]) / data.norms)
    settings = {"rank": rank, "latitude": physics.latitude, "trained_to": parts[0].times[-1]}
    with create(outputs[0], "history", settings) as file:
        _put_axes(file, data.times, fitted)
        for name, values in zip(("mass", "energy"), both.swapaxes(0, 1), strict=True):
            put(file, name, "model time", values, name)
            put(file, f"{name}_drift", "model time", values / values[0, 0] - 1, "relative change")
        put(file, "error", "model time", errors, "relative error")
        put(file, "projection_error", "time", np.sqrt(data.outside / data.norms), "its floor")


def _put_axes(file: Node, times: Array, fitted: list[Fitted]) -> None:
    put(file, "time", "time", times, "time")
    put(file, "method", "model", ["full", *(f.settings["method"] for f in fitted)], "method")
    put(file, "value", "model", [np.nan, *(f.value for f in fitted)], "λ or tol")
    chosen_by = ["auto" if f.settings.get("value") == "auto" else "" for f in fitted]
    put(file, "chosen_by", "model", ["", *chosen_by], "auto, or empty")
