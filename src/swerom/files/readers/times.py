"""Time axes: numbers or dates in, float64 out."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import timedelta
from functools import partial
from typing import Any, NamedTuple

import cftime
import numpy as np
import xarray as xr

from swerom.arrays import Vector
from swerom.exceptions import SweromError
from swerom.files.calendars import calendar_of, length_of, parse_date, reckoning, with_plain_epoch
from swerom.files.readers.dates import duration_in, read_spelled
from swerom.files.readers.source import Stored

KEPT = ("units", "calendar", "long_name", "standard_name", "axis")


class Times(NamedTuple):
    values: Vector
    attrs: Mapping[str, Any]


def read_times(stored: Stored) -> Times:
    """As they were written: in any order, still rounded, and NaN where one is missing."""
    values = stored.values().ravel()
    attrs = {"long_name": "time"} | {k: v for k, v in stored.attrs.items() if k in KEPT}
    if values.dtype.kind == "O" and values.size and isinstance(values[0], timedelta):
        values = values.astype("m8[us]")
    if values.dtype.kind in "SUO" and all(map(_is_spelled, values)):
        values, attrs = read_spelled(as_text(values)), {"long_name": "time"}
    if str(attrs.get("units")).startswith("day as %Y%m%d"):  # CDO's absolute times
        days = [f"{day:08.0f}" for day in np.floor(values)]
        date = partial(cftime.datetime, calendar=calendar_of(attrs))
        starts = [date(int(day[:4]), int(day[4:6]), int(day[6:])) for day in days]
        attrs["units"] = f"days since {starts[0]}"
        values = np.array([(start - starts[0]).days for start in starts]) + values % 1
    elif values.dtype.kind == "m":
        values, attrs["units"] = values / np.timedelta64(1, "s"), "s"
    elif values.dtype.kind in "MO":
        calendar = {key: attrs[key] for key in ("units", "calendar") if key in attrs}
        dates = xr.Variable("time", values, encoding=calendar | {"dtype": float})
        encoded = xr.coders.CFDatetimeCoder().encode(dates)
        values, attrs = encoded.values, attrs | encoded.attrs
    if values.dtype.kind not in "iufc" or np.isinf(values).any() or np.imag(values).any():
        raise SweromError("its times are not all finite numbers or dates.")
    return Times(np.real(values).astype(float), with_plain_epoch(attrs))


def _is_spelled(time: Any) -> bool:
    """Text; or a date in a time zone, which xarray cannot encode but its text can tell."""
    return isinstance(time, str | bytes) or bool(getattr(time, "tzinfo", None))


def as_text(values: Any) -> list[str]:
    cells = (v.decode(errors="replace") if isinstance(v, bytes) else v for v in np.ravel(values))
    return [str(cell).strip(" \0") for cell in cells]


def parse_time(time: Any, attrs: Mapping[str, Any]) -> float:
    """A number in the units of the data; or a duration or a date, if their times are such."""
    time = time.values[()] if isinstance(time, xr.DataArray) else time
    if isinstance(time, timedelta | np.timedelta64):
        time = f"{np.timedelta64(time) / np.timedelta64(1, 's'):.9f}s"
    if not isinstance(time, np.datetime64):
        with suppress(TypeError, ValueError):
            return float(time)
    unit, seconds = length_of(str(attrs.get("units")))[0], duration_in(str(time))
    if unit and seconds is not None:
        return seconds / unit
    if not (dated := reckoning(attrs)):
        raise SweromError(f"{time!r} is not a time. Give a number: the data's times are no dates.")
    text, calendar = str(time).strip(), dated.epoch.calendar
    if re.fullmatch(r"\d+-\d\d?(-\d\d?([ T_]\d.*)?)?", text) and (
        date := parse_date(text, calendar)
    ):
        return float(dated.counted(np.array([(date - dated.epoch).total_seconds()]))[0])
    raise SweromError(
        f"{time!r} is not a time. Give a date like 2001-12-30 that the {calendar} calendar has,"
        f" or a number of {attrs['units']}."
    )
