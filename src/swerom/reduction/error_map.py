"""How large a model's error is at any parameters: least at its runs, and growing away from them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy  # which loads `spatial` only when it is used

from swerom.arrays import EPSILON, Matrix, Settings, Vector
from swerom.reduction.cube import in_cube
from swerom.reduction.points import Point
from swerom.reduction.process import Process
from swerom.reduction.ranges import spanned

PLAIN_NUGGET = 1e-6  # keeps apart runs at the same parameters


@dataclass(frozen=True, eq=False)
class ErrorMap:
    """The mean squared error is a floor, plus a process's variance times a local scale.

    One process is as smooth everywhere, but a solver is not. So each run has a scale of its own,
    and between the runs these are averaged by inverse distance.
    """

    process: Process
    scales: Vector  # at each of its known points
    floor: float

    @classmethod
    def of(cls, process: Process, values: Matrix, floor: float) -> "ErrorMap":
        """Of the process's own error. A scale is a run's error when left out, over its variance."""
        squares, variances = process.left_out(values)
        scales = squares / variances
        return cls(process, np.nan_to_num(scales, nan=np.fmax.reduce(scales, initial=0)), floor)

    @classmethod
    def by_distance(cls, points: Sequence[Point], mean_square: float) -> "ErrorMap":
        """For a model that knows only its error at runs left out. Half of that is its floor."""
        ranges = spanned(points)
        lengths = np.ones(in_cube(ranges, points[:1]).shape[1])
        process = Process(ranges, points, "matern", lengths, PLAIN_NUGGET)
        _, variances = process.left_out(np.zeros((len(points), 1)))
        usual = np.median(np.nan_to_num(variances, nan=1))
        return cls(process, np.full(len(points), mean_square / 2 / usual), mean_square / 2)

    def at(self, points: Sequence[Point]) -> Vector:
        """One by one, so that no point's round-off depends on which others are asked for."""
        grown = (self.scales_at([point]) @ self.process.variances([point]) for point in points)
        return self.floor + np.fromiter(grown, float)

    def scales_at(self, points: Sequence[Point], power: int = 2) -> Vector:
        """The higher the power of the distance, the more the nearest run alone counts."""
        places = in_cube(self.process.ranges, points)
        distances = scipy.spatial.distance.cdist(places, self.process.places)
        weights = (distances + EPSILON) ** -power
        return weights @ self.scales / weights.sum(axis=1)

    def times(self, factor: float) -> "ErrorMap":
        return replace(self, scales=factor * self.scales, floor=factor * self.floor)

    def to_data(self) -> Settings:
        return {**self.process.to_data(), "scales": self.scales.tolist(), "floor": self.floor}

    @classmethod
    def from_data(cls, data: Settings) -> "ErrorMap":
        return cls(Process.from_data(data), np.array(data["scales"]), data["floor"])
