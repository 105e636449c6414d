"""The step between snapshots: a fixed time, or a number of calendar months."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import cftime
import numpy as np

from swerom.arrays import Matrix, Settings, Vector
from swerom.data.calendars import as_dates
from swerom.exceptions import SweromError

DAY = 86400
SLACK = 1e-6  # of a step: what round-off in the times may come to
SAME_TIME = 1e-3  # of a step: times this close are one, as when typed or saved with few digits
# Even times that were written with too few digits drift by up to twice their last decimal.
ROUNDED = (1e-3, 0.1)  # of a step: a drift that always counts as such, and one that never does
SAME_DAY = 0.15  # of a month: how far from the usual day a monthly snapshot may lie
LONGEST_STEP = 1.1  # over the shortest, as of months. It only bounds how many steps to look at


class Cadence(NamedTuple):
    step: float  # in the units of the data; for calendar steps, a typical one
    months: int = 0  # per step, if the times follow the calendar
    slack: float = SLACK  # a time this close to a whole number of steps counts as on it
    attrs: Settings = {}  # the times' units and calendar  # noqa: RUF012

    @classmethod
    def of(cls, runs: Sequence[Vector], attrs: Settings) -> "Cadence":
        """From the times of each trajectory. Of uneven steps, it is the median."""
        attrs = {key: str(attrs[key]) for key in ("units", "calendar") if key in attrs}
        steps = np.concatenate([np.diff(times) for times in runs])
        if not len(steps):  # steady runs
            return cls(1)
        mean = float(steps.mean())
        median = float(np.median(steps))
        drift = max(np.abs((t - t[0]) / mean - np.arange(len(t))).max() for t in runs)
        if drift <= SLACK:
            return cls(mean, attrs=attrs)
        if months := _months_per_step(runs, attrs):
            return cls(median, months, attrs=attrs)
        if drift <= np.clip(2 * _last_decimal(np.concatenate(runs)) / mean, *ROUNDED):
            return cls(mean, 0, 4 * float(drift), attrs)
        return cls(median, attrs=attrs)

    def ticks(self, times: Vector, origin: float) -> Vector:
        """How many steps each time lies after `origin`."""
        ticks = (times - origin) / self.step
        slack = self.slack
        if self.months:
            places = _in_months(np.r_[origin, times].tobytes(), *self.attrs.items())
            ticks = (places[1:] - places[0]) / self.months
            slack = SAME_DAY / self.months
        whole = np.rint(ticks)
        return np.where(np.abs(ticks - whole) <= slack, whole, ticks)

    def at(self, ticks: Vector, origin: float) -> Vector:
        """The inverse of `ticks`. On a calendar, each step lies in its month as `origin` does."""
        if self.months:
            whole = range(math.floor(ticks[0]), math.ceil(ticks[-1]) + 1)
            months = range(self.months * whole.start, self.months * whole.stop, self.months)
            return np.interp(ticks, whole, _months_after(origin, months, *self.attrs.items()))
        return origin + self.step * ticks

    def after(self, times: Vector, end: float) -> Vector:
        """The times that continue these, up to `end`."""
        count = int(LONGEST_STEP * max(0, (end - times[-1]) / self.step)) + 2
        later = self.later(times, times[-1], count)
        return later[later <= end + max(SAME_TIME, self.slack) * self.step]

    def later(self, times: Vector, origin: float, count: int) -> Vector:
        """The next steps after `origin`. On a calendar, they fall as `times` do."""
        if self.months and count and (dates := as_dates(np.r_[times, origin], self.attrs)):
            unit = (dates[-2] - dates[0]).total_seconds() / (times[-1] - times[0])
            months = range(self.months, self.months * (count + 1), self.months)
            return origin + _continued(dates[:-1], dates[-1], months) / unit
        return origin + self.step * np.arange(1, count + 1)


# Dates are slow to work with, and a criterion asks for the same ones with each candidate.
@lru_cache(maxsize=64)
def _in_months(times: bytes, *attrs: tuple[str, str]) -> Vector:
    dates = _dates(np.frombuffer(times), dict(attrs))
    return _month(dates) + _into_month(dates) / [DAY * date.daysinmonth for date in dates]


@lru_cache(maxsize=64)
def _months_after(origin: float, months: range, *attrs: tuple[str, str]) -> Vector:
    date, later = _dates(np.array([origin, origin + 1]), dict(attrs))
    return origin + _continued([date], date, months) / (later - date).total_seconds()


def _dates(times: Vector, attrs: Settings) -> list[cftime.datetime]:
    if not (dates := as_dates(times, attrs)):
        raise SweromError(f"the time {times.max():g} lies beyond the calendar.")
    return dates


def _last_decimal(times: Vector) -> float:
    """Such as 0.001, if all the times were rounded to three decimals. Else 0."""
    rounded = (k for k in range(1, 9) if np.allclose(times.round(k), times, rtol=1e-14, atol=0))
    return 10.0 ** -next(rounded, np.inf)


def _months_per_step(runs: Sequence[Vector], attrs: Settings) -> int:
    """Zero, unless the snapshots fall in different months, on about the same day of each."""
    steps = []
    for times in runs:
        if not (dates := as_dates(times, attrs)) or np.ptp(_into_month(dates)) > 4 * DAY:
            return 0
        steps += np.diff(_month(dates)).tolist()
    return int(np.median(steps)) if min(steps) > 0 else 0


def _continued(
    dates: list[cftime.datetime], origin: cftime.datetime, months: Iterable[int]
) -> Vector:
    """The seconds from `origin` to so many months later, which lie in their months as the dates do.

    The first of a month, its middle, its last day and the middle of a year are all affine in the
    lengths of the month and the year.
    """
    midnight = origin.replace(day=1, hour=0, minute=0, second=0, microsecond=0)

    def first_of(month: int) -> cftime.datetime:
        return midnight.replace(year=month // 12, month=month % 12 + 1)

    def lengths(counted: Iterable[int]) -> Matrix:
        """Of each month, and of its year's February."""
        return np.array([[first_of(k).daysinmonth for k in (m, m - m % 12 + 1)] for m in counted])

    seen = lengths(_month(dates).astype(int).tolist())
    into = _into_month(dates)
    slopes = np.linalg.lstsq(seen - seen[-1], into - into[-1])[0]
    now = int(_month([origin])[0])
    later = [now + month for month in months]
    starts = [(first_of(month) - midnight).total_seconds() for month in later]
    return starts + np.round((lengths(later) - lengths([now])) @ slopes)


def _month(dates: list[cftime.datetime]) -> Vector:
    return np.array([12.0 * date.year + date.month - 1 for date in dates])


def _into_month(dates: list[cftime.datetime]) -> Vector:
    """In seconds."""
    return np.array([DAY * (d.day - 1.0) + 3600 * d.hour + 60 * d.minute + d.second for d in dates])
