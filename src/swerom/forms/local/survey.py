"""A first look at the data: their scales, their noise, and the windows in time worth reading."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from swerom.arrays import EPSILON, Array, Vector
from swerom.forms.local import noise
from swerom.forms.local.equations import ComplexPair, GriddedRun
from swerom.forms.local.grid import Grid
from swerom.forms.local.schemes import Calculus

FEWEST_SNAPSHOTS = 9
NOISY = 1e-6  # of a field's size: above this, longer and more windows pay
REACHES = (8, 12, 16, 24, 32, 48, 64)  # snapshots on either side of a window's centre
WINDOW_VALUES = 2**23  # 64 MB
CLEAN_VALUES = 4_000_000  # read in all
NOISY_VALUES = 12_000_000  # likewise
FEWEST_WINDOWS = 4
MOST_WINDOWS = 48
SAMPLED_AT = (0.1, 0.5, 1)  # shares of a run: early, but past a start from rest; midway; and late
MOST_CHANGE = 0.7  # of a field's size, within half a window. Past it, a window averages motion away


class Survey(NamedTuple):
    sizes: Vector  # each field's standard deviation, the same for the parts of a complex one
    noise: Vector  # in units of that
    interval: float
    known: Vector  # the size of each known field

    @property
    def is_noisy(self) -> bool:
        return bool(self.noise.max() > NOISY)


def survey(grid: Grid, runs: Sequence[GriddedRun], pairs: Sequence[ComplexPair]) -> Survey:
    calculus = Calculus(grid)
    means = []
    spreads = []
    levels = []
    for run in runs[:: math.ceil(len(runs) / 3)]:
        for share in SAMPLED_AT:
            start = int(share * (len(run.times) - FEWEST_SNAPSHOTS))
            block = run.on(grid, start, start + FEWEST_SNAPSHOTS)
            ends = np.moveaxis(block[[0, -1]], 1, 0).reshape(block.shape[1], -1)
            means.append(ends.mean(axis=1))
            spreads.append(_root_mean_square(ends.T - means[-1]))
            times = run.times[start : start + FEWEST_SNAPSHOTS]
            bounds = (noise.in_space(calculus, s) for s in (noise.jitter(times, block), block[-1]))
            levels.append(np.minimum(*bounds))
    sizes = np.hypot(*map(_root_mean_square, (np.array(spreads), means - np.mean(means, axis=0))))
    magnitudes = np.abs(means).max(axis=0)
    for pair in map(list, pairs):
        sizes[pair] = sizes[pair].max()
    sizes = np.where(sizes > 100 * EPSILON * magnitudes, sizes, np.where(magnitudes, magnitudes, 1))
    level = np.maximum(np.median(levels, axis=0), EPSILON * (magnitudes + sizes))
    interval = np.median(np.concatenate([np.diff(run.times) for run in runs]))
    return Survey(sizes, level / sizes, float(interval), _known_sizes(grid, runs))


def _known_sizes(grid: Grid, runs: Sequence[GriddedRun]) -> Vector:
    peaks = [
        [np.abs(each.on(grid, run.times[:: 1 + len(run.times) // 16])).max() for each in run.known]
        for run in runs
    ]
    return np.array([peak or 1 for peak in np.max(peaks, axis=0)])


def _root_mean_square(rows: Array) -> Vector:
    """Of each column, even if its squares are out of range."""
    unit = np.ldexp(1.0, np.frexp(np.abs(rows).max(axis=0))[1])
    return unit * np.sqrt(np.mean((rows / unit) ** 2, axis=0))


def windows(grid: Grid, runs: Sequence[GriddedRun], seen: Survey) -> list[list[range]]:
    """For each run, ranges of snapshots spread over it. They overlap if the data are small."""
    values = len(seen.sizes) * math.prod(grid.points)
    reach = _reach(grid, runs[0], seen, values) if seen.is_noisy else REACHES[0]
    # A line has few terms to tell apart, so noise calls for no more data there.
    budget = NOISY_VALUES if seen.is_noisy and len(grid.axes) > 1 else CLEAN_VALUES
    affordable = budget // (values * (2 * reach + 1))
    each = math.ceil(min(max(affordable, FEWEST_WINDOWS), MOST_WINDOWS) / len(runs))
    plan = []
    for run in runs:
        length = min(2 * reach + 1, max(FEWEST_SNAPSHOTS, 3 * len(run.times) // 4))
        room = len(run.times) - length
        count = min(max(each, 2), 1 + room // (reach // 4))
        starts = np.linspace(0, room, count).round().astype(int)
        plan.append([range(start, start + length) for start in starts])
    return plan


def _reach(grid: Grid, run: GriddedRun, seen: Survey, values: int) -> int:
    """A longer window averages more noise away, until it averages the motion away too."""
    start = len(run.times) // 4
    first = run.on(grid, start, start + 1)[0]
    chosen = REACHES[0]
    for reach in REACHES[1:]:
        if 6 * reach > len(run.times) or 2 * reach * values > WINDOW_VALUES:
            break
        later = run.on(grid, start + chosen // 2, start + chosen // 2 + 1)[0]
        change = _root_mean_square((later - first).reshape(len(first), -1).T)
        if (change / seen.sizes).max() > MOST_CHANGE:
            break
        chosen = reach
    return chosen
