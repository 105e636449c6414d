"""The paper's line plots: our curves over the published points."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from swerom.catalogue import METHODS
from swerom.files.tables import Row, column, where
from swerom.labels import label_of, symbol_of
from swerom.paper.replication.excused import TAILS
from swerom.plots import style
from swerom.plots.layout import OPTIONAL, legend_below
from swerom.plots.palette import GREY
from swerom.plots.texts import short


@contextmanager
def _chart(paths: list[str], title: str, columns: int) -> Iterator[Axes]:
    """One panel, over its legend."""
    with style.drawing(paths, 6.4, 4.2, title) as figure:
        yield figure.add_subplot()
        legend_below(figure, columns)


def singular_values(paths: list[str], ours: list[Row], theirs: list[Row], title: str) -> None:
    with _chart(paths, title, columns=3) as axes:
        spectrum(axes, ours, theirs)


def spectrum(axes: Axes, ours: list[Row], theirs: list[Row]) -> None:
    axes.set(xlabel="index k", ylabel="singular value, σₖ / σ₁", yscale="log")
    name = "normalized_singular_value"
    published(axes, theirs, "index", name, GREY, "o", "paper", size=4, mew=0.5)
    resolved = [row for row in ours if row[name] > 0]
    label = "ours" if theirs else None
    axes.plot(column(resolved, "index"), column(resolved, name), color=style.ink(), label=label)
    axes.xaxis.set_major_locator(style.whole_numbers())
    if tail := [row["index"] for row in theirs if any(t.holds(row) for t in TAILS)]:
        label = "raised by the paper's solver"
        axes.axvspan(tail[0], tail[-1], color="#b89b48", alpha=0.16, lw=0, zorder=0, label=label)


def errors(paths: list[str], ours: list[Row], theirs: list[Row], title: str) -> None:
    methods = [method for method in METHODS if where(ours, method=method)]
    with _chart(paths, title, columns=len(methods)) as axes:
        axes.set(xlabel="rank r", ylabel="relative training error", yscale="log")
        axes.xaxis.set_major_locator(style.whole_numbers())
        for k, method in enumerate(methods[1:]):
            rows = where(ours, method=method)
            colour = style.colour(method)
            points = where(theirs, method=method)
            dashes = "--" if method == "tqr" else "-"
            x = column(rows, "rank")
            y = column(rows, "relative_error")
            axes.plot(x, y, dashes, color=colour, label=f"{label_of(method)}, ours")
            label = f"{label_of(method)}, paper"
            marker = style.marker(method)
            published(axes, points, "rank", "relative_error", colour, marker, label, size=4 + k)
            style.mark_diverged(axes, [r["rank"] for r in rows if r["status"] != "ok"], colour)
        floor = where(ours, method="projection")
        x = column(floor, "rank")
        y = column(floor, "relative_error")
        axes.plot(x, y, ":", color=style.colour("projection"), label="projection", zorder=3)


def latitudes(paths: list[str], ours: list[Row], theirs: list[Row], title: str) -> None:
    with _chart(paths, f"{title}: tQR", columns=2) as axes:
        axes.set(xlabel="latitude θ (radians)", ylabel="relative error", yscale="log")
        colour = style.colour("tqr")
        for rank, dashes in zip(sorted(set(column(ours, "rank"))), ("--", "-"), strict=False):
            rows = sorted(where(ours, rank=rank), key=lambda row: row["latitude"])
            x = column(rows, "latitude")
            y = column(rows, "relative_error")
            axes.plot(x, y, dashes, color=colour, marker=".", label=f"ours, r = {rank}")
        for name, marker in (("train", "s"), ("test", "o")):
            points = where(theirs, set=name)
            label = f"paper, {name} latitude"
            published(
                axes, points, "latitude", "relative_error", style.ink(), marker, label, size=8
            )


def l_curves(
    paths: list[str], ours: list[Row], theirs: list[Row], title: str, chosen: dict[str, Any]
) -> None:
    x = "residual_norm_squared"
    y = "operator_norm_squared"
    with style.drawing(paths, 8.6, 4.2, f"{title}: L-curves at r = {ours[0]['rank']}") as figure:
        methods = list(dict.fromkeys(column(ours, "method")))
        for axes, method in zip(figure.subplots(1, len(methods)), methods, strict=True):
            rows = where(ours, method=method)
            published(axes, where(theirs, method=method), x, y, style.ink(), "o", "paper", size=8)
            values = column(rows, "value")
            l_curve(
                axes, method, values, column(rows, x), column(rows, y), chosen.get(method), ", ours"
            )
            for row in rows:
                place = (row[x], row[y])
                offset = {
                    "xytext": (style.points(3), style.points(5)),
                    "textcoords": "offset points",
                }
                axes.annotate(
                    short(row["value"]),
                    place,
                    size="small",
                    rotation=0 if style.look().is_small else 40,
                    gid=OPTIONAL,
                    **offset,
                )
            axes.set_title(f"{label_of(method)}, by {symbol_of(method)}")
            axes.margins(0.2 if style.look().is_small else 0.12)
        legend_below(figure, columns=5)


def l_curve(
    axes: Axes, method: str, values: Any, residuals: Any, sizes: Any, chosen: Any, whose: str = ""
) -> None:
    colour = style.colour(method)
    axes.loglog(residuals, sizes, ".-", color=colour, label=label_of(method) + whose)
    for value, residual, size in zip(values, residuals, sizes, strict=True):
        if value == chosen:
            label = f"chosen: {symbol_of(method)} = {short(value)}"
            axes.plot(residual, size, "o", color=colour, ms=style.points(9), label=label)
    axes.set(xlabel="residual, squared spectral norm", ylabel="operators, squared spectral norm")


def published(
    axes: Axes,
    rows: list[Row],
    x: str,
    y: str,
    colour: ColorType,
    marker: str,
    label: str,
    size: float,
    mew: float = 0.8,
) -> None:
    """As open markers, under our lines."""
    look: dict[str, Any] = {
        "ls": "none",
        "mfc": "none",
        "zorder": 1.5,
        "ms": style.points(size),
        "mew": style.points(mew),
    }
    if rows:
        axes.plot(
            column(rows, x), column(rows, y), color=colour, marker=marker, label=label, **look
        )
