"""The full and the reduced models over time."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from swerom.plots import style
from swerom.plots.pages import Page, Panel, Strip
from swerom.plots.texts import place_of

ROUND_OFF = 1e-16  # where a change of exactly zero is drawn


def conservation(history: dict[str, Any], title: str) -> Page:
    def drift(name: str, axes: Axes) -> None:
        for k, look in _models(history):
            change = np.maximum(np.abs(history[f"{name}_drift"][k]), ROUND_OFF)
            axes.plot(history["time"], change, **look)
        axes.set(xlabel="time t", ylabel=f"relative change of {name} since t = 0", yscale="log")
        _mark_training(axes, history)

    panels = [Panel(name, partial(drift, name)) for name in ("mass", "energy")]
    return Page(_title(history, title), [Strip(panels)])


def error_against_time(history: dict[str, Any], title: str) -> Page:
    def errors(axes: Axes) -> None:
        axes.set(xlabel="time t", ylabel="relative error", yscale="log")
        times = history["time"]
        for k, look in list(_models(history))[1:]:
            axes.plot(times, history["error"][k], **look)
            lost = times[np.isnan(history["error"][k]) & (times <= history["horizon"][k])]
            style.mark_diverged(axes, lost[:1].tolist(), look["color"])
        colour = style.colour("projection")
        axes.plot(times, history["projection_error"], ":", color=colour, label="projection")
        _mark_training(axes, history)

    return Page(_title(history, title), [Strip([Panel("", errors)])])


def _models(history: dict[str, Any]) -> Iterator[tuple[int, dict[str, Any]]]:
    methods = history["method"].tolist()
    for k, method in enumerate(methods):
        dashes = style.DASHES[methods[:k].count(method) % len(style.DASHES)]
        look = {"color": style.colour(method), "ls": dashes}
        yield k, look | {"label": style.model_label(history, k), "zorder": 3 if k == 0 else 2}


def _mark_training(axes: Axes, history: dict[str, Any]) -> None:
    style.mark_end_of_training(axes, history["settings"]["trained_to"])


def _title(history: dict[str, Any], title: str) -> str:
    return f"{title}: {place_of(history['settings'])}"
