"""Known periods, such as 12.42h or 1y, in the data's unit of time."""

import math
import re
from datetime import timedelta
from typing import Any

import numpy as np

from swerom.arrays import Settings
from swerom.data.calendars import calendar_of, length_of
from swerom.data.times import unit_of
from swerom.exceptions import SweromError

DAYS_A_YEAR = {
    "360_day": 360,
    "noleap": 365,
    "365_day": 365,
    "all_leap": 366,
    "366_day": 366,
    "julian": 365.25,
}
GREGORIAN = 365.2425


def read_periods(given: Any, attrs: Settings) -> tuple[float, ...]:
    items = given.split(",") if isinstance(given, str) else given
    items = [] if items is None else items if np.ndim(items) else [items]
    return tuple(sorted({_period(item, attrs) for item in items}))


def _period(item: Any, attrs: Settings) -> float:
    if isinstance(item, np.timedelta64 | timedelta):
        item = f"{np.timedelta64(item) / np.timedelta64(1, 's')}s"
    found = re.fullmatch(r"([\d.]+(?:e[+-]?\d+)?)\s*([a-z]*)", str(item).strip().lower())
    try:
        number = float(found[1]) if found else math.nan
    except ValueError:
        number = math.nan
    unit = {"y": "yr", "mo": "month", "w": "week"}.get(found[2], found[2]) if found else ""
    if not 0 < number < math.inf or (unit and not any(length_of(unit))):
        raise SweromError(f"`periods`: {item!r} is no period. Write it like 6.28, 12.42h or 1y.")
    if not unit:
        return number
    if not any(ours := length_of(unit_of(attrs).strip())):
        raise SweromError(
            f"`periods`: the data's times have no unit, so give {item} as a number in theirs."
        )
    month = DAYS_A_YEAR.get(calendar_of(attrs), GREGORIAN) * 86400 / 12
    theirs = length_of(unit)
    return number * (theirs[0] + month * theirs[1]) / (ours[0] + month * ours[1])
