"""A model's error by lead and by point, from its forecasts of data that it had not seen."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.optimize
from numpy.typing import NDArray

from swerom.arrays import TINY, Array, Indices, Matrix, Vector
from swerom.data.scaling import Scaling
from swerom.data.snapshots import Layout
from swerom.data.trajectory import Trajectory
from swerom.reduction.projection import relative_error

# A model was chosen on the forecasts that measure it, and a later one covers newer ground. So its
# error grows faster than was measured. What is there from the start is noise, and does not.
INFLATION = 1.6
NOISE_LEADS = 0.25  # the share of the leads, from the first on, whose error counts as that noise
STEEPEST = 2  # the highest power of the lead by which an error grows past those that were tested


class Spread(NamedTuple):
    """The errors that a model made on data that it had not seen."""

    leads: Vector  # (L,), times since the last snapshot that a run was given
    curves: Matrix  # (L, fields), the root mean square over a field's points, in its units
    pattern: Vector  # (N,), how that is shared out among them. Its mean square is 1 in each field
    variation: Vector  # (fields,), the same measure of the training data about their mean

    def inflated(self) -> "Spread":
        """From that of a backtest to that of a forecast."""
        first = self.curves[: max(1, int(NOISE_LEADS * len(self.leads)))]
        units = self.curves[-1] + TINY  # so that the squares stay in range
        squares = (self.curves / units) ** 2
        grown = np.maximum(0, squares - np.mean((first / units) ** 2, axis=0))
        return self._replace(curves=units * np.sqrt(squares + (INFLATION**2 - 1) * grown))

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
        beyond = np.maximum(1, leads / (self.leads[-1] or 1))[:, None] ** power
        return np.minimum(known * beyond, np.maximum(last, math.sqrt(2) * self.variation))


class Forecast(NamedTuple):
    """Of data that the model had not seen."""

    leads: Vector
    truth: Trajectory
    states: Iterable[Matrix]  # on the grid, in batches


class Measured(NamedTuple):
    spread: Spread
    error: float  # of all forecasts together, relative to the data
    of_variation: float  # and to their variation
    by_forecast: Vector  # the mean square of each one's errors, scaled
    mean_square: float  # and that of all together


@dataclass(frozen=True, eq=False)
class ByField:
    """Means over each field's points, without those that have no data."""

    layout: Layout
    scaling: Scaling

    @cached_property
    def firsts(self) -> list[int]:
        return [span.start for _, span in self.layout.spans()]

    @cached_property
    def is_known(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.scaling.offset)

    def squared(self, differences: Matrix) -> Matrix:
        """In place, and in scaled units, so that the squares stay in range."""
        differences /= self.scaling.scale
        differences[:, ~self.is_known] = 0
        return np.square(differences, differences)

    def means(self, squares: Array) -> Array:
        """From (…, N) to (…, fields)."""
        counts = np.maximum(1, np.add.reduceat(self.is_known, self.firsts))
        return np.add.reduceat(squares, self.firsts, axis=-1) / counts

    def shares(self, squares: Vector) -> Vector:
        """Each over its field's mean."""
        sizes = np.diff([*self.firsts, self.layout.size])
        means = np.repeat(self.means(squares), sizes)
        return np.divide(squares, means, out=np.ones_like(squares), where=means > 0)


def spread_of(
    forecasts: Iterable[Forecast], runs: Sequence[Trajectory], scaling: Scaling
) -> Measured:
    """The offset of `scaling` is the mean of the training `runs`."""
    fields = ByField(runs[0].layout, scaling)
    mean = scaling.offset
    leads = []
    by_time = []
    by_point = np.zeros_like(mean)
    totals = []
    for forecast in forecasts:
        leads.append(forecast.leads)
        for states, truth in forecast.truth.paired(forecast.states):
            states = np.where(np.isfinite(states), states, mean)  # as good as no forecast
            errors = states - truth
            totals.append([scaling.squares(x) for x in (errors, truth, truth - mean)])
            squares = fields.squared(errors)  # last, as it overwrites them
            by_time.append(fields.means(squares))
            by_point += squares.sum(axis=0)

    variance = np.zeros_like(mean)
    count = sum(len(run.times) for run in runs)
    for batch in (batch for run in runs for batch in run.batches()):
        variance += fields.squared(batch - mean).sum(axis=0) / count

    places = np.concatenate([np.arange(len(each)) for each in leads])
    curves = np.column_stack([_rising(places, column) for column in np.vstack(by_time).T])
    units = scaling.scale[fields.firsts]
    # Half by where the forecasts erred, and half by where the data vary.
    pattern = np.sqrt((fields.shares(by_point) + fields.shares(variance)) / 2)
    spread = Spread(
        leads=_rising(places, np.concatenate(leads)),
        curves=units * np.sqrt(curves),
        pattern=np.where(fields.is_known, pattern, np.nan),
        variation=units * np.sqrt(fields.means(variance)),
    )
    misfit, norms, variation = np.hstack(totals)
    ends = np.cumsum([len(each) for each in leads])[:-1]
    return Measured(
        spread,
        error=relative_error(misfit, norms),
        of_variation=relative_error(misfit, variation),
        by_forecast=np.array([part.mean() for part in np.split(misfit, ends)]),
        mean_square=float(misfit.mean()),
    )


def _rising(places: Indices, values: Vector) -> Vector:
    """The mean at the first lead, the second, and so on, as a curve that never falls."""
    counts = np.bincount(places)
    means = np.bincount(places, values) / counts
    return scipy.optimize.isotonic_regression(means, weights=counts).x
