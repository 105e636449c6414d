"""The error of some reduced models at every time; and for a flow, their mass and energy."""

from collections.abc import Iterable

import numpy as np

from swerom.arrays import TINY, Matrix
from swerom.files.netcdf import create, put
from swerom.paper.shallow_water.diagnostics import energy, mass
from swerom.workflow.experiments.fits import OwnCode
from swerom.workflow.experiments.rebuilding import ShownRun, put_models
from swerom.workflow.experiments.trajectories import read_basis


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
    shown = ShownRun(snapshots, basis, training, forecast, rank)
    fitted = shown.models(models, own, bounded)
    case = shown.case(next((fit.embedding for fit in fitted if fit.embedding), None))
    data = case.whole
    full = shown.full
    squares = read_basis(basis, None).scaling.squares
    conserved = {"mass": mass, "energy": energy} if full.tendency else {}  # of our own flows

    def measured(run: Iterable[Matrix]) -> Matrix:
        parts = []
        for states, truth in full.paired(run):
            totals = [
                of(states.reshape(-1, 3, *shown.physics.bottom.shape), shown.physics)
                for of in conserved.values()
            ]
            parts.append([*totals, squares(states - truth)])
        return np.hstack(parts)

    runs = (shown.rebuilt(model, range(len(data.times))) for model in fitted)
    *totals, misfits = np.stack(list(map(measured, (full.batches(), *runs))), axis=1)
    horizons = data.times[0] + np.array([np.inf, *(fit.dynamics.horizon for fit in fitted)])
    settings = {**shown.settings, "trained": len(case.trained.times)}
    settings["time_attrs"] = {key: str(text) for key, text in full.layout.time_attrs.items()}
    with create(history, "history", settings) as file:
        put_models(file, data.times, fitted)
        for name, values in zip(conserved, totals, strict=True):
            put(file, name, "model time", values, name)
            put(file, f"{name}_drift", "model time", values / values[0, 0] - 1, "relative change")
        put(file, "horizon", "model", horizons, "last time that the form can give")
        norms = data.norms + TINY
        put(file, "error", "model time", np.sqrt(misfits / norms), "relative error")
        put(file, "projection_error", "time", np.sqrt(data.outside / norms), "its floor")
