"""Mass, energy and error at every time, of the full model and of some reduced ones."""

from collections.abc import Iterable

import numpy as np

from swerom.arrays import Matrix
from swerom.experiments.basis import read_basis
from swerom.experiments.cases import read_cases
from swerom.experiments.fitted import put_models, read_fitted
from swerom.experiments.running import follow
from swerom.experiments.simulation import physics_of
from swerom.learning.space import Window
from swerom.shallow_water.diagnostics import energy, mass
from swerom.storage.netcdf import create, opened, put
from swerom.storage.snapshots import Snapshots


def main(
    snapshots: str,
    basis: str,
    training: str,
    forecast: list[str],
    operators: list[str],
    history: str,
    rank: int,
) -> None:
    fitted, (case,) = list(map(read_fitted, operators)), read_cases(rank, [training], forecast)
    data, runs = case.whole, [follow(model, case) for model in fitted]
    with opened(basis) as stored, opened(snapshots) as file:
        space, physics = read_basis(stored, rank), physics_of(file)

        def integrals(batches: Iterable[Matrix]) -> Matrix:
            states = (batch.reshape(-1, 3, *physics.bottom.shape) for batch in batches)
            return np.hstack([[mass(w, physics), energy(w, physics)] for w in states])

        window = Window(Snapshots(file), 0, len(data.times))
        full = integrals(map(window.snapshots.states, window.split(space.batch)))
    both = np.array([full, *(integrals(space.decode(states)) for states in runs)])
    errors = np.sqrt(np.array([0 * data.norms, *map(data.misfit, runs)]) / data.norms)
    settings = {"rank": rank, "latitude": physics.latitude, "trained_to": case.trained.times[-1]}
    with create(history, "history", settings) as file:
        put_models(file, data.times, fitted)
        for name, values in zip(("mass", "energy"), both.swapaxes(0, 1), strict=True):
            put(file, name, "model time", values, name)
            put(file, f"{name}_drift", "model time", values / values[0, 0] - 1, "relative change")
        put(file, "error", "model time", errors, "relative error")
        put(file, "projection_error", "time", np.sqrt(data.outside / data.norms), "its floor")
