"""The times that a query asks for."""

import numpy as np
from numpy.typing import ArrayLike

from swerom import limits
from swerom.arrays import Vector
from swerom.data.cadence import SAME_TIME, Cadence
from swerom.data.calendars import reckoning
from swerom.data.times import parse_time, time_text, unit_of
from swerom.exceptions import SweromError

AT_START = 1e-9  # of a step: a time that is given this close to the start is the start


def shifted(times: Vector, origin: float, cadence: Cadence) -> Vector:
    """As many times, from another origin."""
    if not cadence.months or origin == times[0]:
        return times + (origin - times[0])
    return np.r_[origin, cadence.later(times, origin, len(times) - 1)]


def up_to(times: Vector, until: object, cadence: Cadence) -> Vector:
    """These times up to `until`, continued at their usual step."""
    end = parse_time(until, cadence.attrs)
    step = cadence.step
    if not times[0] <= end <= times[0] + step * limits.SNAPSHOTS:
        raise SweromError(
            f"`until={until}` must lie after the start, t = {time_text(times[0], cadence.attrs)},"
            f" and within the limit of {limits.SNAPSHOTS:,} steps of {step:g}."
        )
    times = np.r_[times, cadence.after(times, end)]
    return np.r_[times[times < end - SAME_TIME * step], end]


def listed(given: ArrayLike, start: float, cadence: Cadence) -> Vector:
    """Times that the user names. A run reaches them from its start."""
    values = np.atleast_1d(given)
    if values.ndim > 1 or not 0 < values.size <= limits.SNAPSHOTS:
        raise SweromError(f"`times` needs a list of 1 to {limits.SNAPSHOTS:,} times.")
    if values.dtype.kind not in "iuf":
        values = np.array([parse_time(value, cadence.attrs) for value in values])
    times = np.where(np.abs(values - start) <= AT_START * cadence.step, start, values).astype(float)
    if not (np.diff(times) > 0).all():
        raise SweromError("`times` must increase.")
    if not start <= times[0] <= times[-1] <= start + cadence.step * limits.SNAPSHOTS:
        raise SweromError(
            f"`times` must lie from the start on, t = {time_text(start, cadence.attrs)}, and within"
            f" the limit of {limits.SNAPSHOTS:,} steps of {cadence.step:g}."
        )
    return times


def future(times: Vector, until: object, cadence: Cadence) -> Vector:
    """The times that continue these, up to `until`. There must be one."""
    attrs = cadence.attrs
    step = cadence.step
    end = parse_time(until, attrs)
    last = time_text(times[-1], attrs)
    counts = f" A number counts {attrs['units']}." if reckoning(attrs) else ""
    if not abs(end - times[-1]) <= step * limits.SNAPSHOTS:
        raise SweromError(
            f"`until={until}` must lie within the limit of {limits.SNAPSHOTS:,} steps of {step:g}"
            f" after the last snapshot, at {last}.{counts}"
        )
    if not len(later := cadence.after(times, end)):
        raise SweromError(
            f"`until={until}` must lie at least one step of {step:g} {unit_of(attrs)}".rstrip()
            + f" after the last snapshot, at {last}. It is a time, not a duration.{counts}"
        )
    return later
