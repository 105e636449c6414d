"""Times as people read and write them."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import timedelta
from typing import Any

import numpy as np

from swerom.arrays import Settings
from swerom.data.calendars import as_dates, length_of, parse_date, reckoning
from swerom.exceptions import SweromError

STOPWATCH = re.compile(
    r"(-)?(?:(\d+) ?d(?:ays?)?,? \+?)?"
    r"(\d+):(\d\d(?:[.,]\d+)?)(?::(\d\d(?:[.,]\d+)?))? ?([AaPp][Mm])?"
)
AMOUNT = r"(\d+(?:\.\d*)?) ?([A-Za-z]+) ?"


def time_text(time: float, attrs: Settings) -> str:
    """A date, if the data have dates."""
    dates = as_dates(np.array([time]), attrs)
    if not dates:
        return f"{time:.10g}"
    return dates[0].isoformat(" ", "seconds").removesuffix(":00").removesuffix(" 00:00")


def unit_of(attrs: Settings) -> str:
    """Of a span of time: "days", if the times are days since some date."""
    return str(attrs.get("units", "")).partition(" since ")[0]


def parse_time(time: Any, attrs: Mapping[str, Any]) -> float:
    """A number in the units of the data; or a duration or a date, if their times are such."""
    time = time.values[()] if hasattr(time, "dims") else time  # an xarray object
    if isinstance(time, timedelta | np.timedelta64):
        time = f"{np.timedelta64(time) / np.timedelta64(1, 's'):.9f}s"
    if not isinstance(time, np.datetime64):
        with suppress(TypeError, ValueError):
            return float(time)
    unit = length_of(str(attrs.get("units")))[0]
    seconds = duration_in(str(time))
    if unit and seconds is not None:
        return seconds / unit
    if not (dated := reckoning(attrs)):
        raise SweromError(f"{time!r} is not a time. Give a number: the data's times are no dates.")
    text = str(time).strip()
    calendar = dated.epoch.calendar
    if re.fullmatch(r"\d+-\d\d?(-\d\d?([ T_]\d.*)?)?", text) and (
        date := parse_date(text, calendar)
    ):
        return float(dated.counted(np.array([(date - dated.epoch).total_seconds()]))[0])
    raise SweromError(
        f"{time!r} is not a time. Give a date like 2001-12-30 that the {calendar} calendar has,"
        f" or a number of {attrs['units']}."
    )


def duration_in(text: str) -> float | None:
    """In seconds: of 1:30, 01:30:00.5, 2 days 03:00:00, 1:30 PM, 90 s, 1h30min or PT90S."""
    if found := STOPWATCH.fullmatch(text):
        sign, days, *parts, noon = found.groups()
        numbers = [float(part.replace(",", ".")) for part in parts if part]
        if len(numbers) == 2:  # only seconds have decimals
            numbers = [*numbers, 0] if parts[1].isdigit() else [0, *numbers]
        hours = numbers[0] % 12 + 12 * (noon[0] in "Pp") if noon else numbers[0]
        seconds = 3600 * hours + 60 * numbers[1] + numbers[2]
        sense = -1 if sign else 1
        return sense * 86400 * int(days) + seconds if days else sense * seconds
    if iso := re.fullmatch(r"P(\d+D)?T?(.*)", text):
        text = (iso[1] or "") + iso[2].replace("M", "min") * ("T" in text)
    if re.fullmatch(f"(?:{AMOUNT})+", text):
        lengths = [(float(n), length_of(unit)[0]) for n, unit in re.findall(AMOUNT, text)]
        return sum(n * length for n, length in lengths) if all(s for _, s in lengths) else None
    return None
