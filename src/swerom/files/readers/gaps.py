"""Values that are missing at some times only."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from swerom import limits
from swerom.arrays import BLOCK_VALUES, Matrix, Vector, slabs
from swerom.data.snapshots import Field
from swerom.exceptions import SweromError
from swerom.files.readers.doubts import falls_dry


class Mended(NamedTuple):
    filled: int  # values
    masked: int  # points
    doubt: str  # for the user, if filling them is not right


def mend(variable: Any, field: Field, gaps: NDArray[Any], times: Vector, verbatim: bool) -> Mended:
    """Fill a field in its file, given how often each point is missing.

    A point that is missing more often than not is masked throughout.
    """
    count = len(times)
    moving = (gaps > 0) & (gaps < count)
    rare = (2 * gaps > count) & (gaps < count)
    share = gaps[moving].sum() / max(1, count * np.count_nonzero(gaps < count))
    dry = falls_dry(variable, field, moving) if moving.any() else ""
    if share > limits.GAPS and dry:
        raise SweromError(f"{dry} They are {share:.1%} of its values, too many to fill.")
    if share > limits.GAPS:
        point = np.unravel_index(np.argmax(gaps * moving), gaps.shape)
        place = ", ".join(f"{dim}[{at}]" for dim, at in zip(field.dims, point, strict=True))
        raise SweromError(
            f"the gaps in {field.name} move over time, and are {share:.1%} of its values; at most"
            f" {limits.GAPS:.0%} are filled. {f'The point at {place}' if place else 'It'} is"
            f" missing in {gaps[point]} of {count} snapshots. Fill the gaps, or choose other"
            " `variables`, or a `window=FROM..TO` in which the same points are missing throughout."
        )
    fill = bridged if verbatim else filled
    left = 0
    for slab in slabs(gaps.shape, BLOCK_VALUES // (8 * count)):
        if moving[slab].any():
            block = np.array(variable[(slice(None), *slab)])
            columns = block.reshape(count, -1)
            chosen = np.ravel((moving & ~rare)[slab])
            columns[:, chosen] = fill(columns[:, chosen], times)
            columns[:, np.ravel(rare[slab])] = np.nan
            left += int(np.isnan(columns[:, chosen]).sum())
            variable[(slice(None), *slab)] = block
    return Mended(int(gaps[moving & ~rare].sum() - left), int(rare.sum()), dry)


def bridged(values: Matrix, times: Vector) -> Matrix:
    """Columns with a line across each short gap. So no value lies beyond its neighbours."""
    result = values.copy()
    for column in result.T:
        known = np.flatnonzero(~np.isnan(column))
        between = np.setdiff1d(np.arange(known[0], known[-1]), known)
        steps = np.diff(known)[np.searchsorted(known, between) - 1]
        short = between[steps <= limits.LONGEST_GAP]
        column[short] = np.interp(times[short], times[known], column[known])
    return result


def filled(values: Matrix, times: Vector) -> Matrix:
    """Columns without NaN: a cubic through a lone gap's neighbours, a line across a longer gap,
    and the nearest value at either end."""
    result = values.copy()
    for column, series in zip(result.T, values.T, strict=True):
        known = ~np.isnan(series)
        column[~known] = np.interp(times[~known], times[known], series[known])
    rows, columns = np.nonzero(np.isnan(values[2:-2]))
    near = rows + np.array([[0], [1], [3], [4]])
    at = times[rows + 2]
    nodes = times[near]
    cubic = np.zeros(len(rows))
    for k in range(4):
        others = np.delete(nodes, k, axis=0)
        cubic += values[near[k], columns] * np.prod((at - others) / (nodes[k] - others), axis=0)
    lone = ~np.isnan(cubic)
    result[rows[lone] + 2, columns[lone]] = cubic[lone]
    return result
