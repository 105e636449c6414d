"""The pictures of `fit`, `forecast` and `predict`."""

import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from string import ascii_uppercase as LETTERS
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from swerom.arrays import Matrix, Vector
from swerom.catalogue import BASELINES
from swerom.data.snapshots import Field, Layout
from swerom.data.times import time_text
from swerom.labels import label_of
from swerom.plots import palette, panels, style
from swerom.plots.charts import is_few, point_name
from swerom.plots.excerpts import Excerpt, View, followed
from swerom.plots.texts import plain
from swerom.selection.ranking import Ranking

WIDTH = 10  # inches
ROW = 2.2  # the height of a row of panels
COLUMNS = 3  # of curves
MODEL = palette.colour("tikhonov", ())
SECOND = palette.colour("tqr", ())


Input = tuple[Field, Vector, Matrix]  # its times, and its values at a few points


class PanelRow(NamedTuple):
    height: float
    draw: Callable[[SubFigure], object]


def draw_fit(
    path: Path, data: Excerpt, model: Excerpt, trained_to: float, errors: Mapping[str, Vector]
) -> None:
    """Per field: data and model at the last time reached, or at some points over time."""
    layout = data.layout
    title = ""
    rows = []
    time = panels.time_axis(layout, data.times)
    excerpts = {"data": data, "model": model}
    for view in data.views:
        if view.chart:
            part = "held out" if model.reached > trained_to else "trained on"
            title = (
                f"Maps at time = {time_text(model.reached, layout.time_attrs)}, which was {part}"
            )
            pair = {name: excerpt.last(view) for name, excerpt in excerpts.items()}
            draw = partial(panels.maps, view=view, states=pair, error=True)
            rows.append(PanelRow(panels.map_height(view.chart, 3, WIDTH), draw))
        elif is_few(view.field):
            rows.append(_curves(view, excerpts, followed(view, data.history(view)), trained_to))
        else:
            pair = {name: excerpt.history(view) for name, excerpt in excerpts.items()}
            given: Any = {"field": view.field, "time": time, "line": panels.line_axis(layout, view)}
            rows.append(
                PanelRow(ROW, partial(panels.over_time, **given, histories=pair, error=True))
            )

    def draw_errors(figure: SubFigure) -> None:
        axes = figure.subplots(subplot_kw={"ylabel": "relative error", "yscale": "log"})
        looks: list[Any] = [{"color": MODEL}, {"color": style.colour("projection"), "ls": ":"}]
        for (name, error), look in zip(errors.items(), looks, strict=False):
            axes.plot(time.values, np.maximum(error[data.rows], 1e-17), label=name, **look)
        _finish(axes, layout, data.times, trained_to, WIDTH)

    draw_page(path, [*rows, PanelRow(ROW, draw_errors)], title)


def draw_run(
    path: Path,
    excerpts: Mapping[str, Excerpt],
    bands: Mapping[str, Matrix],
    inputs: Sequence[Input],
    now: float,
    form: str,
    backtest: Ranking | None,
) -> None:
    """A model's run, after the data if there are any; its inputs; and the backtest's error."""
    *_, run = excerpts.values()
    rows = []
    for view in run.views:
        points = followed(view, np.vstack([excerpt.history(view) for excerpt in excerpts.values()]))
        if view.chart:
            height = panels.map_height(view.chart, len(excerpts), WIDTH)
            rows.append(PanelRow(height, partial(_marked_maps, view, excerpts, points)))
        elif not is_few(view.field):
            rows.append(PanelRow(ROW, partial(_marked_line, view, excerpts, points, now)))
        rows.append(_curves(view, excerpts, points, now, bands.get(view.field.name)))
    if inputs:
        rows.append(PanelRow(0.8 * ROW, partial(_inputs, run.layout, inputs[:COLUMNS], now)))
    if backtest:
        lead = run.times[-1] - now
        rows.append(
            PanelRow(ROW, lambda row: _backtest(row.subplots(), run.layout, form, backtest, lead))
        )
    draw_page(path, rows)


def draw_page(path: Path, rows: list[PanelRow], title: str = "") -> None:
    heights = [row.height for row in rows]
    heights[-1] += 0.3  # for the legend
    with style.drawing([str(path)], WIDTH, sum(heights) + 0.3 * bool(title), title) as figure:
        parts = figure.subfigures(len(rows), squeeze=False, height_ratios=heights)[:, 0].tolist()
        for row, part in zip(rows, parts, strict=True):
            row.draw(part)
        entries = {
            name: handle
            for axes in figure.axes
            for handle, name in zip(*axes.get_legend_handles_labels(), strict=True)
        }
        columns = len(entries) if len(entries) < 7 else math.ceil(len(entries) / 2)
        if entries:
            parts[-1].legend(entries.values(), entries, loc="outside lower center", ncols=columns)
        if engine := figure.get_layout_engine():  # maps keep their shape, which takes two rounds
            engine.execute(figure)


def _marked_maps(
    view: View, excerpts: Mapping[str, Excerpt], points: list[int], figure: SubFigure
) -> None:
    assert view.chart
    states = {
        f"{name} at {time_text(excerpt.reached, excerpt.layout.time_attrs)}": excerpt.last(view)
        for name, excerpt in excerpts.items()
    }
    for axes in panels.maps(figure, view, states):
        for letter, place in zip(LETTERS, view.chart.positions(view.entries[points]), strict=False):
            panels.mark(axes, letter, *place)


def _marked_line(
    view: View, excerpts: Mapping[str, Excerpt], points: list[int], now: float, figure: SubFigure
) -> None:
    layout, times = _layout_and_times(excerpts)
    time = panels.time_axis(layout, times)
    line = panels.line_axis(layout, view)
    history = np.vstack([excerpt.history(view) for excerpt in excerpts.values()])
    (axes,) = panels.over_time(figure, view.field, time, line, {"": history})
    if times[0] < now < times[-1]:
        axes.axvline(_moment(layout, now), color="white", lw=0.8, ls="--")
    for k, (letter, point) in enumerate(zip(LETTERS, points, strict=False), 1):
        panels.mark(axes, letter, time.values[k * len(times) // 30], line.values[point])


def _curves(
    view: View, excerpts: Mapping[str, Excerpt], points: list[int], now: float, band: Any = None
) -> PanelRow:
    """A panel for each point."""
    layout, times = _layout_and_times(excerpts)
    field = view.field
    lines = math.ceil(len(points) / COLUMNS)
    columns = min(len(points), COLUMNS)
    compared = "data" in excerpts and "model" in excerpts

    def draw(figure: SubFigure) -> None:
        for k, point in enumerate(points):
            axes = figure.add_subplot(lines, columns, k + 1)
            for name, excerpt in excerpts.items():
                time = panels.time_axis(layout, excerpt.times).values
                look: Any = {"color": style.ink() if name == "data" else MODEL, "label": name}
                look |= {"ls": "--"} if compared and name == "model" else {}
                look |= {"marker": "o"} if len(time) == 1 else {}
                axes.plot(time, excerpt.history(view)[:, point], lw=1, **look)
                if compared and name == "data":  # a model that diverges must not flatten them
                    axes.set_ylim(axes.get_ylim())
            if "forecast" in excerpts:  # it goes on from the last snapshot
                ends: Any = [np.array(axes.lines[k].get_xydata())[k - 1] for k in (0, 1)]
                axes.plot(*np.transpose(ends), color=MODEL, lw=1)
            if band is not None:
                low, high = band[..., point]
                axes.fill_between(time, low, high, color=MODEL, alpha=0.25, lw=0)
                # Matplotlib 3.9 cannot show the band itself in another subfigure's legend.
                axes.fill([], [], color=MODEL, alpha=0.25, lw=0, label="90% band")
            letter = "" if is_few(field) else f"{LETTERS[k]}: "
            place = point_name(layout, field, view.entries[point])
            axes.set_title(plain(letter + _wrapped(place, panels.LETTERS // columns)))
            axes.set_ylabel(panels.name_of(field) if k % columns == 0 else "")
            _finish(axes, layout, times, now, WIDTH / columns)

    return PanelRow(lines * ROW, draw)


def _wrapped(parts: list[str], width: int) -> str:
    """Lines break only between the parts."""
    text = ", ".join(part.replace(" ", "\xa0") for part in parts)
    return textwrap.fill(text, width, break_on_hyphens=False).replace("\xa0", " ")


def _inputs(layout: Layout, inputs: Sequence[Input], now: float, figure: SubFigure) -> None:
    for k, (field, times, values) in enumerate(inputs):
        axes = figure.add_subplot(1, len(inputs), k + 1)
        count = values.shape[1]
        axes.plot(panels.time_axis(layout, times).values, values, color=style.ink(), lw=1)
        places = f", at {count} points" if count > 1 else ""
        axes.set_title(f"input: {panels.name_of(field)}{places}")
        _finish(axes, layout, times, now, WIDTH / len(inputs))


def _finish(axes: Axes, layout: Layout, times: Vector, now: float, inches: float) -> None:
    """The time axis, and the end of training if that lies on it."""
    panels.label_x(axes, panels.time_axis(layout, times[[0, -1]]), inches - 0.8)
    if times[0] < now < times[-1]:
        style.mark_end_of_training(axes, _moment(layout, now))


def _layout_and_times(excerpts: Mapping[str, Excerpt]) -> tuple[Layout, Vector]:
    *_, run = excerpts.values()
    return run.layout, np.concatenate([excerpt.times for excerpt in excerpts.values()])


def _moment(layout: Layout, time: float) -> Any:
    return panels.time_axis(layout, np.array([time])).values[0]


def _backtest(axes: Axes, layout: Layout, form: str, backtest: Ranking, lead: float) -> None:
    unit, length = panels.lead_unit(layout, backtest.leads[-1])
    leads = np.array(backtest.leads) / length
    lead = lead / length
    mean, last = BASELINES
    looks = {mean: (style.colour("projection"), ":"), last: (SECOND, "--")}
    looks.setdefault(form, (MODEL, "-"))
    for name, (colour, dashes) in looks.items():
        errors = np.maximum(backtest.row(name).by_lead, 1e-17)
        shown = label_of(name) if name in BASELINES else f"{plain(label_of(name))} model"
        axes.plot(leads, errors, color=colour, ls=dashes, label=shown)
    if lead > 1.01 * leads[-1]:
        axes.axvspan(leads[-1], lead, color="#eeeeee", zorder=0, label="not tested")
    axes.set(title=backtest.criterion, ylabel="error / variation", yscale="log")
    axes.set_xlabel(panels.label("lead time", unit))
    axes.set_xlim(left=0)
