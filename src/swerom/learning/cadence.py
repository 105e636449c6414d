"""The step between snapshots: a fixed time, or a number of calendar months."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from swerom.arrays import Vector
from swerom.readers.times import as_dates
from swerom.storage.netcdf import Settings

DAY = 86400
SLACK = 1e-6  # of a step: what round-off in the times may come to


class Cadence(NamedTuple):
    step: float  # in the units of the data; for calendar steps, a typical one
    months: int = 0  # per step, if the times follow the calendar
    slack: float = SLACK  # a time this close to a whole number of steps counts as on it

    @classmethod
    def of(cls, runs: Sequence[Vector], attrs: Settings) -> "Cadence":
        """From the times of each trajectory. Of uneven steps, it is the median."""
        steps = np.concatenate([np.diff(times) for times in runs])
        mean, median = float(steps.mean()), float(np.median(steps))
        drift = max(np.abs((t - t[0]) / mean - np.arange(len(t))).max() for t in runs)
        if drift <= SLACK:
            return cls(mean)
        if months := _months_per_step(runs, attrs):
            return cls(median, months)
        if drift <= min(0.1, max(1e-3, 2 * _last_decimal(np.concatenate(runs)) / mean)):
            return cls(mean, slack=4 * float(drift))  # even times, written with too few digits
        return cls(median)

    def ticks(self, times: Vector, origin: float, attrs: Settings) -> Vector:
        """How many steps each time lies after `origin`."""
        ticks, slack = (times - origin) / self.step, self.slack
        if self.months and (dates := as_dates(np.r_[origin, times], attrs)):
            places = _month(dates) + _into_month(dates) / [DAY * d.daysinmonth for d in dates]
            ticks, slack = (places[1:] - places[0]) / self.months, 0.15 / self.months
        return np.where(np.abs(ticks - np.round(ticks)) <= slack, np.round(ticks), ticks)

    def after(self, times: Vector, end: float, attrs: Settings) -> Vector:
        """The times that continue these, up to `end`."""
        count = max(0, (end - times[-1]) / self.step)
        if self.months and (dates := as_dates(times, attrs)):
            seconds = _continued(dates, self.months, int(1.1 * count) + 2)
            unit = (dates[-1] - dates[0]).total_seconds() / (times[-1] - times[0])
            later = times[-1] + seconds / unit
        else:
            later = times[-1] + self.step * np.arange(1, count + 2)
        return later[later <= end + max(1e-3, self.slack) * self.step]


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


def _continued(dates: list[Any], months: int, count: int) -> Vector:
    """The seconds from the last date to the next ones, placed in their months as these are.

    The first of a month, its middle, its last day and the middle of a year are all affine in the
    lengths of the month and the year.
    """

    def first_of(month: int) -> Any:
        midnight = dates[-1] - timedelta(seconds=float(_into_month(dates[-1:])[0]))
        return midnight.replace(year=month // 12, month=month % 12 + 1)

    def lengths(month: int) -> list[float]:
        return [first_of(month).daysinmonth, first_of(month - month % 12 + 1).daysinmonth]

    known = _month(dates).astype(int).tolist()
    later = range(known[-1] + months, known[-1] + months * (count + 1), months)
    seen, into = np.array([lengths(month) for month in known]), _into_month(dates)
    slopes = np.linalg.lstsq(seen - seen[-1], into - into[-1])[0]
    shifts = (np.array([lengths(month) for month in later]) - seen[-1]) @ slopes
    starts = [(first_of(month) - first_of(known[-1])).total_seconds() for month in later]
    return starts + np.round(shifts)


def _month(dates: list[Any]) -> Vector:
    return np.array([12.0 * date.year + date.month - 1 for date in dates])


def _into_month(dates: list[Any]) -> Vector:
    """In seconds."""
    return np.array([DAY * (d.day - 1.0) + 3600 * d.hour + 60 * d.minute + d.second for d in dates])
