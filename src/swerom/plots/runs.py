"""The pictures of `fit`, `forecast` and `predict`."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from swerom.arrays import Matrix, Vector
from swerom.catalogue import BASELINES, FORMS
from swerom.plots import panels, style
from swerom.plots.film import Film
from swerom.storage.backtest import Backtest
from swerom.storage.snapshots import Field, Layout
from swerom.storage.time_text import time_text

WIDTH, ROW = 10, 2.4  # inches
MODEL, SECOND = style.COLOURS["tikhonov"], style.COLOURS["tqr"]


def draw_fit(
    path: Path, data: Film, model: Film, trained_to: float, errors: Mapping[str, Vector]
) -> None:
    """Per field: data and model at the last time reached, or at some points over time."""
    layout, title = data.layout, ""
    time, end = (panels.time_axis(layout, t) for t in (data.times, np.array([trained_to])))
    if any(map(panels.is_map, data.fields)):
        part = "held out" if model.reached > trained_to else "trained on"
        title = f"Maps at time = {time_text(model.reached, layout.time_attrs)}, which was {part}"
    heights = [
        panels.map_height(layout, field, 3, WIDTH) if panels.is_map(field) else ROW
        for field in data.fields
    ]
    with _rows(path, [*heights, ROW], title) as rows:
        for field, row in zip(data.fields, rows, strict=False):
            if panels.is_map(field):
                pair = {"data": data.last(field), "model": model.last(field)}
                panels.maps(row, layout, field, pair, error=True)
            elif panels.is_few(field):
                axes, points = row.subplots(), panels.liveliest(data.history(field))
                _curves(axes, field, time, data.history(field)[:, points], "data", style.INK)
                axes.set_ylim(axes.get_ylim())  # a model that diverges must not flatten the data
                _curves(axes, field, time, model.history(field)[:, points], "model", MODEL, "--")
            else:
                pair = {"data": data.history(field).T, "model": model.history(field).T}
                points_axis, name = panels.points_axis(layout, field), panels.name_of(field)
                panels.colours(list(row.subplots(1, 3)), time, points_axis, pair, name, error=True)
        below = rows[-1].subplots(subplot_kw={"ylabel": "relative error", "yscale": "log"})
        looks: list[Any] = [{"color": MODEL}, {"color": style.COLOURS["projection"], "ls": ":"}]
        for (name, error), look in zip(errors.items(), looks, strict=False):
            below.plot(time.values, np.maximum(error[data.rows], 1e-17), label=name, **look)
        panels.label_time(below, time)
        if trained_to < data.times[-1]:
            style.mark_end_of_training(below, end.values[0])


def draw_run(
    path: Path, films: Mapping[str, Film], now: float, form: str, backtest: Backtest | None
) -> None:
    """A model's run, after the data if there are any; and the backtest's error by lead time."""
    *_, run = films.values()
    layout, times = run.layout, np.concatenate([film.times for film in films.values()])
    time, (mark,) = (
        panels.time_axis(layout, times),
        panels.time_axis(layout, np.array([now])).values,
    )
    mapped = list(filter(panels.is_map, run.fields))
    heights = [panels.map_height(layout, field, len(films), WIDTH) for field in mapped]
    with _rows(path, [*heights, *[ROW] * (len(run.fields) + bool(backtest))]) as rows:
        for field, row in zip(mapped, rows, strict=False):
            states = {
                f"{name} at {time_text(film.reached, layout.time_attrs)}": film.last(field)
                for name, film in films.items()
            }
            panels.maps(row, layout, field, states)
        for field, row in zip(run.fields, rows[len(mapped) :], strict=False):
            history = np.vstack([film.history(field) for film in films.values()])
            is_line = not (panels.is_map(field) or panels.is_few(field))
            *left, axes = row.subplots(1, 1 + is_line, squeeze=False)[0]
            if left:
                points = panels.points_axis(layout, field)
                panels.colours(left, time, points, {"": history.T}, panels.name_of(field))
                left[0].axvline(mark, color="white", lw=0.8, ls="--")
            history = history[:, panels.liveliest(history)]
            split = len(times) - len(run.times)
            for name, part, colour in (
                ("data", slice(split), style.INK),
                (list(films)[-1], slice(max(0, split - 1), None), MODEL),
            )[split == 0 :]:
                shown = time._replace(values=time.values[part])
                _curves(axes, field, shown, history[part], name, colour)
            if times[0] < now < times[-1]:
                style.mark_end_of_training(axes, mark)
        if backtest:
            _backtest(rows[-1].subplots(), layout, form, backtest, times[-1] - now)


@contextmanager
def _rows(path: Path, heights: list[float], title: str = "") -> Iterator[list[SubFigure]]:
    with style.drawing([str(path)], WIDTH, sum(heights) + 0.4, title) as figure:
        rows = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0].tolist()
        yield rows
        entries = {
            name: handle
            for axes in figure.axes
            for handle, name in zip(*axes.get_legend_handles_labels(), strict=True)
        }
        rows[-1].legend(entries.values(), entries.keys(), loc="outside lower center", ncols=7)


def _curves(
    axes: Axes,
    field: Field,
    time: panels.Axis,
    values: Matrix,
    name: str,
    colour: str,
    ls: str = "-",
) -> None:
    axes.plot(time.values, values, color=colour, ls=ls, lw=1)[0].set_label(name)
    count = values.shape[1]
    axes.set_title(panels.name_of(field) + f", at {count} points" * (count > 1))
    panels.label_time(axes, time)


def _backtest(axes: Axes, layout: Layout, form: str, backtest: Backtest, lead: float) -> None:
    unit, length = panels.lead_unit(layout, backtest.leads[-1])
    leads, lead = np.array(backtest.leads) / length, lead / length
    looks = zip(BASELINES, (style.COLOURS["projection"], SECOND), (":", "--"), strict=True)
    for name, colour, dashes in [*looks, *[(form, MODEL, "-")] * (form not in BASELINES)]:
        errors = np.maximum(backtest.row(name).by_lead, 1e-17)
        shown = FORMS[name].label + " model" * (name not in BASELINES)
        axes.plot(leads, errors, color=colour, ls=dashes, label=shown)
    if lead > 1.01 * leads[-1]:
        axes.axvspan(leads[-1], lead, color="#eeeeee", zorder=0, label="not tested")
    axes.set(title=backtest.criterion, ylabel="error / variation", yscale="log")
    axes.set_xlabel(panels.label("lead time", unit))
    axes.set_xlim(left=0)
