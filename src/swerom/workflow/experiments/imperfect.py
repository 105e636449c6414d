"""Forecasts from snapshots that are worse than the simulator's own."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.data.runs import Run, misfit
from swerom.data.training import Examples
from swerom.data.trajectory import Trajectory
from swerom.files.netcdf import create
from swerom.files.snapshots import on_disk, write_snapshots
from swerom.forms.dynamics import ending
from swerom.recipe import Recipe
from swerom.selection.choosing import choose
from swerom.selection.contest import NoModel


@contextmanager
def with_noise(run: Trajectory, trained: int, noise: float) -> Iterator[Trajectory]:
    """A copy whose first snapshots have noise, as a share of each field's standard deviation."""
    rng = np.random.default_rng(0)
    sizes = noise * _deviations(run[:trained])
    clean = (w for batch in run.batches() for w in batch.reshape(len(batch), 3, -1))
    states = (w + (k < trained) * sizes * rng.normal(size=w.shape) for k, w in enumerate(clean))
    with tempfile.TemporaryDirectory() as folder:
        with create(path := Path(folder, "noisy.nc"), "snapshots", {}) as file:
            write_snapshots(file, run.layout, run.times, (state.reshape(1, -1) for state in states))
        yield Trajectory(on_disk(str(path)))


def forecast_misfit(recipe: Recipe, seen: Examples, future: Run) -> Vector:
    """Of the model that these runs give, run on from the last snapshots of the first."""
    try:
        selected = choose(seen, recipe).selected
    except NoModel:
        return np.full(len(future.times), np.nan)
    past = ending(selected.dynamics, selected.runs[0])
    return misfit(future, selected.dynamics.run(past, future.times, future.conditions))


def _deviations(run: Trajectory) -> Matrix:
    """Each field's standard deviation, over space and time."""
    fields = (batch.reshape(len(batch), 3, -1) for batch in run.batches())
    means, variances = np.hstack([[f.mean(axis=2), f.var(axis=2)] for f in fields])
    return np.sqrt(variances.mean(axis=0) + means.var(axis=0))[:, None]
