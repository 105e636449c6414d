"""The other forms of model, against the paper's."""

import math
from typing import Any

import numpy as np

from swerom.catalogue import METHODS
from swerom.files.tables import Row, column, where
from swerom.labels import label_of
from swerom.plots import style
from swerom.plots.extensions import side_by_side
from swerom.plots.layout import legend_below


def errors_in_time(paths: list[str], forecasts: dict[str, Any], title: str) -> None:
    """The paper's models come first; then the local one, and that again with another scheme."""
    settings = forecasts["settings"]
    count = len(forecasts["method"])
    with style.drawing(paths, 6.8, 4.4, f"{title}, past the training window") as figure:
        axes = figure.add_subplot(xlabel="time t", ylabel="relative error", yscale="log")
        for k, method in enumerate(forecasts["method"]):
            label = label_of(method)
            if k < count - 2:
                label += f", r = {settings['rank']}"
            elif k == count - 1:
                label += ", with another scheme"
            dashes = "--" if method == "tqr" or k == count - 1 else "-"
            errors = forecasts["error"][k]
            colour = style.colour(method)
            axes.plot(forecasts["time"], errors, dashes, color=colour, label=label)
        legend_below(figure)


def unseen_by_rank(paths: list[str], rows: list[Row]) -> None:
    names = list(dict.fromkeys(column(rows, "experiment")))
    with style.drawing(paths, 10, 4, "Errors on unseen data, by form of model") as figure:
        panels = side_by_side(figure, len(names), "relative error")
        for axes, name in zip(panels, names, strict=True):
            for method in METHODS:
                if not (shown := where(rows, experiment=name, method=method)):
                    continue
                look: dict[str, Any] = {
                    "color": style.colour(method),
                    "label": label_of(method),
                    "mfc": "none",
                }
                marks = ":" if method == "projection" else "-" + style.marker(method)
                axes.plot(column(shown, "rank"), column(shown, "error"), marks, **look)
                lost = [row["rank"] for row in shown if math.isnan(row["error"])]
                style.mark_diverged(axes, lost, style.colour(method))
            unseen = where(rows, experiment=name)[0]["unseen"]
            axes.set(yscale="log")
            style.set_title(axes, f"{name}, {unseen}")
            axes.xaxis.set_major_locator(style.whole_numbers())
        legend_below(figure, columns=6)


def imperfect(paths: list[str], rows: list[Row]) -> None:
    models = list(dict.fromkeys((row["method"], row["value"]) for row in rows))
    with style.drawing(paths, 8.5, 3.8, "Forecasts from imperfect snapshots") as figure:
        axes, lost = figure.subplots(1, 2, sharey=True, width_ratios=[5, 1])
        for k, (method, value) in enumerate(models):
            shown = where(rows, method=method, value=value)
            mark = "|os^D"[k % 5]
            names = [f"{row['experiment']},\n{row['data']}" for row in shown]
            errors = np.array(column(shown, "error"))
            label = style.method_label(method, value)
            look: dict[str, Any] = {
                "color": style.colour(method),
                "mfc": "none",
                "ms": style.points(8),
            }
            axes.plot(errors, names, mark, label=label, **look)
            lost.plot(np.where(np.isnan(errors), k, np.nan), names, mark, **look)
        axes.set(xlabel="relative error of the forecast", xscale="log")
        lost.set(xlabel="diverged", xticks=[], xlim=(-1, len(models)))
        axes.set_ylim(len(rows) / (len(models) or 1) - 0.5, -0.5)
        legend_below(figure)
