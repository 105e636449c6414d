"""A model's error by lead and by point, from its forecasts of data that it had not seen."""

from collections.abc import Iterable, Sequence

import numpy as np
import scipy.optimize

from swerom.arrays import Matrix, Vector
from swerom.data.scaling import Scaling
from swerom.data.trajectory import Trajectory
from swerom.models.parts import Spread
from swerom.reduction.projection import relative_error

# A model was chosen on the forecasts that measure it, and a later one covers newer ground. So its
# error grows faster than was measured. What is there from the start is noise, and does not.
FLATTERY = 1.6

Forecast = tuple[Vector, Trajectory, Iterable[Matrix]]  # its leads, the truth, and its full states


def spread_of(
    forecasts: Iterable[Forecast], runs: Sequence[Trajectory], scaling: Scaling
) -> tuple[Spread, dict[str, float]]:
    """And the errors of all forecasts together, relative to the data and to their variation."""
    layout = runs[0].layout
    known, starts = ~np.isnan(scaling.offset), [span.start for _, span in layout.spans()]
    counts, sizes = np.maximum(1, np.add.reduceat(known, starts)), np.diff([*starts, layout.size])
    leads, places, squares, totals = [], [], [], []
    by_point, variance = np.zeros((2, layout.size))

    def squared(differences: Matrix) -> Matrix:
        differences /= scaling.scale
        differences[:, ~known] = 0
        return np.square(differences, differences)

    for lead, truth, run in forecasts:
        leads.append(lead)
        places.append(np.arange(len(lead)))
        for states, data in truth.paired(run):
            states = np.where(np.isfinite(states), states, scaling.offset)  # as good as no forecast
            errors = squared(states - data)
            squares.append(np.add.reduceat(errors, starts, axis=1) / counts)
            by_point += errors.sum(axis=0)
            totals.append(
                [scaling.squares(x) for x in (states - data, data, data - scaling.offset)]
            )
    count = sum(len(run.times) for run in runs)
    for batch in (batch for run in runs for batch in run.batches()):
        variance += squared(batch - scaling.offset).sum(axis=0) / count

    def shares(values: Vector) -> Vector:
        means = np.repeat(np.add.reduceat(values, starts) / counts, sizes)
        return np.divide(values, means, out=np.ones_like(values), where=means > 0)

    index = np.concatenate(places)
    tests = np.bincount(index)  # of the first lead, the second, and so on

    def rising(values: Vector) -> Vector:
        return scipy.optimize.isotonic_regression(
            np.bincount(index, values) / tests, weights=tests
        ).x

    curves = np.column_stack([rising(column) for column in np.vstack(squares).T])
    noise = curves[: max(1, len(curves) // 4)].mean(axis=0)
    curves += (FLATTERY**2 - 1) * np.maximum(0, curves - noise)
    units = scaling.scale[starts]
    spread = Spread(
        rising(np.concatenate(leads)),
        units * np.sqrt(curves),
        np.sqrt((shares(by_point) + shares(variance)) / 2) + 0 * scaling.offset,
        units * np.sqrt(np.add.reduceat(variance, starts) / counts),
    )
    misfit, norms, variation = np.hstack(totals)
    overall = {
        "": relative_error(misfit, norms),
        "_of_variation": relative_error(misfit, variation),
    }
    return spread, overall
