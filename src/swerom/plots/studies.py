"""A study's errors over its parameters, across its variants, and as its runs were added."""

import itertools
import math
import textwrap
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from swerom.files.tables import Row, column, where
from swerom.plots import style
from swerom.plots.pages import Page, Panel, Strip
from swerom.plots.sweeps import Variants, kinds_of, name_of, strip_of, varied_in
from swerom.plots.texts import plain
from swerom.reduction.points import varying

MOST_MODELS = 4
MOST_PAIRS = 3
LETTERS = 40  # in a line of a variant's label
PROGRESS = ("runs", "stated", "tested", "target_error")  # the numbers of `error_against_runs`
RUN_ERROR = "relative error of a run"
FAILED = "#0072b2"  # a blue, which the map of errors lacks
WIDE = 8  # a parameter whose largest value is this many times its least gets a logarithmic axis


def error_over_parameters(variants: Variants, title: str) -> Page:
    """Each run's error, for the best model of each method."""
    best = [row for rows in variants.values() for row in _best(rows, _unseen(rows))]
    models = [row for row in best if row["method"] != "projection" and _has_errors(row)]
    shown = sorted(models or filter(_has_errors, best), key=partial(_error, _unseen(best)))
    shown = [row for row in shown if varying(row["points"])][:MOST_MODELS] or shown[:1]
    names = varying(shown[0]["points"])
    shown = [row for row in shown if varying(row["points"]) == names]
    pairs: list[Sequence[str]] = [*itertools.combinations(names, 2)]
    errors = np.concatenate([row["trajectory_error"] for row in shown])
    known = errors[errors > 0] if (errors > 0).any() else np.array([0.1, 1])
    scale = LogNorm(known.min(), known.max())
    strips = []
    for row in shown:
        panels = [
            Panel("_".join(pair), partial(_runs, row, pair, scale))
            for pair in pairs[:MOST_PAIRS] or [names]
        ]
        strip = strip_of([row], panels, row["method"])
        label = style.method_label(row["method"], row["chosen_by"] or row["value"])
        rank = f"r = {row['rank']}"
        strips.append(strip._replace(title=", ".join(filter(None, [label, rank, strip.title]))))
    return Page(title, strips, colour_bar=(scale, RUN_ERROR) if pairs else None)


def error_across_variants(variants: Variants, title: str) -> Page:
    """Each method's least error in each variant."""
    labels = [plain(", ".join(varied_in(rows[0])) or title) for rows in variants.values()]
    panels = []
    drawn: dict[int, Row] = {}
    for kind in kinds_of(variants):
        best = [(k, row) for k, rows in enumerate(variants.values()) for row in _best(rows, kind)]
        drawn |= {id(row): row for _, row in best}
        panels.append(Panel(kind, partial(_least_errors, best, labels, kind)))
    strip = Strip(panels, numbers=list(drawn.values()))
    return Page(title, [strip], shared_y="row", panel=(3.4, 0.2 + 0.3 * len(variants)))


def error_against_runs(variants: Variants, title: str) -> Page:
    """A strip for each variant that has a target."""
    strips = []
    for first, *_ in variants.values():
        if "progress" in first:
            rounds: list[Row] = [{**first, **each} for each in first["progress"]]
            strips.append(strip_of(rounds, [Panel("error", partial(_progress, rounds))]))
    return Page(title, strips)


def _progress(rounds: list[Row], axes: Axes) -> None:
    runs = column(rounds, "runs")
    colour = style.colour("interpolated")
    axes.plot(runs, column(rounds, "stated"), "o-", color=colour, label="stated, over the ranges")
    if not math.isnan(rounds[0]["tested"]):
        tested = column(rounds, "tested")
        axes.plot(runs, tested, "s--", color=style.ink(), mfc="none", label="on the test runs")
    axes.axhline(
        rounds[0]["target_error"], color=style.colour("projection"), ls=":", label="target"
    )
    axes.set(xlabel="training runs", ylabel="error / variation", yscale="log")
    axes.xaxis.set_major_locator(style.whole_numbers())


def _least_errors(best: list[tuple[int, Row]], labels: list[str], kind: str, axes: Axes) -> None:
    """Each row comes with the place of its variant."""
    for method in dict.fromkeys(row["method"] for _, row in best if row[kind] > 0):
        own = [(row[kind], place) for place, row in best if row["method"] == method]
        marker = "|" if method == "projection" else style.marker(method)
        look: dict[str, Any] = {"color": style.colour(method), "mfc": "none", "ms": style.points(7)}
        axes.plot(*np.transpose(own), marker, label=style.method_label(method, None), **look)
    axes.set(xscale="log", xlabel=f"least {name_of(kind)}")
    low, high = np.log10(axes.get_xlim())
    axes.set_xlim(10 ** np.floor(low), 10 ** np.ceil(high))
    axes.minorticks_off()  # their labels would collide
    letters = LETTERS // 2 if style.look().is_small else LETTERS
    axes.set_yticks(range(len(labels)), [textwrap.fill(label, letters) for label in labels])
    axes.set_ylim(len(labels) - 0.5, -0.5)


def _runs(row: Row, names: Sequence[str], scale: LogNorm, axes: Axes) -> None:
    """Over two parameters, the error is a colour. Over one, it is the height."""
    errors = row["trajectory_error"]
    places = [np.array([point[name] for point in row["points"]]) for name in names]
    for name, values, axis in zip(names, places, "xy", strict=False):
        is_wide = values.dtype.kind == "f" and 0 < WIDE * values.min() < values.max()
        axes.set(**{f"{axis}scale": "log" if is_wide else "linear", f"{axis}label": plain(name)})
        if values.dtype.kind == "f" and not is_wide and not (values % 1).any():
            getattr(axes, f"{axis}axis").set_major_locator(style.whole_numbers())
    if len(names) < 2:
        axes.set(yscale="log", ylabel=RUN_ERROR, xlabel=plain([*names, "run"][0]))
    x, y = (*(places or [np.arange(1, len(errors) + 1)]), errors)[:2]
    size = style.points(6.3)
    for label, which, marker in (
        ("training run", ~row["test"], "o"),
        ("test run", row["test"], "s"),
    ):
        colours = {"c": errors[which], "norm": scale, "cmap": style.error_map()}
        look: Any = colours if len(names) == 2 else {"color": style.colour(row["method"])}
        if which.any():
            axes.scatter(
                x[which], y[which], size**2, marker=marker, edgecolors=style.ink(), lw=0.6, **look
            )
            axes.plot([], [], marker, color=style.ink(), mfc="none", label=label)
    _mark_failures(row.get("failures", ()), names, axes)
    if (lost := np.isnan(errors)).any() and len(names) == 2:
        axes.plot(x[lost], y[lost], "x", color=style.ink(), label="diverged")
    else:
        style.mark_diverged(axes, x[lost].tolist(), style.ink())


def _mark_failures(failures: Sequence[Row], names: Sequence[str], axes: Axes) -> None:
    """Over one parameter they have no height, and lie along the top."""
    if not failures:
        return
    x, *y = ([failure["point"][name] for failure in failures] for name in names)
    marks = partial(
        axes.plot, marker="X", ms=style.points(8), ls="", color=FAILED, label="failed run"
    )
    if y:
        marks(x, *y)
    else:
        marks(x, [0.96] * len(x), transform=axes.get_xaxis_transform())


def _has_errors(row: Row) -> bool:
    return not np.isnan(row["trajectory_error"]).all()


def _error(kind: str, row: Row) -> float:
    """To sort by. One that is missing is the worst."""
    return np.nan_to_num(row[kind], nan=math.inf)


def _unseen(rows: Sequence[Row]) -> str:
    return "train_error" if math.isnan(rows[0]["test_error"]) else "test_error"


def _best(rows: Sequence[Row], kind: str) -> list[Row]:
    methods = dict.fromkeys(row["method"] for row in rows)
    return [min(where(rows, method=method), key=partial(_error, kind)) for method in methods]
