"""Mass, energy and error at every time, of the full model and of some reduced ones."""

from collections.abc import Iterable

import numpy as np

from swerom.arrays import Matrix
from swerom.experiments.basis import read_basis
from swerom.experiments.cases import read_cases
from swerom.experiments.rebuilding import put_models, read_model, rebuilt
from swerom.experiments.simulation import physics_of
from swerom.learning.forms import beside
from swerom.learning.space import Window
from swerom.shallow_water.diagnostics import energy, mass
from swerom.storage.netcdf import create, opened, put
from swerom.storage.snapshots import get_snapshots


def main(
    snapshots: str,
    basis: str,
    training: str,
    forecast: list[str],
    models: list[str],
    history: str,
    rank: int,
) -> None:
    fitted, (case,) = list(map(read_model, models)), read_cases(rank, [training], forecast)
    data, rows = case.whole, range(len(case.whole.times))
    with opened(basis) as stored, opened(snapshots) as file:
        space, physics = read_basis(stored, rank), physics_of(file)
        window = Window(get_snapshots(file), 0, len(rows))

        def measured(run: Iterable[Matrix]) -> Matrix:
            parts = []
            for states, truth in beside(run, window):
                w = states.reshape(-1, 3, *physics.bottom.shape)
                parts.append([mass(w, physics), energy(w, physics), ((states - truth) ** 2).sum(1)])
            return np.hstack(parts)

        runs = (rebuilt(model, case, space, window.snapshots, rows) for model in fitted)
        *both, misfits = np.stack(list(map(measured, (window.batches(), *runs))), axis=1)
    settings = {"rank": rank, "latitude": physics.latitude, "trained_to": case.trained.times[-1]}
    with create(history, "history", settings) as file:
        put_models(file, data.times, fitted)
        for name, values in zip(("mass", "energy"), both, strict=True):
            put(file, name, "model time", values, name)
            put(file, f"{name}_drift", "model time", values / values[0, 0] - 1, "relative change")
        put(file, "error", "model time", np.sqrt(misfits / data.norms), "relative error")
        put(file, "projection_error", "time", np.sqrt(data.outside / data.norms), "its floor")
