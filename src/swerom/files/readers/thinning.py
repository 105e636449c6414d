"""The part of a run that the user asks for, by `window` and `every`."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swerom import limits
from swerom.arrays import Vector
from swerom.data.cadence import SAME_TIME
from swerom.data.calendars import as_dates
from swerom.data.times import parse_time
from swerom.exceptions import SweromError
from swerom.files.readers.source import Options
from swerom.files.readers.summary import span_of


def in_window(times: Vector, attrs: Mapping[str, Any], options: Options) -> NDArray[np.bool_]:
    """Both ends belong to the window."""
    if options.window is None or not len(known := np.unique(times[np.isfinite(times)])):
        return np.ones(len(times), bool)
    try:
        first, last = (
            default if end is None else _end(end, attrs, known)
            for end, default in zip(options.ends, (-np.inf, np.inf), strict=True)
        )
    except SweromError as error:
        raise SweromError(f"in `window`, {error}") from error
    slack = SAME_TIME * np.median(np.diff(known)) if len(known) > 1 else 0  # 3 × 0.05 is above 0.15
    inside = (times >= first - slack) & (times <= last + slack)
    if not inside.any():
        shown = "..".join("" if end is None else str(end) for end in options.ends)
        raise SweromError(
            f"has no snapshot in `window={shown}`. Its times are {span_of(known[[0, -1]], attrs)}."
        )
    return inside


def _end(end: Any, attrs: Mapping[str, Any], times: Vector) -> float:
    dates = as_dates(times[[0, -1]], attrs)
    if (
        dates
        and re.fullmatch(r"\d{4}", str(end))
        and dates[0].year <= int(end) <= dates[1].year + 1
    ):
        raise SweromError(
            f"{end} could be a year, or {attrs['units']}. Write {end}-01-01 or {end}.0."
        )
    return parse_time(end, attrs)


def require_few_enough(count: int, size: int) -> None:
    if count > (most := limits.most_snapshots(size)):
        raise SweromError(
            f"{count:,} snapshots of {size:,} values are past the limit of {most:,} such snapshots."
            " Thin them out with `every=N` or `window=FROM..TO`."
        )
