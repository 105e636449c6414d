"""One quantity on the grid at some times, of the full model and of some reduced ones."""

from collections.abc import Iterable

import numpy as np

from swerom.arrays import Array, Matrix
from swerom.files.netcdf import create, put, put_array
from swerom.paper.shallow_water import diagnostics
from swerom.workflow.experiments.fits import OwnCode
from swerom.workflow.experiments.rebuilding import ShownRun, put_models


def main(
    snapshots: str,
    basis: str,
    training: str,
    forecast: list[str],
    models: list[str],
    fields: str,
    rank: int,
    bounded: bool | None,
    own: OwnCode,
    quantity: str,
    times: list[float],
) -> None:
    shown = ShownRun(snapshots, basis, training, forecast, rank)
    fitted = shown.models(models, own, bounded)
    data = shown.full
    physics = shown.physics
    rows = [int(np.abs(data.times - time).argmin()) for time in times]

    def measured(batches: Iterable[Matrix]) -> Array:
        measure = getattr(diagnostics, quantity)
        shape = (3, *physics.bottom.shape)
        return np.concatenate([measure(b.reshape(len(b), *shape), physics) for b in batches])

    full = measured(data[row : row + 1].states for row in rows)
    reduced = [measured(shown.rebuilt(model, rows)) for model in fitted]
    values = np.array([full, *reduced])
    name = quantity.replace("_", " ")
    settings = {**shown.settings, "quantity": quantity}
    with create(fields, "fields", settings) as file:
        put_models(file, data.times[rows], fitted)
        for coordinate in data.layout.coordinates[:2]:
            put_array(file, *coordinate)
        put(file, "field", "model time y x", values, name)
