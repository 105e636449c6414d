"""How well a model replays its training data, and forecasts those that were held out."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.learning.forms import Dynamics, beginning, beside, ending
from swerom.learning.forms.quadratic import Quadratic
from swerom.learning.space import Window
from swerom.learning.training import Training
from swerom.plots.film import Film
from swerom.reduction.integration import integrate
from swerom.reduction.quadratic import Coefficients
from swerom.reduction.trajectory import Trajectory, joined, relative_error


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
            f"{name}_error{suffix}": relative_error(squares[part], norms[part] + 1e-300)
            for name, (squares, part) in parts.items()
            for suffix, norms in (("", self.norm), ("_of_variation", self.variation))
        }


def score(
    dynamics: Dynamics, training: Training, restart: bool, films: tuple[Film, Film] | None = None
) -> Squares:
    """Run along each file. With `restart`, the held-out part starts from the data before it.

    The films record the first trajectory: the data's, and the model's.
    """
    scaling, rows = training.scaling, []
    for window, coefficients in zip(training.windows, training.coefficients, strict=True):
        whole, at = window._replace(stop=len(window.snapshots.times)), window.start
        for run, data in beside(_run(dynamics, window, whole, coefficients, restart), whole):
            differences = (run - data, data, data - scaling.offset)
            misfit, norm, variation = map(scaling.squares, differences)
            trained = np.arange(at, at := at + len(data)) < window.stop
            rows.append(np.array([misfit, dynamics.encode(data)[1], norm, variation, trained]))
            if films and window is training.windows[0]:
                films[0].record(data, np.isfinite(misfit))
                films[1].record(run, np.isfinite(misfit))
    return Squares(*np.hstack(rows))


def score_in_basis(model: Quadratic, training: Training, seen: Sequence[Trajectory]) -> Squares:
    """The same without a restart, for trajectories already projected. It needs no field."""
    centre, rows = joined(seen).states.mean(axis=0), []
    for window, part, terms in zip(training.windows, seen, training.coefficients, strict=True):
        file = window.snapshots
        data = joined([part, model.space.project(Window(file, window.stop, len(file.times)))])
        run = integrate(model.operators.at(terms), data.states[0], data.times, model.scales)
        trained = np.arange(len(run)) < window.stop
        rows.append([data.misfit(run), data.outside, data.norms, data.misfit(centre), trained])
    return Squares(*np.hstack(rows))


def _run(
    dynamics: Dynamics, seen: Window, whole: Window, coefficients: Coefficients, restart: bool
) -> Iterator[Matrix]:
    times = seen.times if restart else whole.times
    yield from dynamics.run(beginning(dynamics, seen), times, coefficients)
    if len(times) < len(whole.times):
        yield from dynamics.run(ending(dynamics, seen), whole.times[len(times) :], coefficients)
