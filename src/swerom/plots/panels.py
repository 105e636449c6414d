"""Panels that show a user's field: maps, a line of points over time, and single points."""

import math
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import matplotlib.dates
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from swerom.arrays import Array, Matrix, Vector
from swerom.plots import style
from swerom.plots.film import stride
from swerom.storage.calendars import as_dates
from swerom.storage.snapshots import Field, Layout
from swerom.storage.time_text import unit_of

FEW = 12  # a field with no more values than this is drawn as curves
WIDE = 3  # maps this many times wider than high go one above the other
EASTWARD = ("x", "lon", "longitude")


class Axis(NamedTuple):
    name: str
    units: str
    values: Any

    @property
    def label(self) -> str:
        return label(self.name, self.units)


def label(name: str, units: object) -> str:
    return style.plain(f"{name} ({units})" if units else name)


def name_of(field: Field) -> str:
    return label(field.name, field.attrs.get("units"))


def sides(field: Field) -> list[int]:
    return [k for k, length in enumerate(field.shape) if length > 1]


def is_few(field: Field) -> bool:
    return math.prod(field.shape) <= FEW


def is_map(field: Field) -> bool:
    return len(sides(field)) > 1 and not is_few(field)


def time_axis(layout: Layout, times: Vector) -> Axis:
    """Dates where there are any. Those of another calendar keep their place in the month."""
    dates = as_dates(times, layout.time_attrs)
    if not dates or not 1 < dates[0].year <= dates[-1].year < 9999:
        return Axis("time", layout.time_attrs.get("units", ""), times)

    def ours(date: Any) -> datetime:
        first = datetime(date.year, date.month, 1)
        length = (first + timedelta(days=31)).replace(day=1) - first
        into = date - date.replace(day=1, hour=0, minute=0, second=0, microsecond=0)
        return first + into * (length.days / date.daysinmonth)

    return Axis("date", "", np.array(list(map(ours, dates)), "datetime64[us]"))


def lead_unit(layout: Layout, lead: float) -> tuple[str, float]:
    """A unit that suits this span of time, and its length in the data's own."""
    if dates := as_dates(np.array([0, lead]), layout.time_attrs):
        for unit, days in (("years", 365.25), ("days", 1), ("hours", 1 / 24)):
            if (count := (dates[1] - dates[0]) / timedelta(days)) >= 3:
                return unit, lead / count
    return unit_of(layout.time_attrs), 1


def label_time(axes: Axes, time: Axis) -> None:
    axes.set_xlabel(time.label)
    if time.name == "date":
        locator = matplotlib.dates.AutoDateLocator(minticks=3, maxticks=7)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(matplotlib.dates.ConciseDateFormatter(locator))


def map_height(layout: Layout, field: Field, count: int, width: float) -> float:
    """In inches, for `count` maps in that width."""
    shape = _shape(*_plane(layout, field)[1:]) or 1.3
    return (
        count * (0.85 * width / shape + 0.7)
        if shape > WIDE
        else min(3.2, width / count / shape + 0.6)
    )


def maps(
    figure: SubFigure,
    layout: Layout,
    field: Field,
    states: Mapping[str, Array],
    error: bool = False,
) -> None:
    """Each state on the first plane along the two longest sides, in one colour scale."""
    plane, x, y = _plane(layout, field)
    cut = tuple(slice(None) if k in plane else 0 for k in range(len(field.shape)))
    place = "".join(f", {field.dims[k]}[0]" for k in sides(field) if k not in plane)
    planes = {title: s[cut] if plane[0] < plane[1] else s[cut].T for title, s in states.items()}
    count, stacked = len(states) + error, (_shape(x, y) or 1) > WIDE
    axes = figure.subplots(*(count, 1) if stacked else (1, count), squeeze=False).ravel().tolist()
    colours(axes, x, y, planes, name_of(field) + style.plain(place), error)
    for panel in axes:
        panel.set_aspect(_aspect(x, y) or "auto")
        if stacked:  # a strip is too low for an upright label
            panel.set_ylabel(style.plain(y.name), rotation=0, ha="right", va="center")


def points_axis(layout: Layout, field: Field) -> Axis:
    """Of the points of a line that a film keeps."""
    axis = _axis(layout, field, sides(field)[0])
    return axis._replace(values=axis.values[:: stride(field)])


def colours(
    axes: list[Axes], x: Axis, y: Axis, panels: Mapping[str, Matrix], name: str, error: bool = False
) -> None:
    """With `error`, one more panel shows how far the first two differ."""
    values = list(panels.values())
    known = values[: 1 if error else None]  # a model that is being judged must not set the scale
    shared = {"vmin": np.nanmin(known), "vmax": np.nanmax(known), "cmap": style.FIELD_MAP}
    drawn: list[tuple[str, Matrix, Any]] = [
        (title, panel, shared) for title, panel in panels.items()
    ]
    if error:
        difference = np.abs(values[1] - values[0])
        drawn.append(("absolute error", difference, {"vmin": 0, "cmap": style.ERROR_MAP}))
    for place, (title, panel, scale) in zip(axes, drawn, strict=True):
        place.grid(False)
        mesh = place.pcolormesh(x.values, y.values, panel, rasterized=True, **scale)
        place.set(title=f"{title}: {name}" if title else name, ylabel=y.label)
        label_time(place, x)
        bar = place.figure.colorbar(mesh, cax=place.inset_axes((1.02, 0, 0.025, 1)))
        bar.ax.yaxis.set_offset_position("left")  # clear of the title


def liveliest(history: Matrix, count: int = 3) -> list[int]:
    """Points to follow: the one that varies most in each part of the field."""
    spread = np.nan_to_num(history.std(axis=0), nan=-1)
    parts = np.array_split(np.arange(len(spread)), min(count, len(spread)))
    return [int(part[np.argmax(spread[part])]) for part in parts if spread[part].max() >= 0]


def _plane(layout: Layout, field: Field) -> tuple[list[int], Axis, Axis]:
    """The upward and the rightward side of a map, and the axes x and y."""
    plane = sorted(sorted(sides(field), key=lambda side: field.shape[side])[-2:])
    if field.dims[plane[0]].lower() in EASTWARD:
        plane.reverse()
    return plane, _axis(layout, field, plane[1]), _axis(layout, field, plane[0])


def _aspect(x: Axis, y: Axis) -> float | None:
    """How much longer a unit of y is than one of x. None if they cannot be compared."""
    if y.name.lower() in ("lat", "latitude") or y.units.lower().startswith(
        ("degrees_n", "degree_n")
    ):
        is_globe = x.name.lower() in EASTWARD or x.units.startswith("degree")
        middle = (y.values[0] + y.values[-1]) / 2
        return 1 / max(0.1, math.cos(math.radians(middle))) if is_globe else None
    alike = x.units == y.units and 1 / 50 < np.ptp(x.values) / np.ptp(y.values) < 50
    return 1.0 if alike else None


def _shape(x: Axis, y: Axis) -> float | None:
    """Width over height."""
    aspect = _aspect(x, y)
    return aspect and float(np.ptp(x.values) / np.ptp(y.values) / aspect)


def _axis(layout: Layout, field: Field, side: int) -> Axis:
    dim = field.dims[side]
    for name, dims, values, attrs in layout.coordinates:
        if dims == (dim,) == (name,) and values.dtype.kind in "iuf":
            steps = np.diff(values.astype(float))
            if (steps > 0).all() or (steps < 0).all():
                return Axis(name, str(attrs.get("units", "")), values.astype(float))
    return Axis(dim, "index", np.arange(field.shape[side], dtype=float))
