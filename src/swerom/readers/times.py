"""Time axes: numbers or dates in, strictly increasing float64 out."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import cftime
import numpy as np
import xarray as xr

from swerom.arrays import Vector
from swerom.exceptions import SweromError
from swerom.readers.source import Stored

KEPT = ("units", "calendar", "long_name", "standard_name", "axis")


class Times(NamedTuple):
    values: Vector
    attrs: Mapping[str, Any]


def read_times(stored: Stored) -> Times:
    values = stored.values().ravel()
    attrs = {"long_name": "time"} | {k: v for k, v in stored.attrs.items() if k in KEPT}
    if values.dtype.kind == "m":
        values, attrs["units"] = values / np.timedelta64(1, "s"), "s"
    elif values.dtype.kind in "MO":
        calendar = {key: attrs[key] for key in ("units", "calendar") if key in attrs}
        dates = xr.Variable("time", values, encoding=calendar | {"dtype": float})
        encoded = xr.coders.CFDatetimeCoder().encode(dates)
        values, attrs = encoded.values, attrs | encoded.attrs
    if values.dtype.kind not in "iufc" or not np.isfinite(values).all() or np.imag(values).any():
        raise SweromError("its times are not all finite numbers or dates.")
    values = np.real(values).astype(float)
    steps = np.diff(values)
    if (steps <= 0).any():
        at = int(np.argmax(steps <= 0))
        fault = "repeated" if steps[at] == 0 else "not in increasing order"
        raise SweromError(
            f"its times are {fault}: snapshot {at + 1} is at {values[at]:.10g}, and snapshot"
            f" {at + 2} at {values[at + 1]:.10g}. Sort the snapshots, and drop repeated ones."
        )
    return Times(_evened(values), attrs)


def _evened(times: Vector) -> Vector:
    """Undo single precision's jitter on evenly spaced times: derivatives would magnify it."""
    if len(times) < 3 or (times.astype(np.float32) != times).any():
        return times
    first, last = (float(str(np.float32(time))) for time in times[[0, -1]])
    even = np.linspace(first, last, len(times))
    jitter = min(2 * np.spacing(np.float32(np.abs(times).max())), 0.1 * (even[1] - even[0]))
    whole = (times == np.round(times)).all()
    return even if np.abs(even - times).max() <= jitter and not whole else times


def parse_time(time: Any, attrs: Mapping[str, Any]) -> float:
    """A number in the units of the data, or a date if the data have dates."""
    units, calendar = str(attrs.get("units", "")), attrs.get("calendar", "standard")
    try:
        if not isinstance(time, np.datetime64):
            return float(time)
    except (TypeError, ValueError):
        pass
    try:
        origin = cftime.num2date(0, f"seconds since {time}", calendar)
        return float(cftime.date2num(origin, units, calendar))
    except (TypeError, ValueError) as error:
        kinds = (
            f"a date like 2001-12-30, or a number of {units}" if " since " in units else "a number"
        )
        raise SweromError(f"{time!r} is not a time. Give {kinds}.") from error


def as_dates(times: Vector, attrs: Mapping[str, Any]) -> list[cftime.datetime] | None:
    """The dates that the times stand for, or None if they are plain numbers."""
    units, calendar = str(attrs.get("units", "")), attrs.get("calendar", "standard")
    return list(cftime.num2date(times, units, calendar)) if " since " in units else None
