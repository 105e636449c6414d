"""A study's errors over its parameters, and across its variants."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from swerom.files.tables import Row, where
from swerom.plots import style
from swerom.plots.sweeps import kinds_of, name_of, varied_in
from swerom.reduction.points import varying

MOST_MODELS = 4
MOST_PAIRS = 3

Variants = Mapping[str, list[Row]]


def error_over_parameters(paths: list[str], variants: Variants, title: str) -> list[Row]:
    """Each run's error, for the best model of each method. Returns those models' rows."""
    best = [row for rows in variants.values() for row in _best(rows, _unseen(rows))]
    shown = [row for row in best if row["method"] != "projection"] or best
    shown = sorted(shown, key=lambda row: np.nan_to_num(row[_unseen(best)], nan=math.inf))[
        :MOST_MODELS
    ]
    names = varying(shown[0]["points"])
    pairs: Sequence[Sequence[str]] = list(itertools.combinations(names, 2))[:MOST_PAIRS] or [
        tuple(names)
    ]
    shown = [row for row in shown if varying(row["points"]) == names]
    errors = np.concatenate([row["trajectory_error"] for row in shown])
    scale = LogNorm(
        *(np.nanmin(errors[errors > 0]), np.nanmax(errors)) if (errors > 0).any() else (0.1, 1)
    )
    with style.drawing(
        paths, 1.4 + 3.6 * max(1.5, len(pairs)), 1 + 3 * len(shown), title
    ) as figure:
        panels = figure.subplots(len(shown), len(pairs), squeeze=False)
        for row, line in zip(shown, panels, strict=True):
            label = style.method_label(row["method"], row["chosen_by"] or row["value"])
            line[len(line) // 2].set_title(
                style.plain(", ".join([label, f"rank {row['rank']}", *varied_in(row)]))
            )
            for axes, pair in zip(line, pairs, strict=True):
                dots = _runs(axes, row, pair, scale)
        if len(pairs[0]) == 2:
            figure.colorbar(
                dots, ax=panels, label="relative error of a run", aspect=20 * len(shown)
            )
        style.legend_below(figure)
    return shown


def error_across_variants(paths: list[str], variants: Variants, title: str) -> list[Row]:
    """Each method's least error in each variant. Returns the rows that are drawn."""
    kinds = kinds_of([rows[0] for rows in variants.values()])
    drawn = list[Row]()
    labels = [style.plain(", ".join(varied_in(rows[0])) or title) for rows in variants.values()]
    with style.drawing(paths, 2.5 + 3.4 * len(kinds), 2 + 0.3 * len(variants), title) as figure:
        figure.set_layout_engine("constrained", w_pad=0.12)
        panels = figure.subplots(1, len(kinds), squeeze=False, sharey=True)[0]
        for axes, kind in zip(panels, kinds, strict=True):
            best = [
                (k, row) for k, rows in enumerate(variants.values()) for row in _best(rows, kind)
            ]
            drawn += [row for _, row in best if not any(row is other for other in drawn)]
            for index, method in enumerate(dict.fromkeys(row["method"] for _, row in best)):
                places, errors = zip(
                    *((k, row[kind]) for k, row in best if row["method"] == method), strict=True
                )
                marker = (
                    "|" if method == "projection" else style.MARKERS[index % len(style.MARKERS)]
                )
                look = {"color": style.colour(method), "mfc": "none", "ms": 7}
                axes.plot(errors, places, marker, label=style.method_label(method, None), **look)
            axes.set(xscale="log", xlabel=f"least {name_of(kind)}")
            low, high = np.log10(axes.get_xlim())
            axes.set_xlim(10 ** np.floor(low), 10 ** np.ceil(high))
            axes.minorticks_off()  # their labels would collide
        panels[0].set_yticks(range(len(labels)), labels)
        panels[0].set_ylim(len(labels) - 0.5, -0.5)
        style.legend_below(figure, columns=4)
    return drawn


def _runs(axes: Axes, row: Row, names: Sequence[str], scale: LogNorm) -> Any:
    errors = row["trajectory_error"]
    dots = None
    places = [np.array([point[name] for point in row["points"]]) for name in names]
    for name, values, set_scale in zip(
        names, places, (axes.set_xscale, axes.set_yscale), strict=False
    ):
        set_scale("log" if 0 < 8 * values.min() < values.max() else "linear")
        (axes.set_xlabel if name == names[0] else axes.set_ylabel)(style.plain(name))
    if len(names) < 2:
        axes.set(
            yscale="log", ylabel="relative error of a run", xlabel=style.plain([*names, "run"][0])
        )
    x, y = (*(places or [np.arange(1, len(errors) + 1)]), errors)[:2]
    for label, which, marker in (
        ("training run", ~row["test"], "o"),
        ("test run", row["test"], "s"),
    ):
        colours = {"c": errors[which], "norm": scale, "cmap": style.ERROR_MAP}
        look: Any = colours if len(names) == 2 else {"color": style.colour(row["method"])}
        if which.any():
            dots = axes.scatter(x[which], y[which], 40, marker=marker, edgecolors=style.INK, **look)
            axes.plot([], [], marker, color=style.INK, mfc="none", label=label)
    if (lost := np.isnan(errors)).any() and len(names) == 2:
        axes.plot(x[lost], y[lost], "x", color=style.INK, label="diverged")
    else:
        style.mark_diverged(axes, x[lost].tolist(), style.INK)
    return dots


def _unseen(rows: Sequence[Row]) -> str:
    return "train_error" if math.isnan(rows[0]["test_error"]) else "test_error"


def _best(rows: Sequence[Row], kind: str) -> list[Row]:
    methods = dict.fromkeys(row["method"] for row in rows)
    return [
        min(where(rows, method=m), key=lambda r: np.nan_to_num(r[kind], nan=math.inf))
        for m in methods
    ]
