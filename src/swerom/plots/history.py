"""The full and the reduced models over time."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from swerom.plots import style

ROUND_OFF = 1e-16  # where a change of exactly zero is drawn


def conservation(paths: list[str], history: dict[str, Any], title: str) -> None:
    with style.drawing(paths, 9, 4, _title(history, title)) as figure:
        for axes, name in zip(figure.subplots(1, 2), ("mass", "energy"), strict=True):
            for k, look in _models(history):
                drift = np.maximum(np.abs(history[f"{name}_drift"][k]), ROUND_OFF)
                axes.plot(history["time"], drift, **look)
            axes.set(xlabel="time t", ylabel=f"relative change of {name} since t = 0")
            axes.set_yscale("log")
            _mark_training(axes, history)
        style.legend_below(figure)


def error_against_time(paths: list[str], history: dict[str, Any], title: str) -> None:
    with style.drawing(paths, 6.4, 4.4, _title(history, title)) as figure:
        axes = figure.add_subplot(xlabel="time t", ylabel="relative error", yscale="log")
        times = history["time"]
        for k, look in list(_models(history))[1:]:
            axes.plot(times, history["error"][k], **look)
            lost = times[np.isnan(history["error"][k])][:1].tolist()
            style.mark_diverged(axes, lost, look["color"])
        colour = style.COLOURS["projection"]
        axes.plot(times, history["projection_error"], ":", color=colour, label="projection")
        _mark_training(axes, history)
        style.legend_below(figure)


def _models(history: dict[str, Any]) -> Iterator[tuple[int, dict[str, Any]]]:
    methods = history["method"].tolist()
    for k, method in enumerate(methods):
        dashes = style.DASHES[methods[:k].count(method) % len(style.DASHES)]
        look = {"color": style.COLOURS.get(method, style.INK), "ls": dashes, "lw": 1.1}
        yield k, look | {"label": style.model_label(history, k), "zorder": 3 if k == 0 else 2}


def _mark_training(axes: Axes, history: dict[str, Any]) -> None:
    style.mark_end_of_training(axes, history["settings"]["trained_to"])


def _title(history: dict[str, Any], title: str) -> str:
    return "{}: r = {rank}, θ = {latitude:.3f}".format(title, **history["settings"])
