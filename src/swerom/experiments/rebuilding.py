"""Full states again, from cached models of any form."""

from collections.abc import Iterator, Sequence

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.experiments.cases import Case
from swerom.experiments.fitted import Fitted, read_fitted
from swerom.experiments.learned import Learned, read_learned
from swerom.experiments.running import follow
from swerom.learning.space import Space, Window
from swerom.storage.netcdf import Node, opened, put
from swerom.storage.snapshots import Snapshots


def read_model(path: str) -> Fitted | Learned:
    with opened(path) as file:
        reader = read_learned if file.getncattr("swerom") == "form" else read_fitted
    return reader(path)


def rebuilt(
    model: Fitted | Learned, case: Case, space: Space, data: Snapshots, rows: Sequence[int]
) -> Iterator[Matrix]:
    """The model's states at these rows of the trajectory, which increase, a batch at a time."""
    if isinstance(model, Fitted):
        yield from space.decode(follow(model, case)[list(rows)])
        return
    wanted = np.isin(np.arange(rows[-1] + 1), rows)
    for batch in model.follow(Window(data, 0, len(wanted)), case.parameter):
        yield batch[wanted[: len(batch)]]
        wanted = wanted[len(batch) :]


def put_models(file: Node, times: Vector, models: Sequence[Fitted | Learned]) -> None:
    """The axes `time` and `model`, the full model first."""
    put(file, "time", "time", times, "time")
    put(file, "method", "model", ["full", *(m.settings["method"] for m in models)], "method")
    put(file, "value", "model", [np.nan, *(m.value for m in models)], "λ or tol")
    chosen_by = ["auto" if m.settings.get("value") == "auto" else "" for m in models]
    put(file, "chosen_by", "model", ["", *chosen_by], "auto, or empty")
