"""How well a model replays its training data, and forecasts those that were held out."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swerom.arrays import TINY, Vector
from swerom.data.projection import Projection
from swerom.data.runs import Run, misfit
from swerom.data.trajectory import Trajectory
from swerom.forms.dynamics import along
from swerom.models.model import TrainedModel
from swerom.reduction.projection import relative_error


class Squares(NamedTuple):
    """Squared, scaled norms, for each snapshot of all trajectories."""

    misfit: Vector
    dropped: Vector  # by the basis
    norm: Vector
    variation: Vector  # about the mean of the training data
    trained: NDArray[np.bool_]

    def errors(self, has_basis: bool) -> dict[str, float]:
        """Relative to the data, as in equation 21, and to their variation about the mean state."""
        errors: dict[str, float] = {}
        if has_basis:
            errors |= self._errors("projection", self.dropped, self.trained)
        errors |= self._errors("training", self.misfit, self.trained)
        if not self.trained.all():
            errors |= self._errors("forecast", self.misfit, ~self.trained)
        return errors

    def _errors(self, name: str, squares: Vector, rows: NDArray[np.bool_]) -> dict[str, float]:
        return {
            f"{name}_error": relative_error(squares[rows], self.norm[rows] + TINY),
            f"{name}_error_of_variation": relative_error(
                squares[rows], self.variation[rows] + TINY
            ),
        }


def score(model: TrainedModel, trajectories: Sequence[Trajectory]) -> Squares:
    """Each trajectory is one that the model was trained on, and may go on past that."""
    each = []
    for trajectory, record in zip(trajectories, model.records, strict=True):
        run = model.space.project(trajectory)
        is_trained = np.arange(len(run.times)) < len(record.times)
        errors = misfit(run, along(model.dynamics, run, record.restart))
        each.append(Squares(errors, *_sizes(model, run), is_trained))
    return Squares._make(map(np.concatenate, zip(*each, strict=True)))


def with_errors(model: TrainedModel, squares: Squares) -> TrainedModel:
    errors = squares.errors(has_basis=model.rank is not None)
    return replace(model, summary={**model.summary, **errors})


def _sizes(model: TrainedModel, run: Run) -> tuple[Vector, Vector, Vector]:
    """What the space drops of each snapshot, its norm, and its distance from the mean."""
    if isinstance(run, Projection):
        assert model.extent
        return run.outside, run.norms, run.in_modes.misfit(model.extent.centre)
    mean = model.space.scaling.offset
    norms, variation = np.hstack([[run.squares(b), run.squares(b - mean)] for b in run.batches()])
    return np.zeros_like(norms), norms, variation
