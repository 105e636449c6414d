"""How well a model replays its training data, and forecasts those that were held out."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from swerom.arrays import TINY, Matrix, Vector
from swerom.data.projection import Projection
from swerom.data.runs import Run, misfit
from swerom.data.trajectory import Trajectory
from swerom.forms.dynamics import beginning, ending
from swerom.models.model import TrainedModel
from swerom.reduction.projection import relative_error


class Squares(NamedTuple):
    """Squared, scaled norms, for each snapshot of all trajectories."""

    misfit: Vector
    dropped: Vector  # by the basis
    norm: Vector
    variation: Vector  # about the mean of the training data
    trained: Vector  # 1 or 0

    def errors(self, has_basis: bool) -> dict[str, float]:
        """Relative to the data, as in equation 21, and to their variation about the mean state."""
        trained = self.trained > 0
        parts = {"projection": (self.dropped, trained)} if has_basis else {}
        parts |= {"training": (self.misfit, trained)}
        parts |= {} if trained.all() else {"forecast": (self.misfit, ~trained)}
        return {
            f"{name}_error{suffix}": relative_error(squares[part], norms[part] + TINY)
            for name, (squares, part) in parts.items()
            for suffix, norms in (("", self.norm), ("_of_variation", self.variation))
        }


def score(model: TrainedModel, trajectories: Sequence[Trajectory]) -> Squares:
    """Each trajectory is one that the model was trained on, and may go on past that."""
    rows, space = [], model.space
    for trajectory, record in zip(trajectories, model.records, strict=True):
        run, trained = space.project(trajectory), len(record.times)
        if isinstance(run, Projection):
            assert model.extent
            sizes = [run.outside, run.norms, run.misfit(model.extent.centre)]
        else:
            parts = ([run.squares(b), run.squares(b - space.scaling.offset)] for b in run.batches())
            sizes = [0 * run.times, *np.hstack(list(parts))]
        rows.append(
            [misfit(run, along(model, run, trained)), *sizes, np.arange(len(run.times)) < trained]
        )
    return Squares(*np.hstack(rows))


def along(model: TrainedModel, run: Run, trained: int) -> Iterator[Matrix]:
    """The model's states at the run's times, as `predict` gives them."""
    dynamics = model.dynamics
    restart = len(run.times) if model.records[0].end is None else trained
    yield from dynamics.run(beginning(dynamics, run), run.times[:restart], run.conditions)
    if restart < len(run.times):
        yield from dynamics.run(
            ending(dynamics, run[:restart]), run.times[restart:], run.conditions
        )
