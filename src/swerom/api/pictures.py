"""What the pictures of `fit`, `forecast` and `predict` show, gathered while the runs pass."""

import gc
import pkgutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from numbers import Real
from pathlib import Path

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.data.conditions import Signal
from swerom.data.snapshots import Field, Layout
from swerom.data.trajectory import Trajectory
from swerom.exceptions import SweromError
from swerom.forms.dynamics import along
from swerom.models.model import TrainedModel
from swerom.models.result import Prediction
from swerom.models.scoring import Squares
from swerom.plots.excerpts import Excerpt, followed, views_of


def require_format(path: str | Path | None) -> None:
    if path and Path(path).suffix.lower() not in (".png", ".pdf", ".svg", ".jpg", ".jpeg"):
        raise SweromError(f"{path}: a picture's name must end in .png, .pdf, .svg or .jpg.")


def require_level(path: str | Path | None, layout: Layout, level: object) -> None:
    """Before the work begins."""
    if level is None:
        return
    if not path:
        raise SweromError("`level` chooses what a picture shows. Give `plot=FILE` too.")
    if not isinstance(level, Real):
        raise SweromError(f"`level` must be a number, not {level!r}.")
    if not any(view.layered for view in views_of(layout, float(level))):
        raise SweromError("the picture shows no field with levels. Leave out `level`.")


def of_fit(
    path: str | Path,
    model: TrainedModel,
    trajectory: Trajectory,
    squares: Squares,
    level: float | None,
) -> None:
    """The first trajectory beside the model's run."""
    times = trajectory.times
    trained = model.records[0].times
    views = views_of(trajectory.layout, level)
    data = Excerpt(trajectory.layout, times, views)
    run = Excerpt(trajectory.layout, times, views)
    batches = model.space.decoded(
        along(model.dynamics, model.space.project(trajectory), model.records[0].restart)
    )
    for states, truth in trajectory.paired(batches):
        lasting = ~np.isnan(states).all(axis=1)
        data.record(truth, lasting)
        run.record(states if model.floor is None else np.maximum(states, model.floor), lasting)
    if trajectory.layout.is_steady:
        _draw("steady:draw_states", path, {"data": data, "model": run}, {})
        return
    curves = {"model": squares.misfit} | ({"projection": squares.dropped} if model.rank else {})
    errors = {name: np.sqrt(c[: len(times)] / squares.norm.mean()) for name, c in curves.items()}
    _draw("runs:draw_fit", path, data, run, trained[-1], errors)


@contextmanager
def of_run(
    path: str | Path | None,
    model: TrainedModel,
    prediction: Prediction,
    level: float | None,
    data: Trajectory | None = None,
) -> Iterator[Prediction]:
    """The same prediction, which is drawn once it has been taken; after the `data`, if given."""
    if not path:
        yield prediction
        return
    views = views_of(prediction.layout, level)
    excerpt = Excerpt(prediction.layout, prediction.times, views)

    def decode(coordinates: Matrix, out: Matrix) -> None:
        prediction.decode(coordinates, out)
        excerpt.record(out, ~np.isnan(out).all(axis=1))

    yield replace(prediction, decode=decode)
    excerpts = {"model": excerpt}
    now = model.records[0].times[-1]
    if data:
        excerpts = {"data": Excerpt(data.layout, data.times, views), "forecast": excerpt}
        now = data.times[-1]
        for batch in data.batches():
            excerpts["data"].record(batch)
    bands = excerpt.bands(prediction.deviation, prediction.floor) if prediction.deviation else {}
    if prediction.layout.is_steady:
        _draw("steady:draw_states", path, excerpts, bands)
        return
    inputs = _inputs(prediction.inputs, np.concatenate([each.times for each in excerpts.values()]))
    _draw("runs:draw_run", path, excerpts, bands, inputs, now, model.form, model.backtest)


def _inputs(inputs: Mapping[str, Signal], times: Vector) -> list[tuple[Field, Vector, Matrix]]:
    """Those that vary, each at a few of its points."""
    found = []
    for name, signal in inputs.items():
        if not signal.is_fixed:
            (view,) = views_of(signal.layout, None)
            values = signal.values[:, view.entries]
            few = replace(signal, values=np.nan_to_num(values[:, followed(view, values)]))
            found.append((view.field._replace(name=name), times, few.at(times)))
    return found


def _draw(picture: str, *arguments: object) -> None:
    """Matplotlib takes longer to load than many fits do."""
    pkgutil.resolve_name(f"swerom.plots.{picture}")(*arguments)
    gc.collect()  # a figure is full of reference cycles, which hold our frames and their data
