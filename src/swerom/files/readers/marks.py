"""Numbers that stand for a gap, although the file does not say so: 99.00, -999, -1e300.

A mark lies far outside the other values. Distances are measured by the span of those values and
zero together, so that a plateau or a limit at their own level is never far.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from swerom import limits
from swerom.arrays import Vector
from swerom.files.readers.source import Slab, Stored

# 99 to 9999999, with a point anywhere. Single precision would round a longer one to a power of ten.
NINES = [(10**digits - 1) / 10**part for digits in range(2, 8) for part in range(digits - 1)]
OTHERS = [777, 888, 6999, 7777, 7999, 8888, 88888, 32767, 32768, 65535, 2**31]
CUSTOMARY = np.array([*NINES, *OTHERS, *np.negative([*NINES, *OTHERS, 9.9, 9.99, 9.999])], "f4")
ABSURD = 1e20  # no pulse is that strong
LEAST = 99  # a smaller number is a mark only if its sign is impossible too
# How many spans away a number must be, to be a mark.
CUSTOMARY_REPEATED = 1
CUSTOMARY_ONCE = 5  # a single 99 may well be a real peak
COMES_AND_GOES = 10  # of any other that repeats: a real level that high would last
ANY_NUMBER = 1000
SINGLE_PRECISION = 2e-7  # a mark may have been stored so


class Mark(NamedTuple):
    value: float
    cells: int  # how many hold it
    sure: bool  # else it stays, and the user is told
    point: int | None = None  # if it is a mark at this point alone


class Others(NamedTuple):
    """The values that are under no suspicion."""

    low: float
    high: float
    sparse: bool  # most are zero


def suspicious(lows: Vector, highs: Vector) -> bool:
    """Whether a field deserves a closer look, by the extremes of each of its snapshots."""
    is_seen = lows <= highs
    lows = lows[is_seen]
    highs = highs[is_seen]
    if not len(lows):
        return False
    sizes = np.maximum(-lows, highs)
    top = sizes.max()
    lesser = sizes[sizes < top]
    repeated = len(sizes) - len(lesser) > 1
    apart = len(lesser) and top / 10 > np.median(lesser)
    odd = (repeated or apart) if top >= LEAST else (repeated and apart)
    ends = np.array([lows.min(), highs.max()])
    return bool(_is_customary(ends).any() or odd)


def marks_in(blocks: Iterable[NDArray[Any]], largest: float) -> list[Mark]:
    """Among blocks of values with time first, of which none is larger in size than `largest`."""
    counts = Counter[float]()
    onsets = 0
    low = np.inf
    high = -np.inf
    zeros = 0
    known = 0
    for block in blocks:
        extreme = (np.abs(block) == largest) & (0 < largest < np.inf)
        suspect = _is_customary(block) | extreme
        values, cells = np.unique(block[suspect], return_counts=True)
        counts.update(dict(zip(values.tolist(), cells.tolist(), strict=True)))
        onsets += int(np.sum(extreme[0]) + np.sum(extreme[1:] > extreme[:-1]))
        rest = block[~suspect & np.isfinite(block)]
        low = min(low, rest.min(initial=np.inf))
        high = max(high, rest.max(initial=-np.inf))
        zeros = zeros + int(np.sum(rest == 0))
        known = known + rest.size
    if not known:  # a sensor that was never fitted; or one that holds a level between its gaps
        often = sum(counts.values()) >= limits.FEWEST_SNAPSHOTS
        return [Mark(v, n, True) for v, n in counts.items() if often and _is_customary(np.array(v))]
    others = Others(float(low), float(high), 2 * zeros > known)
    verdicts = {v: _verdict(v, n, n <= 2 * onsets, others) for v, n in counts.items()}
    return [Mark(v, counts[v], sure) for v, sure in verdicts.items() if sure is not None]


def marks_by_point(values: NDArray[Any]) -> list[Mark]:
    """Of (times, points). The columns of a log may each have a level of their own."""
    found = []
    for point, series in enumerate(values.T):
        low = np.fmin.reduce(series)
        high = np.fmax.reduce(series)
        if low < high and suspicious(series, series):
            found += [m._replace(point=point) for m in marks_in([series], max(-low, high))]
    return found


def may_be_a_pulse(mark: Mark) -> bool:
    """In an input, a dose may well be given twice."""
    return 0 < mark.value < ABSURD and not _is_customary(np.array(mark.value))


def without_marks(array: Stored, marks: Sequence[Mark]) -> Stored:
    """With NaN in their place. Time is its first axis."""

    def read(slab: Slab) -> NDArray[Any]:
        values = array.read(slab)
        for value, _, _, point in marks:
            found = values == value
            if point is not None:
                found &= (np.arange(array.size // array.shape[0]) == point).reshape(shape)[slab[1:]]
            values = np.where(found, np.nan, values)
        return values

    shape = array.shape[1:]
    return replace(array, read=read)


def without_given(array: Stored, given: Sequence[float]) -> Stored:
    """The user may quote a mark as it is packed, and a file may hold it in single precision."""
    scale = array.attrs.get("scale_factor", 1)
    offset = array.attrs.get("add_offset", 0)
    marks = {*given, *(float(np.ravel(np.multiply(mark, scale) + offset)[0]) for mark in given)}

    def masked(values: NDArray[Any]) -> NDArray[Any]:
        found = np.any(
            [np.isclose(values, mark, rtol=SINGLE_PRECISION, atol=0) for mark in marks], axis=0
        )
        return np.where(found, np.nan, values)

    return array.mapped(masked, np.result_type(array.dtype, "f4")) if given else array


def _verdict(value: float, count: int, brief: bool, others: Others) -> bool | None:
    """True of a mark, None of data, and False where there is doubt."""
    low, high, sparse = others
    distance = max(low - value, value - high)
    span = max(high, 0) - min(low, 0)
    if distance <= 0 or value == 255:  # the brightest byte
        return None
    if _is_customary(np.array(value)):
        if value <= -LEAST and low >= 0:  # of a quantity that is never negative
            return True
        if low == high:  # two levels are a switch, unless one of them is absurd
            return (abs(value) >= 999 and distance > span) or None
        if distance > span * (CUSTOMARY_REPEATED if count > 1 else CUSTOMARY_ONCE):
            return True
        return False if count > 1 and distance > span / 2 else None
    if count == 1 and float(f"{value:.4g}") != float(f"{value:.7g}"):  # as in a run that blew up
        return None
    if low == high or sparse:  # pulses
        return (abs(value) >= ABSURD and distance > ANY_NUMBER * span) or None
    if abs(value) < LEAST:
        return value < 0 < low if count > 1 and distance > COMES_AND_GOES * span else None
    if distance > ANY_NUMBER * span:
        return True
    return brief if count > 1 and distance > COMES_AND_GOES * span else None


def _is_customary(values: NDArray[Any]) -> NDArray[np.bool_]:
    with np.errstate(over="ignore"):
        return np.isin(values.astype("f4"), CUSTOMARY)
