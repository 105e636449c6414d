"""A sweep's errors against rank and against λ or tol, and what `auto` chose from."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from swerom.catalogue import FORMS, METHODS
from swerom.files.studies import ERRORS, keys_in
from swerom.files.tables import Row, column, where
from swerom.labels import symbol_of
from swerom.plots import style
from swerom.plots.paper import l_curve

MOST_LINES = 5  # per method: that many are told apart in a legend
MOST_PANELS = 8  # rows of them


def error_against_rank(
    paths: list[str], variants: Mapping[str, list[Row]], title: str
) -> list[Row]:
    """A row of panels for each variant, on shared axes. Returns the rows that are drawn."""
    shown = dict(_spread(list(variants.items()), MOST_PANELS))
    kinds = kinds_of([rows[0] for rows in shown.values()])
    with style.drawing(paths, 2.6 + 4 * len(kinds), 1.8 + 2.8 * len(shown), title) as figure:
        panels = figure.subplots(len(shown), len(kinds), squeeze=False, sharey="col")
        for rows, line in zip(shown.values(), panels, strict=True):
            for axes, kind in zip(line, kinds, strict=True):
                _rank_panel(axes, rows, kind)
                if len(variants) > 1:
                    axes.set_title(style.plain("\n".join(varied_in(rows[0]))))
        style.legend_below(figure, columns=2 + len(kinds))
    return [row for rows in shown.values() for row in rows]


def _rank_panel(axes: Axes, rows: list[Row], kind: str) -> None:
    axes.set(xlabel="rank r", ylabel=name_of(kind), yscale="log")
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


def error_against_value(
    paths: list[str], variants: Mapping[str, list[Row]], title: str
) -> list[Row]:
    """A row of panels for each variant and regulariser. Returns the rows that are drawn."""
    kinds = kinds_of([rows[0] for rows in variants.values()])
    every = [
        where(rows, method=method)
        for rows in variants.values()
        for method in dict.fromkeys(column(rows, "method"))
        if _has_values(method, rows)
    ]
    shown = _spread(every, MOST_PANELS)
    with style.drawing(
        paths, 2.6 + 4 * len(kinds), 1.6 + 2.8 * max(1, len(shown)), title
    ) as figure:
        if not shown:
            figure.text(0.5, 0.5, "No method in this sweep has a λ or a tol.", ha="center")
            return []
        panels = figure.subplots(len(shown), len(kinds), squeeze=False)
        for rows, line in zip(shown, panels, strict=True):
            for axes, kind in zip(line, kinds, strict=True):
                _value_panel(axes, rows[0]["method"], rows, kind)
                if len(variants) > 1:
                    axes.set_title(style.plain("\n".join(varied_in(rows[0]))))
        style.legend_below(figure, columns=2 + len(kinds))
    return [row for rows in shown for row in rows]


def varied_in(row: Row) -> list[str]:
    """What tells its variant from the others."""
    return [f"{name} = {row[name]}" for name in keys_in(row)]


def _has_values(method: str, rows: list[Row]) -> bool:
    """That a config gives. Our forms choose theirs, on scaled columns."""
    own = where(rows, method=method)
    return method not in FORMS and any(row["chosen_by"] or row["value"] >= 0 for row in own)


def _value_panel(axes: Axes, method: str, rows: list[Row], kind: str) -> None:
    axes.set(
        xlabel=f"{style.method_label(method, None)}, {symbol_of(method)}", ylabel=name_of(kind)
    )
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
        look.update(
            marker=style.MARKERS[k], label=f"{style.method_label(method, None)}, r = {rank}"
        )
        given = where(rows, rank=rank, chosen_by="")
        axes.plot(column(given, "value"), column(given, kind), **look)
        for auto in where(rows, rank=rank, chosen_by="auto"):
            axes.plot(auto["value"], auto[kind], "*", color=look["color"], ms=11)
            axes.plot([], [], "*", color=style.INK, ms=9, label="chosen by auto")
        style.mark_diverged(axes, [r["value"] for r in given if _lost(r, kind)], look["color"], k)


def chosen_l_curve(paths: list[str], model: dict[str, Any], title: str) -> None:
    method = model["settings"]["method"]
    rank = model["settings"]["rank"]
    chosen = model["value"]
    outcome = "no value is stable" if np.isnan(chosen) else "the automatic choice"
    with style.drawing(paths, 9, 4.2, f"{title}, r = {rank}: {outcome}") as figure:
        left, right = figure.subplots(1, 2)
        values = model["candidate"]
        errors = model["training_error"]
        x = model["residual_norm_squared"]
        y = model["operator_norm_squared"]
        lost = np.isnan(errors)
        l_curve(left, method, values, x, y, chosen)
        colour = style.colour(method)
        right.plot(values, errors, ".-", color=colour)
        right.plot(values[values == chosen], errors[values == chosen], "o", color=colour, ms=9)
        if lost.any():
            left.plot(x[lost], y[lost], "x", color=style.INK, label="discarded as unstable")
            style.crosses_above(right, values[lost].tolist(), color=style.INK)
        right.set(
            xlabel=symbol_of(method),
            ylabel=f"relative error: {model['settings']['criterion']}",
            xscale="log",
        )
        right.locator_params(axis="x", numticks=6)
        right.set_yscale("linear" if lost.all() else "log")
        style.legend_below(figure)


def kinds_of(floors: list[Row]) -> list[str]:
    """The errors that apply. A projection's row has each of them, as it never diverges."""
    return [kind for kind in ERRORS if not all(math.isnan(row[kind]) for row in floors)]


def _curves(rows: list[Row]) -> dict[str, dict[Any, list[Row]]]:
    curves: dict[str, dict[Any, list[Row]]] = {}
    for row in rows:
        value = row["chosen_by"] or (None if math.isnan(row["value"]) else row["value"])
        curves.setdefault(row["method"], {}).setdefault(value, []).append(row)
    return curves


def _look(method: str, index: int, count: int) -> dict[str, Any]:
    """The method's colour, lighter for the earlier of several lines."""
    if method == "projection":
        return {"color": style.colour(method), "ls": ":", "marker": "_", "zorder": 3}
    tint = 0.55 * (count - 1 - index) / max(count - 1, 2)
    colour = tuple(part + (1 - part) * tint for part in to_rgb(style.colour(method)))
    dashes = style.DASHES[(count - 1 - index) % len(style.DASHES)]
    # Good fits coincide. Open markers of different shapes show through each other.
    marker = style.MARKERS[([*METHODS, method].index(method) - 1) % len(style.MARKERS)]
    return {"color": colour, "ls": dashes, "marker": marker, "ms": 5, "mfc": "none", "mew": 0.8}


def _spread(items: list[Any], most: int = MOST_LINES) -> list[Any]:
    chosen = np.linspace(0, len(items) - 1, min(len(items), most)).round().astype(int)
    return [items[k] for k in chosen]


def _lost(row: Row, kind: str) -> bool:
    return row["status"] == "diverged" and math.isnan(row[kind])


def name_of(kind: str) -> str:
    return "relative " + kind.replace("train_", "training_").replace("_", " ")
