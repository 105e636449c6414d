"""One quantity on the grid at some times, of the full model and of some reduced ones."""

from collections.abc import Iterable

import numpy as np

from swerom.arrays import Array, Matrix
from swerom.files.netcdf import create, opened, put, put_array
from swerom.paper.shallow_water import diagnostics
from swerom.workflow.experiments.cases import read_cases
from swerom.workflow.experiments.fits import OwnCode, read_fit
from swerom.workflow.experiments.rebuilding import put_models, rebuilt
from swerom.workflow.experiments.simulation import physics_of
from swerom.workflow.experiments.trajectories import read_basis, read_trajectories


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
    fitted = [read_fit(path, own).bounded(bounded) for path in models]
    (case,) = read_cases(rank, [training], forecast)
    rows = [int(np.abs(case.whole.times - time).argmin()) for time in times]
    with opened(snapshots) as file:
        space, physics = read_basis(basis, rank), physics_of(file)
    (data,) = read_trajectories([snapshots], [case.whole.conditions.parameters])

    def measured(batches: Iterable[Matrix]) -> Array:
        measure, shape = getattr(diagnostics, quantity), (3, *physics.bottom.shape)
        return np.concatenate([measure(b.reshape(len(b), *shape), physics) for b in batches])

    full = measured(data[row : row + 1].states for row in rows)
    reduced = [measured(rebuilt(model, case, space, data, rows)) for model in fitted]
    values, name = np.array([full, *reduced]), quantity.replace("_", " ")
    settings = {"rank": rank, "quantity": quantity, "latitude": physics.latitude}
    with create(fields, "fields", settings) as file:
        put_models(file, case.whole.times[rows], fitted)
        for coordinate in space.layout.coordinates[:2]:
            put_array(file, *coordinate)
        put(file, "field", "model time y x", values, name)
        put(file, "error", "model time y x", np.abs(values - full), f"absolute error of the {name}")
