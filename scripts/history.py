"""Mass, energy and error at every time, of the full model and of some reduced ones."""

from collections.abc import Iterable

import numpy as np

from swerom.arrays import Matrix
from swerom.files.netcdf import create, put
from swerom.paper.shallow_water.diagnostics import energy, mass
from swerom.workflow.experiments.fits import OwnCode, read_fit
from swerom.workflow.experiments.rebuilding import ShownRun, put_models


def main(
    snapshots: str,
    basis: str,
    training: str,
    forecast: list[str],
    models: list[str],
    history: str,
    rank: int,
    bounded: bool | None,
    own: OwnCode,
) -> None:
    fitted = [read_fit(path, own).bounded(bounded) for path in models]
    shown = ShownRun(snapshots, basis, training, forecast, rank)
    case = shown.case(next((fit.embedding for fit in fitted if fit.embedding), None))
    data = case.whole
    full = shown.full
    physics = shown.physics

    def measured(run: Iterable[Matrix]) -> Matrix:
        parts = []
        for states, truth in full.paired(run):
            w = states.reshape(-1, 3, *physics.bottom.shape)
            parts.append([mass(w, physics), energy(w, physics), ((states - truth) ** 2).sum(1)])
        return np.hstack(parts)

    runs = (shown.rebuilt(model, range(len(data.times))) for model in fitted)
    *both, misfits = np.stack(list(map(measured, (full.batches(), *runs))), axis=1)
    settings = {"rank": rank, "latitude": physics.latitude, "trained_to": case.trained.times[-1]}
    with create(history, "history", settings) as file:
        put_models(file, data.times, fitted)
        for name, values in zip(("mass", "energy"), both, strict=True):
            put(file, name, "model time", values, name)
            put(file, f"{name}_drift", "model time", values / values[0, 0] - 1, "relative change")
        put(file, "error", "model time", np.sqrt(misfits / data.norms), "relative error")
        put(file, "projection_error", "time", np.sqrt(data.outside / data.norms), "its floor")
