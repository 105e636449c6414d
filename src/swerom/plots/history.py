"""The full and the reduced models over time."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from swerom.data.snapshots import Layout
from swerom.plots import style
from swerom.plots.pages import Page, Panel, Strip
from swerom.plots.panels import label_along, time_axis
from swerom.plots.texts import place_of

HOPELESS = 10  # a relative error or drift, above which nothing is drawn
ROUND_OFF = 1e-16  # where a change of exactly zero is drawn


def conservation(history: dict[str, Any], title: str) -> Page:
    def drift(name: str, axes: Axes) -> None:
        times = _time_axis(axes, history)
        for k, look in _models(history):
            axes.plot(times, np.maximum(np.abs(history[f"{name}_drift"][k]), ROUND_OFF), **look)
        axes.set(ylabel=f"relative drift of {name}", yscale="log")
        _clip(axes)

    panels = [Panel(name, partial(drift, name)) for name in ("mass", "energy")]
    return Page(f"{title}: {place_of(history['settings'])}", [Strip(panels)])


def error_against_time(history: dict[str, Any], title: str) -> Page:
    def errors(axes: Axes) -> None:
        axes.set(ylabel="relative error", yscale="log")
        times = _time_axis(axes, history)
        for k, look in list(_models(history))[1:]:
            axes.plot(times, history["error"][k], **look)
            is_lost = np.isnan(history["error"][k]) & (history["time"] <= history["horizon"][k])
            places = np.asarray(axes.convert_xunits(times))[is_lost]
            style.mark_diverged(axes, places[:1].tolist(), look["color"])
        colour = style.colour("projection")
        axes.plot(times, history["projection_error"], ":", color=colour, label="projection")
        _clip(axes)

    return Page(f"{title}: {place_of(history['settings'])}", [Strip([Panel("", errors)])])


def _clip(axes: Axes) -> None:
    """A model that blows up must not flatten the curves of the others."""
    if axes.get_ylim()[1] > HOPELESS:
        axes.set_ylim(min(axes.dataLim.minposy, 1) / 2, HOPELESS)


def _models(history: dict[str, Any]) -> Iterator[tuple[int, dict[str, Any]]]:
    methods = history["method"].tolist()
    for k in range(len(methods)):
        look = style.curve_of(methods, k, len(history["time"]))
        yield k, look | {"label": style.model_label(history, k)}


def _time_axis(axes: Axes, history: dict[str, Any]) -> Any:
    """Labels it, and marks the end of training. Returns the times, as dates if they are any."""
    settings = history["settings"]
    axis = time_axis(Layout((), (), settings["time_attrs"]), history["time"])
    if settings["trained"] < len(axis.values):
        style.mark_end_of_training(axes, axis.values[settings["trained"] - 1])
    label_along(axes, axis)
    return axis.values
