"""Panels that show a user's field: maps, a line of points over time, and single points."""

import math
from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from functools import partial
from typing import Any, NamedTuple

import matplotlib.dates
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from swerom.arrays import Matrix, Vector
from swerom.data.calendars import as_dates
from swerom.data.grids.places import axis_of, direction, is_longitude
from swerom.data.snapshots import Coordinate, Field, Layout
from swerom.data.times import unit_of
from swerom.plots import style
from swerom.plots.charts import Chart
from swerom.plots.excerpts import View
from swerom.plots.texts import plain

WIDE = 3  # maps this many times wider than high go one above the other
THINNEST = 12  # and past this, they are stretched
LETTERS = 110  # of a title, across the page
Painter = Callable[..., Any]  # (axes, values, **scale), which gives what a colour bar needs


class Axis(NamedTuple):
    name: str
    units: str
    values: Any

    @classmethod
    def of(cls, coordinate: Coordinate) -> "Axis":
        return cls(coordinate.name, str(coordinate.attrs.get("units", "")), coordinate.values)

    @property
    def label(self) -> str:
        return label(self.name, self.units)


def label(name: str, units: object) -> str:
    return plain(f"{name} ({units})" if units else name)


def name_of(field: Field) -> str:
    return label(field.name, field.attrs.get("units"))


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


def label_x(axes: Axes, axis: Axis, inches: float) -> None:
    """With no more ticks than have room in a panel of about this width."""
    axes.set_xlabel(axis.label)
    if axis.name == "date":
        locator = matplotlib.dates.AutoDateLocator(minticks=2, maxticks=max(5, int(inches)))
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(matplotlib.dates.ConciseDateFormatter(locator))
    else:
        axes.ticklabel_format(axis="x", scilimits=(-3, 6))  # so that labels stay short
        room = max(1, int(inches / 0.7))
        axes.xaxis.set_major_locator(MaxNLocator(room, steps=[1, 2, 5], min_n_ticks=min(2, room)))


def label_along(axes: Axes, axis: Axis) -> None:
    """The same for a panel whose width is not known yet. Its ticks are thinned later."""
    axes.set_xlabel(axis.label)
    if axis.name == "date":
        label_x(axes, axis, 0)


def map_height(chart: Chart, count: int, width: float) -> float:
    """In inches, for `count` maps in that width."""
    shape = shape_of(chart) or 1.3
    return (
        count * (0.85 * width / shape + 0.8)
        if shape > WIDE
        else min(3.4, (width / count - 1.2) / shape + 0.9)
    )


def maps(
    figure: SubFigure, view: View, states: Mapping[str, Vector], error: bool = False
) -> list[Axes]:
    """Each flattened state on the view's chart, in one colour scale."""
    chart = view.chart
    assert chart
    count = len(states) + error
    shape = shape_of(chart)
    stacked = (shape or 1) > WIDE
    axes = figure.subplots(*(count, 1) if stacked else (1, count), squeeze=False).ravel().tolist()
    planes = {title: plane_of(chart, state) for title, state in states.items()}
    _colours(axes, partial(paint, chart), planes, name_of(view.field), error, chart.cut)
    width = figure.bbox.width / figure.dpi
    height = figure.bbox.height / figure.dpi
    inches = width - 2 if stacked else min(width / count - 1.2, (height - 0.9) * (shape or 9))
    for panel in axes:
        frame(chart, panel)
        label_x(panel, Axis.of(chart.x), inches)
        if stacked:  # a strip is too low for an upright label, and for many ticks
            panel.set_ylabel(plain(chart.y.name), rotation=0, ha="right", va="center")
            panel.locator_params(axis="y", nbins=max(1, int(4 * inches / (shape or 1))))
    return axes


def plane_of(chart: Chart, state: Vector) -> Matrix:
    """What the chart shows of a flattened field. Hidden nodes must not set the scale."""
    return np.where(np.isin(chart.entries, chart.shown), state[chart.entries], np.nan)


def frame(chart: Chart, axes: Axes) -> None:
    """Its shape, its labels, and which way is up."""
    axes.set(
        aspect=_aspect(chart) or "auto",
        xlabel=Axis.of(chart.x).label,
        ylabel=Axis.of(chart.y).label,
    )
    downward = chart.y.attrs.get("positive") == "down" or chart.y.name.lower() == "depth"
    axes.yaxis.set_inverted(downward)


def line_axis(layout: Layout, view: View) -> Axis:
    """Of the points of a line that an excerpt keeps."""
    dim = view.field.dims[int(np.argmax(view.field.shape))]
    indices = np.unravel_index(view.entries, view.field.shape)[view.field.dims.index(dim)]
    axis = Axis.of(axis_of(layout, view.field, dim))
    return axis._replace(values=axis.values[indices])


def over_time(
    figure: SubFigure,
    field: Field,
    time: Axis,
    line: Axis,
    histories: Mapping[str, Matrix],
    error: bool = False,
) -> list[Axes]:
    """A line of points against time, in one colour scale."""

    def painter(axes: Axes, history: Matrix, **scale: Any) -> Any:
        return axes.pcolormesh(time.values, line.values, history.T, **scale)

    axes = figure.subplots(1, len(histories) + error, squeeze=False)[0].tolist()
    _colours(axes, painter, histories, name_of(field), error)
    for panel in axes:
        panel.set_ylabel(line.label)
        label_x(panel, time, figure.bbox.width / figure.dpi / len(axes) - 1.2)
    return axes


def mark(axes: Axes, letter: str, x: Any, y: float) -> None:
    """A point whose curve is shown under this letter."""
    box = {"boxstyle": "circle,pad=0.15", "fc": "white", "ec": style.ink(), "lw": 0.6}
    axes.text(x, y, letter, ha="center", va="center", size=7, bbox=box, in_layout=False)


def _colours(
    axes: list[Axes],
    painter: Painter,
    panels: Mapping[str, Matrix],
    name: str,
    error: bool,
    cut: str = "",
) -> None:
    """With `error`, one more panel shows how far the first two differ."""
    values = list(panels.values())
    known = np.ma.masked_invalid(values[: 1 if error else None]).compressed()  # not the judged one
    low, high = (known.min(), known.max()) if known.size else (0, 1)
    shared = {"vmin": low, "vmax": high}
    drawn: list[tuple[str, Matrix, Any]] = [
        (title, panel, shared) for title, panel in panels.items()
    ]
    if error:
        difference = np.abs(values[1] - values[0])
        drawn.append(("absolute error", difference, {"vmin": 0, "cmap": style.error_map()}))
    for place, (title, panel, scale) in zip(axes, drawn, strict=True):
        place.grid(False)
        painted = painter(place, panel, rasterized=True, **scale)
        lines = [text for text in (title, name + plain(cut)) if text]
        columns = place.get_gridspec().ncols  # type: ignore[union-attr]
        place.set_title((": " if len("".join(lines)) < LETTERS / columns - 8 else "\n").join(lines))
        bar = place.figure.colorbar(painted, cax=place.inset_axes((1.02, 0, 0.025, 1)))
        bar.ax.yaxis.set_offset_position("left")  # clear of the title


def paint(chart: Chart, axes: Axes, values: Matrix, **scale: Any) -> Any:
    x = chart.x.values
    y = chart.y.values
    if chart.triangles is None:
        shading: Any = "gouraud" if x.ndim > 1 else "nearest"
        return axes.pcolormesh(x, y, values, shading=shading, **scale)
    axes.margins(0)
    if chart.in_cells:
        return axes.tripcolor(Triangulation(x, y, chart.triangles), facecolors=values, **scale)
    dry = np.isnan(values)[chart.triangles].any(axis=1)
    surface = Triangulation(x, y, chart.triangles, dry)
    return axes.tripcolor(surface, values, shading="gouraud", **scale)


def _aspect(chart: Chart) -> float | None:
    """How much longer a unit of y is than one of x. None if they cannot be compared."""
    x = Axis.of(chart.x)
    y = Axis.of(chart.y)
    shape = np.ptp(x.values) / np.ptp(y.values)
    if is_longitude(chart.x) and direction(chart.y) == "y":
        aspect = 1 / max(0.1, math.cos(math.radians((y.values.min() + y.values.max()) / 2)))
    elif x.units == y.units and 1 / 50 < shape < 50:
        aspect = 1
    else:
        return None
    return float(max(aspect, shape / THINNEST))


def shape_of(chart: Chart) -> float | None:
    """Width over height."""
    aspect = _aspect(chart)
    return aspect and float(np.ptp(chart.x.values) / np.ptp(chart.y.values) / aspect)
