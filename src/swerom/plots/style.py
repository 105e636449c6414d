"""One look for all figures, and one colour per method throughout."""

import itertools
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib as mpl
import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, MaxNLocator, NullLocator

from swerom.catalogue import FORMS, METHODS
from swerom.exceptions import SweromError
from swerom.files.atomic import replacing
from swerom.labels import label_of, symbol_of

# Okabe and Ito's palette, which the colour-blind can tell apart.
_PALETTE = ["#777777", "#E69F00", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#56B4E9"]
_PALETTE += ["#882255", "#999933", "#332288", "#44AA99"]  # and four of Paul Tol's
# The grey is for the projection alone.
COLOURS = dict(zip(METHODS, itertools.chain(_PALETTE, itertools.cycle(_PALETTE[1:])), strict=False))
INK = "#222222"
DASHES: list[Any] = ["-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1))]
MARKERS = "os^Dv"
FIELD_MAP = "viridis"
ERROR_MAP = "magma_r"

# Published points are open markers, under our lines.
PUBLISHED: dict[str, Any] = {"ls": "none", "mfc": "none", "mew": 0.8, "ms": 5.5, "zorder": 1.5}

_STYLE: Any = {
    "font.size": 9.5,
    "axes.titlesize": 10,
    "figure.titlesize": 11,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#e8e8e8",
    "axes.axisbelow": True,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "image.origin": "lower",
    "savefig.dpi": 150,
    "svg.hashsalt": "swerom",
}
_SAVING: dict[str, Any] = {
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
    "png": {"pil_kwargs": {"compress_level": 3}},  # an eighth larger, in half the time
}


class Wanted(NamedTuple):
    style: str | None = None  # Matplotlib's, over ours
    size: tuple[float, float] | None = None  # in inches
    labels: Mapping[str, str] = {}  # of a user's own methods


_WANTED = ContextVar("wanted", default=Wanted())  # noqa: B039 (it is immutable)


@contextmanager
def wanted(
    style: str | None = None,
    size: tuple[float, float] | None = None,
    labels: Mapping[str, str] | None = None,
) -> Iterator[None]:
    """What a user wants of the figures that are drawn inside."""
    if (
        style
        and style not in ("default", *matplotlib.style.available)
        and not Path(style).is_file()
    ):
        known = ", ".join(
            name for name in matplotlib.style.available if "-v0_8-" not in name and name[0] != "_"
        )
        raise SweromError(f"style: {style} is no file, and none of Matplotlib's: {known}.")
    token = _WANTED.set(Wanted(style, size, labels or {}))
    try:
        yield
    finally:
        _WANTED.reset(token)


@contextmanager
def drawing(
    paths: list[str], width: float, height: float, title: str = "", fixed: bool = False
) -> Iterator[Figure]:
    """A figure in our style, saved to each path at the end. The same data give the same bytes.

    In a fixed one, the caller places the axes.
    """
    with mpl.rc_context():
        mpl.rcdefaults()  # the user's own matplotlibrc must not reach a cached result
        mpl.rcParams.update(_STYLE)
        style, size, _ = _WANTED.get()
        matplotlib.style.use(style or {})
        figure = Figure(figsize=size or (width, height), layout=None if fixed else "constrained")
        if title:
            figure.suptitle(plain(title))
        yield figure
        if paths:
            settle(figure)
        for path in paths:
            kind = Path(path).suffix[1:].lower()
            with replacing(path) as partial:
                figure.savefig(partial, format=kind, **_SAVING.get(kind, {}))


def settle(figure: Figure) -> None:
    """Lay the figure out once and for all: that costs more than drawing it."""
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if axis.get_scale() == "log":
            axis.set_major_formatter(_PlainLog())
            axis.set_minor_formatter(_PlainLog())
            low, high = sorted(axis.get_view_interval())
            if high > 100 * low:  # two decades are marked, and minor ticks would double the time
                axis.set_minor_locator(NullLocator())
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)


def axes_at(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    """In inches, in a fixed figure."""
    across, up = figure.get_size_inches()
    return figure.add_axes((left / across, bottom / up, width / across, height / up))


class _PlainLog(LogFormatter):
    """Typesetting 10⁻³ as mathematics would take half of a plot's time."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(x, pos) and short(x)


def short(number: float) -> str:
    """Such as 1e-6, 2.5e-3 or 10."""
    digits, exponent = f"{number:.5e}".split("e")
    return (
        f"{number:.6g}"
        if 0.1 <= number < 1000 or not number
        else f"{float(digits):g}e{int(exponent)}"
    )


def plain(text: str) -> str:
    """Keep a user's dollar signs from being read as mathematics."""
    return text.replace("$", r"\$")


def colour(method: str) -> str:
    """A user's own method is drawn in ink, like the full model."""
    return COLOURS.get(method, INK)


def method_label(method: str, value: float | str | None) -> str:
    label = plain(_WANTED.get().labels.get(method) or label_of(method))
    if method in FORMS or value is None or value != value:
        return label
    return f"{label}, {symbol_of(method)} = {value if isinstance(value, str) else short(value)}"


def model_label(models: dict[str, Any], index: int) -> str:
    """Of one entry along a file's `model` dimension."""
    return method_label(
        models["method"][index], models["chosen_by"][index] or models["value"][index]
    )


def whole_numbers() -> MaxNLocator:
    return MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)


def mark_end_of_training(axes: Axes, time: float) -> None:
    axes.axvline(time, color=INK, lw=0.8, ls="--", label="end of training")


def crosses_above(axes: Axes, places: list[float], row: int = 0, **look: Any) -> None:
    """Outside the axes, so that nobody reads an error off them. There must be at least one."""
    height = [1.04 + 0.035 * row] * len(places)
    above = axes.get_xaxis_transform()
    axes.plot(places, height, "x", transform=above, clip_on=False, **look)


def mark_diverged(axes: Axes, places: list[float], colour: str, row: int = 0) -> None:
    if places:
        crosses_above(axes, places, row, color=colour, ms=5)
        axes.plot([], [], "x", color=INK, ms=5, label="diverged (above the axes)")


def legend_below(figure: Figure, columns: int = 3) -> None:
    """One legend for all panels, each label once."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= {k: v for k, v in zip(labels, handles, strict=True) if k not in entries}
    if entries:
        figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)
