"""A sweep's errors against rank and against λ or tol, and what `auto` chose from."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from swerom.catalogue import LABELS, REGULARISERS
from swerom.plots import style
from swerom.plots.paper import l_curve
from swerom.storage.errors import ERRORS
from swerom.storage.tables import Row, column, where

MOST_LINES = 5  # per method: that many are told apart in a legend


def error_against_rank(paths: list[str], rows: list[Row], title: str) -> None:
    kinds = _kinds(rows)
    with style.drawing(paths, 2.6 + 4 * len(kinds), 4.6, title) as figure:
        panels = figure.subplots(1, len(kinds), squeeze=False)[0]
        for axes, kind in zip(panels, kinds, strict=True):
            axes.set(xlabel="rank r", ylabel=_name(kind), yscale="log")
            axes.xaxis.set_major_locator(style.whole_numbers())
            failing = 0
            for method, curves in _curves(rows).items():
                named = _spread(list(curves))
                for k, (value, curve) in enumerate(curves.items()):
                    look = _look(method, k, len(curves))
                    label = style.method_label(method, value) if value in named else None
                    axes.plot(column(curve, "rank"), column(curve, kind), label=label, **look)
                    lost = [row["rank"] for row in curve if _lost(row, kind)]
                    style.mark_diverged(axes, lost, look["color"], failing % 6)
                    failing += bool(lost)
        style.legend_below(figure, columns=2 + len(kinds))


def error_against_value(paths: list[str], rows: list[Row], title: str) -> None:
    kinds, methods = _kinds(rows), [m for m in REGULARISERS if where(rows, method=m)]
    size = 2.6 + 4 * len(kinds), 1.6 + 2.8 * max(1, len(methods))
    with style.drawing(paths, *size, title) as figure:
        if not methods:
            figure.text(0.5, 0.5, "No method in this sweep has a λ or a tol.", ha="center")
            return
        panels = figure.subplots(len(methods), len(kinds), squeeze=False)
        for method, line in zip(methods, panels, strict=True):
            for axes, kind in zip(line, kinds, strict=True):
                _value_panel(axes, method, where(rows, method=method), kind)
        style.legend_below(figure, columns=2 + len(kinds))


def _value_panel(axes: Axes, method: str, rows: list[Row], kind: str) -> None:
    axes.set(xlabel=f"{LABELS[method]}, {REGULARISERS[method].symbol}", ylabel=_name(kind))
    values = [row["value"] for row in rows if row["value"] > 0] or [1]
    axes.set(xscale="log", yscale="log", xlim=(min(values) / 12, max(values) * 12))
    if where(rows, value=0):
        axes.set_xscale("symlog", linthresh=min(values))
        axes.set_xlim(left=-min(values) / 4)
    if not any(row[kind] > 0 for row in rows):
        axes.set(yscale="linear", yticks=[])
        axes.text(0.5, 0.5, "all diverged", ha="center", transform=axes.transAxes)
    ranks = _spread(sorted(set(column(rows, "rank"))))
    for k, rank in enumerate(ranks):
        look = _look(method, k, len(ranks))
        look.update(marker=style.MARKERS[k], label=f"{LABELS[method]}, r = {rank}")
        given = where(rows, rank=rank, chosen_by="")
        axes.plot(column(given, "value"), column(given, kind), **look)
        for auto in where(rows, rank=rank, chosen_by="auto"):
            axes.plot(auto["value"], auto[kind], "*", color=look["color"], ms=11)
            axes.plot([], [], "*", color=style.INK, ms=9, label="chosen by auto")
        style.mark_diverged(axes, [r["value"] for r in given if _lost(r, kind)], look["color"], k)


def chosen_l_curve(paths: list[str], model: dict[str, Any], title: str) -> None:
    method, rank, chosen = model["settings"]["method"], model["settings"]["rank"], model["value"]
    outcome = "no value is stable" if np.isnan(chosen) else "the automatic choice"
    with style.drawing(paths, 9, 4.2, f"{title}, r = {rank}: {outcome}") as figure:
        left, right = figure.subplots(1, 2)
        values, errors = model["candidate"], model["training_error"]
        x, y, lost = (
            model["residual_norm_squared"],
            model["operator_norm_squared"],
            np.isnan(errors),
        )
        l_curve(left, method, values, x, y, chosen)
        colour = style.COLOURS[method]
        right.plot(values, errors, ".-", color=colour)
        right.plot(values[values == chosen], errors[values == chosen], "o", color=colour, ms=9)
        if lost.any():
            left.plot(x[lost], y[lost], "x", color=style.INK, label="discarded as unstable")
            style.crosses_above(right, values[lost].tolist(), color=style.INK)
        right.set(xlabel=REGULARISERS[method].symbol, ylabel=_name("train_error"), xscale="log")
        right.locator_params(axis="x", numticks=6)
        right.set_yscale("linear" if lost.all() else "log")
        style.legend_below(figure)


def _kinds(rows: list[Row]) -> list[str]:
    """The errors that apply. The projection has each of them, and never diverges."""
    return [kind for kind in ERRORS if not math.isnan(rows[0][kind])]


def _curves(rows: list[Row]) -> dict[str, dict[Any, list[Row]]]:
    curves: dict[str, dict[Any, list[Row]]] = {}
    for row in rows:
        value = row["chosen_by"] or (None if math.isnan(row["value"]) else row["value"])
        curves.setdefault(row["method"], {}).setdefault(value, []).append(row)
    return curves


def _look(method: str, index: int, count: int) -> dict[str, Any]:
    """The method's colour, lighter for the earlier of several lines."""
    if method == "projection":
        return {"color": style.COLOURS[method], "ls": ":", "marker": "_", "zorder": 3}
    tint = 0.55 * (count - 1 - index) / max(count - 1, 2)
    colour = tuple(part + (1 - part) * tint for part in to_rgb(style.COLOURS[method]))
    dashes = style.DASHES[(count - 1 - index) % len(style.DASHES)]
    # Good fits coincide. Open markers of different shapes show through each other.
    marker = style.MARKERS[(list(LABELS).index(method) - 1) % len(style.MARKERS)]
    return {"color": colour, "ls": dashes, "marker": marker, "ms": 5, "mfc": "none", "mew": 0.8}


def _spread(items: list[Any]) -> list[Any]:
    chosen = np.linspace(0, len(items) - 1, min(len(items), MOST_LINES)).round().astype(int)
    return [items[k] for k in chosen]


def _lost(row: Row, kind: str) -> bool:
    return row["status"] == "diverged" and math.isnan(row[kind])


def _name(kind: str) -> str:
    return "relative " + kind.replace("train_", "training_").replace("_", " ")
