"""A model's error by lead and by point, from its forecasts of data that it had not seen."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import scipy.optimize

from swerom.arrays import TINY, Matrix, Vector
from swerom.data.scaling import Scaling
from swerom.data.trajectory import Trajectory
from swerom.reduction.projection import relative_error

# A model was chosen on the forecasts that measure it, and a later one covers newer ground. So its
# error grows faster than was measured. What is there from the start is noise, and does not.
INFLATION = 1.6
NOISE_LEADS = 0.25  # the share of the leads, from the first on, whose error counts as that noise
STEEPEST = 2  # the highest power of the lead by which an error grows past those that were tested

Forecast = tuple[Vector, Trajectory, Iterable[Matrix]]  # its leads, the truth, and its full states


class Spread(NamedTuple):
    """The errors that a model made on data that it had not seen."""

    leads: Vector  # (L,), times since the last snapshot that a run was given
    curves: Matrix  # (L, fields), the root mean square over a field's points, in its units
    pattern: Vector  # (N,), how that is shared out among them. Its mean square is 1 in each field
    variation: Vector  # (fields,), the same measure of the training data about their mean

    def at(self, leads: Vector, grows: bool = True) -> Matrix:
        """The curves at any leads. Past the last tested one, they go on as a power of the lead.

        They level off where a forecast has become unrelated to the truth.
        """
        known = np.column_stack([np.interp(leads, self.leads, curve) for curve in self.curves.T])
        last = self.curves[-1]
        half = len(self.leads) // 2
        late = self.curves[half:].mean(axis=0)
        early = self.curves[half // 2 : half + 1].mean(axis=0)
        power = np.clip(np.log2((late + TINY) / (early + TINY)), 0, STEEPEST if grows else 0)
        beyond = np.maximum(1, leads / self.leads[-1])[:, None] ** power
        return np.minimum(known * beyond, np.maximum(last, math.sqrt(2) * self.variation))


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
    noise = curves[: max(1, int(NOISE_LEADS * len(curves)))].mean(axis=0)
    curves += (INFLATION**2 - 1) * np.maximum(0, curves - noise)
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
