"""Times such as "months since 1979-01-01", on any calendar of the CF conventions.

cftime knows the calendars, but neither nanoseconds nor months, whose length varies. Here a month
is one of the calendar: 1.5 months after 1 January is halfway through February.
"""

import itertools
import re
import warnings
from contextlib import suppress
from datetime import timedelta
from functools import lru_cache
from typing import NamedTuple

import cftime
import numpy as np

from swerom.arrays import Settings, Vector
from swerom.exceptions import SweromError

SECONDS = {
    "nanoseconds?|nsecs?|ns": 1e-9,
    "microseconds?|microsecs?|usecs?|us": 1e-6,
    "milliseconds?|millisecs?|msecs?|ms": 1e-3,
    "seconds?|secs?|s": 1,
    "minutes?|mins?": 60,
    "hours?|hrs?|h": 3600,
    "days?|d": 86400,
    "weeks?": 7 * 86400,
    "common_years?": 365 * 86400,
}
MONTHS = {"(calendar.)?(months?|mons?)": 1, "(calendar.)?(years?|yrs?|a)": 12}
DATE = re.compile(
    r"(-?\d+)(?:[-/](\d\d?)(?:[-/](\d\d?))?)?"
    r"(?:[ T_]+(\d\d?)(?:[: ] ?(\d\d?)(?:[: ] ?(\d\d?(?:\.\d*)?))?)?)?"
    r" *(?:Z|UTC|GMT)? *(?:([-+ ])(\d\d?):?(\d\d)?)?(?: .*)?",
    re.IGNORECASE,
)

ALIASES = {  # as MOM, ROMS, NEMO and the IRI library have spelled them
    "thirty_day_months": "360_day",
    "360d": "360_day",
    "360": "360_day",
    "365": "noleap",
    "365_days": "noleap",
    "no_leap": "noleap",
    "gregorian_proleptic": "proleptic_gregorian",
}


class Reckoning(NamedTuple):
    """A unit of so many seconds, or else of so many months, counted from an epoch."""

    epoch: cftime.datetime
    seconds: float
    months: float

    def elapsed(self, times: Vector) -> Vector:
        """The seconds from the epoch to these times."""
        if self.seconds or not len(times):
            return times * self.seconds
        whole = np.floor(times * self.months)
        return np.interp(times * self.months, *self._anchors(np.r_[whole, whole + 1]))

    def counted(self, elapsed: Vector) -> Vector:
        """The inverse of `elapsed`."""
        if self.seconds or not len(elapsed):
            return elapsed / (self.seconds or 1)
        dates = self._after(elapsed)
        near = [12 * (d.year - self.epoch.year) + d.month - self.epoch.month for d in dates]
        months, seconds = self._anchors(np.add.outer(near, [-1.0, 0, 1]))
        return np.interp(elapsed, seconds, months) / self.months

    def dates(self, times: Vector) -> list[cftime.datetime]:
        return self._after(self.elapsed(times))

    def _after(self, elapsed: Vector) -> list[cftime.datetime]:
        """Each from the one before, as cftime adds a span by walking through its months."""
        spans = [timedelta(seconds=seconds) for seconds in [0, *elapsed.tolist()]]
        dates = [self.epoch]
        for earlier, later in itertools.pairwise(spans):
            dates.append(dates[-1] + (later - earlier))
        return dates[1:]

    def _anchors(self, months: Vector) -> tuple[Vector, Vector]:
        """Whole numbers of months, and the seconds that they last."""
        months = np.unique(months)
        seconds = []
        for count in months.tolist():
            year, month = divmod(12 * self.epoch.year + self.epoch.month - 1 + int(count), 12)
            first = self.epoch.replace(year=year, month=month + 1, day=1)
            date = first + timedelta(days=min(self.epoch.day, first.daysinmonth) - 1)
            seconds.append((date - self.epoch).total_seconds())
        return months, np.array(seconds)


def reckoning(attrs: Settings) -> Reckoning | None:
    """None if the times are plain numbers, as are "seconds since the start"."""
    unit, *epoch = re.split(r"(?i)\s+since\s+", str(attrs.get("units", "")).strip(), maxsplit=1)
    seconds, months = length_of(unit)
    date = parse_date(epoch[0], calendar_of(attrs)) if epoch else None
    return Reckoning(date, seconds, months) if date and (seconds or months) else None


def as_dates(times: Vector, attrs: Settings) -> list[cftime.datetime] | None:
    """The dates that the times stand for, or None if they are plain numbers."""
    dated = reckoning(attrs)
    try:
        return dated.dates(np.asarray(times, float)) if dated else None
    except (OverflowError, ValueError):  # millions of years, or a year 0 that the calendar lacks
        return None


def calendar_of(attrs: Settings) -> str:
    """By its name in the CF conventions."""
    name = str(attrs.get("calendar", "")).strip().lower() or "standard"
    return ALIASES.get(name, name)


@lru_cache(maxsize=64)  # so the threads of a query never get to `catch_warnings`, which is unsafe
def parse_date(text: str, calendar: str) -> cftime.datetime | None:
    """In UTC. cftime alone would pass over an hour or a zone that is spelled in another way."""
    if not (found := DATE.fullmatch(re.sub(r"^(\d{4})(\d\d)(\d\d)\b", r"\1-\2-\3", text.strip()))):
        return None
    year, month, day, hour, minute, second, sign, ahead, minutes = found.groups()
    zone = timedelta(hours=int(ahead or 0), minutes=int(minutes or 0)) * (-1 if sign == "-" else 1)
    clock = timedelta(hours=int(hour or 0), minutes=int(minute or 0), seconds=float(second or 0))
    try:
        with warnings.catch_warnings(action="ignore"):
            midnight = cftime.num2date(0, f"days since {year}-{month or 1}-{day or 1}", calendar)
            return midnight + (clock - zone) if clock <= timedelta(1) else None
    except (TypeError, ValueError, OverflowError):
        return None


def with_plain_epoch(attrs: Settings) -> Settings:
    """The same units, in a spelling that every library reads alike."""
    units = str(attrs.get("units"))
    dated = reckoning(attrs)
    if not dated or re.search(r"(?i)since -?\d+(-\d+){0,2}([ T]\d+:\d+(:[\d.]+)?)?$", units):
        return attrs
    return {**attrs, "units": f"{units.split()[0]} since {dated.epoch.isoformat(' ')}"}


def in_units_of(times: Vector, given: Settings, attrs: Settings, by_date: bool = False) -> Vector:
    """The instants that `given` describes, counted as `attrs` counts them.

    On another calendar the first keeps its date, and the others their distance from it, so that a
    run keeps its step. `by_date`, each keeps its date, and is NaN if that calendar lacks it.
    """
    units = [str(described.get("units", "")) for described in (given, attrs)]
    if not all(units) or (units[0] == units[1] and calendar_of(given) == calendar_of(attrs)):
        return times
    ours = reckoning(given)
    theirs = reckoning(attrs)
    if not ours or not theirs:
        return times * _ratio(*units)
    converted = times.astype(float)
    known = np.isfinite(times)
    if not known.any():
        return converted
    try:
        if by_date and ours.epoch.calendar != theirs.epoch.calendar:
            converted[known] = _by_date(ours.dates(times[known]), theirs)
            return converted
        if ours.months:  # every calendar has the same months
            ours = ours._replace(epoch=_on_calendar_of(ours.epoch, theirs.epoch))
        elif theirs.months:
            theirs = theirs._replace(epoch=_on_calendar_of(theirs.epoch, ours.epoch))
        elapsed = ours.elapsed(times[known])
        shift = timedelta(seconds=float(elapsed[0]))
        first = _on_calendar_of(ours.epoch + shift, theirs.epoch)
        converted[known] = theirs.counted(elapsed + (first - theirs.epoch - shift).total_seconds())
    except OverflowError as error:
        raise SweromError(f"its times are too large to be {units[0]}.") from error
    return converted


def _ratio(unit: str, other: str) -> float:
    """How many of the other go into one, for times that are no dates."""
    if unit == other:
        return 1
    for ours, theirs in zip(length_of(unit), length_of(other), strict=True):
        if ours and theirs:
            return ours / theirs
    raise SweromError(f"its times are in {unit!r}, but the others in {other!r}. Convert them.")


def _by_date(dates: list[cftime.datetime], theirs: Reckoning) -> Vector:
    elapsed = np.full(len(dates), np.nan)
    for k, date in enumerate(dates):
        with suppress(SweromError):
            elapsed[k] = (_on_calendar_of(date, theirs.epoch) - theirs.epoch).total_seconds()
    known = ~np.isnan(elapsed)
    elapsed[known] = theirs.counted(elapsed[known])
    return elapsed


def _on_calendar_of(date: cftime.datetime, other: cftime.datetime) -> cftime.datetime:
    parts = ("year", "month", "day", "hour", "minute", "second", "microsecond")
    try:
        return other.replace(**{part: getattr(date, part) for part in parts})
    except ValueError as error:
        raise SweromError(
            f"its date {date} is on the {date.calendar} calendar, and the {other.calendar} calendar"
            " of the other data has no such day. Convert it, as xarray's convert_calendar does."
        ) from error


def length_of(unit: str) -> tuple[float, float]:
    """In seconds and in months; zero where it is no fixed number of them."""
    seconds, months = (
        next((length for names, length in table.items() if re.fullmatch(names, unit.lower())), 0)
        for table in (SECONDS, MONTHS)
    )
    return seconds, months
