"""The paper's Tikhonov model on each manifold: its error against its rank, and against its cost."""

from collections.abc import Sequence
from functools import partial

from matplotlib.axes import Axes

from swerom.files.tables import Row, column, where
from swerom.labels import label_of
from swerom.paper.replication.paper import EXPERIMENTS
from swerom.plots import style
from swerom.plots.pages import Page, Panel, Strip
from swerom.plots.paper import published

AXES = {"rank": "rank r", "cost": "multiplications in one run"}


def against_rank_and_cost(rows: Sequence[Row], theirs: Sequence[Row]) -> Page:
    """A strip for each experiment. `theirs` are the published errors, with the costs of ours."""
    strips = []
    for name in dict.fromkeys(column(rows, "experiment")):
        both = where(rows, experiment=name), where(theirs, experiment=name)
        panels = [Panel(axis, partial(_errors, *both, axis)) for axis in AXES]
        strips.append(Strip(panels, EXPERIMENTS[name].title, name))
    return Page("Below the projection floor", strips, shared_y="row", panel=(3.2, 2.2))


def _errors(rows: list[Row], theirs: list[Row], axis: str, axes: Axes) -> None:
    for method, size in (("tikhonov", 4), ("tqr", 5)):
        label = f"paper's {label_of(method)}, training"
        look = style.colour(method), style.marker(method), label
        published(axes, where(theirs, method=method), axis, "relative_error", *look, size, mew=0.5)
    for manifold in dict.fromkeys(column(rows, "manifold")):
        shown = where(rows, manifold=manifold)
        colour = style.colour("tikhonov" if manifold == "linear" else manifold)
        marker = "." if manifold == "linear" else style.marker(manifold)
        for kind, dashes in (("train", ":"), ("unseen", "-")):
            label = f"{manifold}, {'training' if kind == 'train' else kind}"
            errors = column(shown, f"{kind}_error")
            axes.plot(
                column(shown, axis), errors, color=colour, ls=dashes, marker=marker, label=label
            )
    axes.set(xlabel=AXES[axis], ylabel="relative error", yscale="log")
    if axis == "cost":
        axes.set_xscale("log")
