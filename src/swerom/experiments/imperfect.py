"""Forecasts from snapshots that are worse than the simulator's own."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.experiments.learned import fitted_or_absent, misfit
from swerom.learning.dependence import Dependence
from swerom.learning.forms import ending
from swerom.learning.forms.local import Local
from swerom.learning.space import Window
from swerom.learning.training import Training
from swerom.reduction import inference
from swerom.reduction.integration import Scales, integrate
from swerom.reduction.regression import Regulariser
from swerom.reduction.trajectory import Trajectory
from swerom.storage.netcdf import create, opened
from swerom.storage.snapshots import Snapshots, get_snapshots, write_snapshots

NO_PARAMETER = Dependence()


@contextmanager
def with_noise(window: Window, trained: int, noise: float) -> Iterator[Snapshots]:
    """A copy whose first snapshots have noise, as a share of each field's standard deviation."""
    rng, sizes = np.random.default_rng(0), noise * _deviations(window._replace(stop=trained))
    clean = (w for batch in window.batches() for w in batch.reshape(len(batch), 3, -1))
    states = (w + (k < trained) * sizes * rng.normal(size=w.shape) for k, w in enumerate(clean))
    with tempfile.TemporaryDirectory() as folder:
        with create(path := Path(folder, "noisy.nc"), "snapshots", {}) as file:
            rows = (state.reshape(1, -1) for state in states)
            write_snapshots(file, window.snapshots.layout, window.times, rows)
        with opened(path) as copy:
            yield get_snapshots(copy)


def local_misfit(seen: Window, future: Window) -> Vector:
    dynamics = fitted_or_absent(Local, Training([seen], [np.nan], NO_PARAMETER))
    return misfit(dynamics.run(ending(dynamics, seen), future.times, NO_PARAMETER(np.nan)), future)


def quadratic_misfit(
    seen: Trajectory,
    future: Trajectory,
    regulariser: Regulariser,
    value: float | str,
    relative: bool,
) -> Vector:
    """The paper's method, with derivatives from the snapshots, run on from the last of them."""
    coefficients = NO_PARAMETER(np.nan)
    training = inference.Training([seen], [coefficients], "spline", 1)
    model = training.infer(regulariser, value, relative).operators.at(coefficients)
    times = np.r_[seen.times[-1], future.times]
    return future.misfit(integrate(model, seen.states[-1], times, Scales.of([seen]))[1:])


def _deviations(window: Window) -> Matrix:
    """Each field's standard deviation, over space and time."""
    fields = (batch.reshape(len(batch), 3, -1) for batch in window.batches())
    means, variances = np.hstack([[f.mean(axis=2), f.var(axis=2)] for f in fields])
    return np.sqrt(variances.mean(axis=0) + means.var(axis=0))[:, None]
