"""A sweep's errors against rank and against λ or tol, and what `auto` chose from."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias, TypeVar

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from swerom.arrays import evenly
from swerom.catalogue import FORMS
from swerom.files.studies import ERRORS, brief, keys_in
from swerom.files.tables import Row, column, where
from swerom.labels import symbol_of
from swerom.plots import style
from swerom.plots.pages import Page, Panel, Strip
from swerom.plots.palette import MARKERS
from swerom.plots.paper import l_curve
from swerom.plots.texts import plain

MOST_LINES = 5  # per method: that many are told apart in a legend

Item = TypeVar("Item")
Variants: TypeAlias = Mapping[str, list[Row]]  # the rows of each, led by the projection's


def error_against_rank(variants: Variants, title: str) -> Page:
    """A strip for each variant, with a panel for each kind of error."""
    kinds = kinds_of(variants)
    strips = [
        strip_of(rows, panels_of(rows, kinds, partial(_rank_panel, rows)))
        for rows in variants.values()
    ]
    return Page(title, strips, shared_y="all" if style.look().is_small else "col")


def _rank_panel(rows: list[Row], kind: str, axes: Axes) -> None:
    axes.set(xlabel="rank r", ylabel=name_of(kind), yscale="log")
    axes.xaxis.set_major_locator(style.whole_numbers())
    for method, curves in _curves(rows).items():
        named = _spread(list(curves))
        for k, (value, curve) in enumerate(curves.items()):
            look = _look(method, k, len(curves))
            label = style.method_label(method, value) if value in named else None
            if any(map(_has_run, curve)):
                errors = [row[kind] if _has_run(row) else math.nan for row in curve]
                axes.plot(column(curve, "rank"), errors, label=label, **look)
            elif method == "projection":
                axes.plot(column(curve, "rank"), column(curve, kind), label="linear basis", **look)
            style.mark_diverged(axes, _lost(curve, kind, "rank"), look["color"])


def error_against_value(variants: Variants, title: str) -> Page:
    """A strip for each variant and each method that was given values."""
    kinds = kinds_of(variants)
    strips = [
        strip_of(
            where(rows, method=method),
            panels_of(rows, kinds, partial(_value_panel, method, rows)),
            method,
        )
        for rows in variants.values()
        for method in dict.fromkeys(row["method"] for row in rows if _has_value(row))
    ]
    strips = [strip for strip in strips if any(map(_has_run, strip.numbers))] or strips[:1]
    return Page(title, strips, shared_y="row" if style.look().is_small else "none")


def _has_run(row: Row) -> bool:
    return row["status"] in ("ok", "diverged")


def _has_value(row: Row) -> bool:
    """That a config gives. Our forms choose theirs, on scaled columns."""
    return row["method"] not in FORMS and bool(row["chosen_by"] or row["value"] >= 0)


def _value_panel(method: str, every: list[Row], kind: str, axes: Axes) -> None:
    rows = where(every, method=method)
    name = style.method_label(method, None)
    values = [row["value"] for row in rows if row["value"] > 0] or [1]
    axes.set(xlabel=f"{name}, {symbol_of(method)}", ylabel=name_of(kind))
    axes.set(xscale="log", yscale="log", xlim=(min(values) / 12, max(values) * 12))
    if where(rows, value=0):
        axes.set_xscale("symlog", linthresh=min(values))
        axes.set_xlim(left=-min(values) / 4)
    ranks = _spread(sorted(set(column(rows, "rank"))))
    for k, rank in enumerate(ranks):
        look = _look(method, k, len(ranks))
        look["marker"] = MARKERS[k]
        given = where(rows, rank=rank, chosen_by="")
        label = f"{name}, r = {rank}" if any(map(_has_run, where(rows, rank=rank))) else None
        axes.plot(column(given, "value"), column(given, kind), label=label, **look)
        for auto in where(rows, rank=rank, chosen_by="auto"):
            axes.plot(auto["value"], auto[kind], "*", color=look["color"], ms=style.points(11))
            axes.plot([], [], "*", color=style.ink(), ms=style.points(9), label="chosen by auto")
        style.mark_diverged(axes, _lost(given, kind, "value"), look["color"])
    if not any(row[kind] > 0 for row in rows):  # show what they had to come near
        for floor in where(every, method="projection"):
            axes.axhline(floor[kind], color=style.colour("projection"), ls=":", label="projection")


def chosen_l_curve(model: dict[str, Any], title: str) -> Page:
    """The L-curve of the values that `auto` tried, and the error that it judged them by."""
    method = model["settings"]["method"]
    chosen = model["value"]
    values = model["candidate"]
    errors = model["training_error"]
    lost = np.isnan(errors)

    def curve(axes: Axes) -> None:
        x = model["residual_norm_squared"]
        y = model["operator_norm_squared"]
        l_curve(axes, method, values, x, y, chosen)
        if lost.any():
            axes.plot(x[lost], y[lost], "x", color=style.ink(), label="discarded as unstable")

    def criterion(axes: Axes) -> None:
        colour = style.colour(method)
        label = f"relative error: {model['settings']['criterion']}"
        axes.set(xlabel=symbol_of(method), ylabel=label, xscale="log", yscale="log")
        axes.plot(values, errors, ".-", color=colour)
        is_chosen = values == chosen
        axes.plot(values[is_chosen], errors[is_chosen], "o", color=colour, ms=style.points(9))
        if lost.any():
            style.crosses_above(axes, values[lost].tolist(), style.ink())

    panels = [Panel("norms", curve)]
    if not lost.all():
        panels.append(Panel("error", criterion))
    outcome = "no value is stable" if np.isnan(chosen) else "the automatic choice"
    return Page(f"{title}, r = {model['settings']['rank']}: {outcome}", [Strip(panels)])


def panels_of(
    rows: list[Row], kinds: list[str], draw: Callable[[str, Axes], None]
) -> list[Panel | None]:
    """One for each kind of error, if this variant has it."""
    return [None if math.isnan(rows[0][k]) else Panel(k, partial(draw, k)) for k in kinds]


def strip_of(rows: list[Row], panels: Sequence[Panel | None], name: str = "") -> Strip:
    """Of rows of one variant, whose keys are its title."""
    keys = varied_in(rows[0])
    parts = [*(key.replace(" = ", "=") for key in keys), name]
    return Strip(panels, plain(", ".join(keys)), "_".join(filter(None, parts)), rows)


def varied_in(row: Row) -> list[str]:
    """What tells its variant from the others."""
    return [f"{name} = {brief(row[name])}" for name in keys_in(row)]


def kinds_of(variants: Variants) -> list[str]:
    """The errors that apply. A projection's row has each of them, as it never diverges."""
    floors = [rows[0] for rows in variants.values()]
    return [kind for kind in ERRORS if not all(math.isnan(row[kind]) for row in floors)]


def name_of(kind: str) -> str:
    return "relative " + kind.replace("train_", "training_").replace("_", " ")


def _curves(rows: list[Row]) -> dict[str, dict[Any, list[Row]]]:
    curves: dict[str, dict[Any, list[Row]]] = {}
    for row in rows:
        value = row["chosen_by"] or (None if math.isnan(row["value"]) else row["value"])
        curves.setdefault(row["method"], {}).setdefault(value, []).append(row)
    return curves


def _look(method: str, index: int, count: int) -> dict[str, Any]:
    """The method's colour, fainter for the earlier of several lines."""
    look = {"color": style.colour(method), "marker": style.marker(method)}
    if method == "projection":
        return look | {"ls": ":", "zorder": 3}
    tint = 0.55 * (count - 1 - index) / max(count - 1, 2)
    background = np.array(to_rgb(mpl.rcParams["axes.facecolor"]))
    colour = (1 - tint) * np.array(to_rgb(style.colour(method))) + tint * background
    dashes = style.DASHES[(count - 1 - index) % len(style.DASHES)]
    # Good fits coincide. Open markers of different shapes show through each other.
    marks = {"ms": style.points(5), "mfc": "none", "mew": 0.8}
    return {**look, **marks, "color": tuple(colour.clip(0, 1)), "ls": dashes}


def _lost(rows: list[Row], kind: str, axis: str) -> list[float]:
    """Where along an axis they have diverged, and so lack this error."""
    return [row[axis] for row in where(rows, status="diverged") if math.isnan(row[kind])]


def _spread(items: Sequence[Item]) -> list[Item]:
    return [items[k] for k in evenly(len(items), MOST_LINES)]
