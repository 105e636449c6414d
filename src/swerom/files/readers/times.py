"""Time axes: numbers or dates in, float64 out."""

from collections.abc import Mapping
from datetime import timedelta
from functools import partial
from typing import Any, NamedTuple

import cftime
import numpy as np
import xarray as xr

from swerom.arrays import Vector
from swerom.data.calendars import calendar_of, with_plain_epoch
from swerom.exceptions import SweromError
from swerom.files.readers.dates import read_spelled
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
        values = read_spelled(as_text(values))
        attrs = {"long_name": "time"}
    if str(attrs.get("units")).startswith("day as %Y%m%d"):  # CDO's absolute times
        days = [f"{day:08.0f}" for day in np.floor(values)]
        date = partial(cftime.datetime, calendar=calendar_of(attrs))
        starts = [date(int(day[:4]), int(day[4:6]), int(day[6:])) for day in days]
        attrs["units"] = f"days since {starts[0]}"
        values = np.array([(start - starts[0]).days for start in starts]) + values % 1
    elif values.dtype.kind == "m":
        values = values / np.timedelta64(1, "s")
        attrs["units"] = "s"
    elif values.dtype.kind in "MO":
        calendar = {key: attrs[key] for key in ("units", "calendar") if key in attrs}
        dates = xr.Variable("time", values, encoding=calendar | {"dtype": float})
        encoded = xr.coders.CFDatetimeCoder().encode(dates)
        values = encoded.values
        attrs = attrs | encoded.attrs
    if values.dtype.kind not in "iufc" or np.isinf(values).any() or np.imag(values).any():
        raise SweromError("its times are not all finite numbers or dates.")
    return Times(np.real(values).astype(float), with_plain_epoch(attrs))


def _is_spelled(time: Any) -> bool:
    """Text; or a date in a time zone, which xarray cannot encode but its text can tell."""
    return isinstance(time, str | bytes) or bool(getattr(time, "tzinfo", None))


def as_text(values: Any) -> list[str]:
    cells = (v.decode(errors="replace") if isinstance(v, bytes) else v for v in np.ravel(values))
    return [str(cell).strip(" \0") for cell in cells]
