"""What the pictures of `fit`, `forecast` and `predict` show, gathered while the runs pass."""

import pkgutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from swerom.arrays import Matrix
from swerom.data.trajectory import Trajectory
from swerom.exceptions import SweromError
from swerom.models.model import Model
from swerom.models.scoring import Squares, along
from swerom.plots.film import Film
from swerom.storage.prediction import Prediction


def require_format(path: str | Path | None) -> None:
    if path and Path(path).suffix.lower() not in (".png", ".pdf", ".svg", ".jpg", ".jpeg"):
        raise SweromError(f"{path}: a picture's name must end in .png, .pdf, .svg or .jpg.")


def of_fit(path: str | Path, model: Model, trajectory: Trajectory, squares: Squares) -> None:
    """The first trajectory beside the model's run."""
    times, trained = trajectory.times, model.records[0].times
    data, run = Film(trajectory.layout, times), Film(trajectory.layout, times)
    batches = model.space.decoded(along(model, model.space.project(trajectory), len(trained)))
    for states, truth in trajectory.paired(batches):
        lasting = ~np.isnan(states).all(axis=1)
        data.record(truth, lasting)
        run.record(states, lasting)
    curves = {"model": squares.misfit} | ({"projection": squares.dropped} if model.rank else {})
    errors = {name: np.sqrt(c[: len(times)] / squares.norm.mean()) for name, c in curves.items()}
    _draw("fit", path, data, run, trained[-1], errors)


@contextmanager
def of_run(
    path: str | Path | None, model: Model, prediction: Prediction, data: Trajectory | None = None
) -> Iterator[Prediction]:
    """The same prediction, which is drawn once it has been taken; after the `data`, if given."""
    if not path:
        yield prediction
        return
    film = Film(prediction.layout, prediction.times)

    def decode(coordinates: Matrix, out: Matrix) -> None:
        prediction.decode(coordinates, out)
        film.record(out, ~np.isnan(out).all(axis=1))

    yield replace(prediction, decode=decode)
    films, now = {"model": film}, model.records[0].times[-1]
    if data:
        films, now = {"data": Film(data.layout, data.times), "forecast": film}, data.times[-1]
        for batch in data.batches():
            films["data"].record(batch)
    _draw("run", path, films, now, model.form, model.backtest)


def _draw(picture: str, *arguments: Any) -> None:
    """Matplotlib takes longer to load than many fits do."""
    pkgutil.resolve_name(f"swerom.plots.runs:draw_{picture}")(*arguments)
