"""Dates and durations as text. A whole column decides whether the day or the month comes first."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swerom.data.times import duration_in
from swerom.exceptions import SweromError

MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
MONTH = re.compile(rf"(?<![a-z])({'|'.join(MONTHS)})[a-z]*", re.IGNORECASE)
CLOCK = r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([AaPp][Mm])? ?(?:Z|UTC|GMT)?"
WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+", re.IGNORECASE)


def is_date(text: str) -> bool:
    return any(_readings(text))


def read_spelled(cells: Sequence[str]) -> NDArray[Any]:
    """All dates, or all durations."""
    if duration_in(next(filter(None, cells), "")) is None:
        return _read_dates(cells)
    found = [duration_in(cell) if cell else np.nan for cell in cells]
    if None in found:
        row = found.index(None)
        raise SweromError(f"time {row + 1} is {cells[row]!r}, but the first is a duration.")
    seconds = np.array(found)
    if np.nanmax(seconds) < 86400 and ":" in next(filter(None, cells)):  # hours pass midnight
        known = seconds[~np.isnan(seconds)]
        seconds[~np.isnan(seconds)] += 86400 * np.cumsum(np.r_[0, np.diff(known) < -43200])
    return np.round(seconds * 1e9).astype("m8[ns]")


def _read_dates(cells: Sequence[str]) -> NDArray[Any]:
    """An empty cell is no time, like an unwritten record's."""
    readings = [_readings(cell) for cell in cells]
    for row, (cell, both) in enumerate(zip(cells, readings, strict=True), start=1):
        if cell and not any(both):
            raise SweromError(f"time {row} is {cell!r}. Use all numbers, or all YYYY-MM-DD dates.")
    columns = [np.array(column, "M8[us]") for column in zip(*readings, strict=True)]
    fitting = [c for c in columns if np.isnat(c).sum() == list(cells).count("")]
    if not fitting:
        first, second = (next(c for c in cells if c and not _readings(c)[k]) for k in (1, 0))
        raise SweromError(
            f"the date {first!r} has its day first, but {second!r} its month. Use YYYY-MM-DD."
        )
    ordered = [c for c in fitting if not (np.diff(c) < np.timedelta64(0, "s")).any()] or fitting
    if len(ordered) == 2 and not np.array_equal(ordered[0], ordered[1], equal_nan=True):
        cell = next(cell for cell, (a, b) in zip(cells, readings, strict=True) if a != b)
        raise SweromError(
            f"the date {cell!r} is ambiguous. Write it as YYYY-MM-DD: no date in the column tells"
            " whether the day or the month comes first."
        )
    return ordered[0]


@lru_cache(maxsize=4096)
def _readings(text: str) -> tuple[datetime | None, datetime | None]:
    """With the day first, and with the month first. They agree if the text leaves no doubt."""
    with suppress(ValueError, OverflowError):
        date = datetime.fromisoformat(text.replace("/", "-"))
        date = date.astimezone(UTC).replace(tzinfo=None) if date.tzinfo else date
        return date, date
    text = WEEKDAY.sub("", text)
    since_midnight = timedelta()
    if clock := re.search(rf"[ T_,]+{CLOCK}$", text):
        hour = int(clock[1]) % 12 + 12 * (clock[4][0] in "Pp") if clock[4] else int(clock[1])
        seconds = float((clock[3] or "0").replace(",", "."))
        text = text[: clock.start()]
        since_midnight = timedelta(hours=hour, minutes=int(clock[2]), seconds=seconds)
    first, second = (_day(order, since_midnight) for order in _orders(text))
    return first, second


def _orders(text: str) -> list[list[str]]:
    """Year, month and day, in both readings."""
    month = MONTH.search(text)
    rest = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", MONTH.sub(" ", text))
    parts = re.findall(r"\d+", rest)
    if month and re.fullmatch(r"[-/., \d]+", rest) and len(parts) in (1, 2):
        year, day = (
            parts if len(parts[0]) == 4 and parts[1:] else (parts[-1], [*parts[:-1], "1"][0])
        )
        return [[year, str(MONTHS.index(month[1].lower()) + 1), day]] * 2
    if re.fullmatch(r"\d{4}([-/]\d\d?|([-/.])\d\d?\2\d\d?)", text):
        return [[*parts, "1"][:3]] * 2
    if re.fullmatch(r"\d\d?([-/.])\d\d?\1(\d\d){1,2}", text):
        return [parts[::-1], [parts[2], *parts[:2]]]
    return [[], []]


def _day(parts: list[str], since_midnight: timedelta) -> datetime | None:
    try:
        year, month, day = map(int, parts)
        century = 0 if len(parts[0]) > 2 else 1900 if year > 68 else 2000  # as POSIX has it
        return datetime(century + year, month, day) + since_midnight
    except (ValueError, OverflowError):
        return None
