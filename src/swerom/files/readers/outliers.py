"""Isolated outliers: single values far beyond all others, such as 1000 in a wave of size 1.

A value's size is its distance from the middle of the data. A front, a shock or a pulse has flanks,
or lasts, or moves on, and so is never both far from all other values and without a far neighbour.
"""

from typing import Any

import numpy as np
import scipy  # which loads `spatial` only when it is used
from numpy.typing import NDArray

from swerom import limits
from swerom.arrays import BLOCK_VALUES, TINY, Indices, Matrix, Settings, Vector
from swerom.data.snapshots import Field
from swerom.data.times import time_text
from swerom.exceptions import counted
from swerom.files.readers.census import COLUMNS

FAR = 50  # times the size of the largest other value
ABSURD = 1e15  # no pulse is so large
CORRELATED = 0.4  # a wave of any period has 0.5 or more, at a lag of one step or of two
NAMED = 3  # in a warning


def outliers_in(variable: Any, lows: Vector, highs: Vector) -> Indices:
    """Their places, (count, axes), in a field with time first and these extremes at each time."""
    count, *shape = variable.shape
    if count < limits.FEWEST_SNAPSHOTS or np.isnan(lows).all():
        return np.zeros((0, 1 + len(shape)), int)
    if np.prod(shape) <= min(COLUMNS, 4 * BLOCK_VALUES // count):
        return _in_columns(np.asarray(variable[...]))
    return _in_field(variable, lows, highs)


def blanked(variable: Any, places: Indices, gaps: NDArray[Any]) -> list[float]:
    """Make gaps of these values, and count them among each point's. Returns what they were."""
    values = []
    for place in map(tuple, places):
        values.append(float(variable[place]))
        variable[place] = np.nan
        gaps[place[1:]] += 1
    return values


def told(field: Field, places: Indices, values: list[float], times: Vector, attrs: Settings) -> str:
    return (
        f"treated {counted(len(places), 'isolated outlier')} in {field.name} as missing:"
        f" {pointed_out(field, places, values, times, attrs)}. To keep such values, give"
        " `missing=none`."
    )


def pointed_out(
    field: Field, places: Indices, values: list[float], times: Vector, attrs: Settings
) -> str:
    named = []
    for (row, *point), value in zip(places[:NAMED], values, strict=False):
        axes = zip(field.dims, point, field.shape, strict=True)
        where = "".join(f", {dim}[{at}]" for dim, at, length in axes if length > 1)
        named.append(f"{value:.7g} at time {time_text(times[row], attrs)}{where}")
    if len(places) > NAMED:
        named.append(f"and {len(places) - NAMED:,} more")
    return "; ".join(named)


def _in_field(variable: Any, lows: Vector, highs: Vector) -> Indices:
    """Only the snapshots whose extremes stand out are read again."""
    middle = np.nanmedian(lows / 2 + highs / 2)
    sizes = np.nan_to_num(np.maximum(highs - middle, middle - lows))
    limit = FAR * _usual(sizes)
    found = [np.zeros((0, variable.ndim), int)]
    far = [np.zeros(0)]
    for row in np.flatnonzero(_brief(sizes > limit) & (limit > 0)):
        values = np.asarray(variable[row])
        own = np.nan_to_num(np.abs(values - middle))
        lone = own > limit
        rest = values[(own <= limit) & ~np.isnan(values)]
        # One point on a blank field is a source, as at the start of a diffusion.
        if lone.sum() <= COLUMNS and rest.size and (np.ptp(rest) or sizes[row] >= ABSURD):
            found.append(np.insert(np.argwhere(lone), 0, row, axis=1))
            far.append(own[lone])
            sizes[row] = own[~lone].max()
    places = np.vstack(found)
    large = np.concatenate(far)
    alone = _alone(places)
    return places[alone][_beyond(large[alone], np.r_[sizes, large[~alone]].max())]


def _in_columns(values: NDArray[Any]) -> Indices:
    """The columns of a log may each have a level and a range of their own."""
    table = values.reshape(len(values), -1)
    table = np.where(np.isnan(table).all(axis=0), 0, table)
    offsets = np.nan_to_num(table - np.nanmedian(table, axis=0))
    sizes = np.abs(offsets)
    usual = _usual(sizes)
    far = sizes > FAR * usual
    if not far.any():
        return np.argwhere(far.reshape(values.shape))
    calm = ~_is_signal(np.clip(offsets, -usual, usual))
    far &= _brief(far[:, ~calm].any(axis=1))[:, None] | calm
    far[far] = _alone(np.argwhere(far.reshape(values.shape)))
    far &= ~calm | (sizes >= ABSURD)
    for own, chosen in zip(sizes.T, far.T, strict=True):
        chosen[chosen] = _beyond(own[chosen], own[~chosen].max())
    return np.argwhere(far.reshape(values.shape))


def _usual(sizes: NDArray[Any]) -> Any:
    """The size that only as many snapshots exceed as may be gaps."""
    return np.quantile(sizes, 1 - limits.GAPS, axis=0, method="lower")


def _is_signal(offsets: Matrix) -> NDArray[np.bool_]:
    """Of each column. On a level or on mere noise, a pulse is all that there is to see."""
    unit = offsets / np.abs(offsets).max(axis=0).clip(TINY)
    unit -= unit.mean(axis=0)
    own, *lagged = (np.sum(unit[lag:] * unit[: len(unit) - lag], axis=0) for lag in range(3))
    return (np.abs(lagged).max(axis=0) > CORRELATED * own) & (np.mean(offsets == 0, axis=0) < 0.5)


def _brief(marked: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The marked snapshots that are not among three in a row. What lasts may move at any speed."""
    lasting = np.convolve(marked, np.ones(3), "same") == 3
    return marked & (np.convolve(lasting, np.ones(3), "same") == 0)


def _alone(places: Indices) -> NDArray[np.bool_]:
    """Whether no other lies within one step along every axis."""
    if len(places) < 2:
        return np.ones(len(places), bool)
    return scipy.spatial.KDTree(places).query(places, [2], p=np.inf)[0][:, 0] > 1


def _beyond(sizes: Vector, others: float) -> NDArray[np.bool_]:
    """Those past the first wide break in the sizes. The tail of a distribution has none."""
    ladder = np.sort(np.r_[others, sizes[sizes > others]])
    return sizes >= ladder[1:][ladder[1:] / FAR > ladder[:-1]].min(initial=np.inf)
