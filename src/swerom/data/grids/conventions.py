"""A layout as the CF conventions want it in a file that others will open."""

import re
from typing import Any

import numpy as np

from swerom.arrays import Settings, Vector
from swerom.data.calendars import calendar_of, reckoning
from swerom.data.grids.references import REFERENCES, referred_to
from swerom.data.snapshots import PLACE_IN_BOUNDS, Coordinate, Field, Layout

# The units of dates that xarray decodes on every calendar, without a warning.
DECODED = re.compile(r"((micro|milli)?second|minute|hour|day)s? since \d{4}-\d\d?-\d\d?([ T].*)?")
UNITS = {1e-6: "microseconds", 1: "seconds", 60: "minutes", 3600: "hours", 86400: "days"}
LONGEST = 2**63 / 1e6  # in seconds, some 290,000 years: cftime counts microseconds in 64 bits


def conventional(layout: Layout, times: Vector) -> tuple[list[Coordinate], list[Field]]:
    """The coordinates, led by the time if there is one, and the fields."""
    times, time_attrs = _decodable(np.asarray(times, float), dict(layout.time_attrs))
    coordinates = list(layout.coordinates)
    if (place := time_attrs.pop(PLACE_IN_BOUNDS, None)) is not None and len(times) > 1:
        coordinates.append(_time_bounds(times, float(place)))
        time_attrs["bounds"] = coordinates[-1].name
    present = {"time", *(c.name for c in coordinates), *(field.name for field in layout.fields)}
    bounds = {c.attrs.get("bounds") for c in coordinates} | {time_attrs.get("bounds")}
    fields = []
    for field in layout.fields:
        attrs = _resolved(field.name, field.attrs, present) | {"_FillValue": np.nan}
        axes = {"time", "area", *field.dims, *referred_to(attrs, "coordinates")}
        methods = re.sub(r"\(.*?\)", "", str(attrs.get("cell_methods", "")))
        if not axes.issuperset(re.findall(r"(\S+):", methods)):
            del attrs["cell_methods"]
        fields.append(field._replace(attrs=attrs))
    described = [_described(c, present, c.name in bounds) for c in coordinates]
    clock = [] if layout.is_steady else [Coordinate("time", ("time",), times, time_attrs)]
    return [*clock, *described], fields


def _decodable(times: Vector, attrs: dict[str, Any]) -> tuple[Vector, dict[str, Any]]:
    """Months and years become days, since CF's month is no month of the calendar."""
    units = str(attrs.get("units", ""))
    dated = reckoning(attrs)
    if not dated or np.abs(times).max() * (dated.seconds or dated.months * 31 * 86400) > LONGEST:
        if " since " in units:
            attrs |= {"units": units.partition(" since ")[0], "comment": f"in {units}"}
        dates_only = ("standard_name", "axis", "calendar")
        return times, {key: value for key, value in attrs.items() if key not in dates_only}
    if not DECODED.fullmatch(units):
        other = 1e-6 if 0 < dated.seconds < 1 else 86400
        length = dated.seconds if dated.seconds in UNITS else other
        times = times if length == dated.seconds else dated.elapsed(times) / length
        attrs["units"] = f"{UNITS[length]} since {dated.epoch.isoformat(' ')}"
    return times, attrs | {"standard_name": "time", "calendar": calendar_of(attrs)}


def _time_bounds(times: Vector, place: float) -> Coordinate:
    """Intervals that touch, in which the times lie as those of the data did."""
    padded = np.r_[2 * times[0] - times[1], times, 2 * times[-1] - times[-2]]
    edges = padded[1:] - place * np.diff(padded)
    return Coordinate("time_bounds", ("time", "time_bound"), np.c_[edges[:-1], edges[1:]], {})


def _described(coordinate: Coordinate, present: set[Any], is_bounds: bool) -> Coordinate:
    name, dims, values, attrs = coordinate
    values = np.asarray(values)
    if values.dtype.kind == "u" or values.dtype == np.int64:  # CF 1.8 has neither type
        values = values.astype(np.int32 if (values.astype(np.int32) == values).all() else float)
    attrs = {} if is_bounds else _resolved(name, attrs, present)  # bounds inherit theirs
    if values.dtype.kind == "f" and np.isnan(values).any() and dims != (name,) and not is_bounds:
        attrs["_FillValue"] = values.dtype.type(np.nan)
    return Coordinate(name, dims, values, attrs)


def _resolved(name: str, attrs: Settings, present: set[Any]) -> dict[str, Any]:
    """Attributes that name nothing which the file lacks."""
    lost = {key for key in REFERENCES if not present.issuperset(referred_to(attrs, key))}
    if "formula_terms" in lost:  # such a standard name promises the formula
        lost |= {"standard_name", "computed_standard_name"}
    lost |= {"ancillary_variables", "climatology"}
    return {"long_name": name} | {key: value for key, value in attrs.items() if key not in lost}
