"""One look for all figures: ours, or the one that a user wants."""

import operator
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypedDict

import matplotlib as mpl
import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation
from matplotlib.typing import ColorType

from swerom.catalogue import FORMS
from swerom.files.atomic import replacing
from swerom.labels import label_of, symbol_of
from swerom.plots import palette
from swerom.plots.layout import HEADING, settle
from swerom.plots.texts import plain, short

DASHES: list[Any] = ["-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1))]
CROSS = 5  # points: the size of a cross above the axes, and the height of a row of them
MOST_CROSSED = 6  # such rows
MARKS = 6  # along a curve of many points
# A figure that is asked to be narrower or lower than this, in inches, gets smaller type.
ROOMY = (5, 3.2)

# Sizes of type are relative, so that they follow a style's font.size.
_STYLE: Any = {
    "font.size": 9.5,
    "axes.titlesize": "medium",
    "figure.titlesize": "large",
    "text.color": "#222222",
    "axes.prop_cycle": f"cycler(color={palette.COLOURS})",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#80808030",  # faint on any background
    "axes.axisbelow": True,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "image.cmap": "viridis",
    "image.origin": "lower",
    "savefig.dpi": 150,
    "svg.hashsalt": "swerom",
}
_SMALL: Any = {
    "font.size": 7,
    "figure.titlesize": "medium",
    "axes.labelpad": 2,
    "axes.titlepad": 3,
    "axes.linewidth": 0.6,
    "grid.linewidth": 0.5,
    "lines.linewidth": 1,
    "lines.markersize": 2.8,
    "legend.fontsize": 6,
    "legend.handlelength": 1.8,
    "legend.handletextpad": 0.4,
    "legend.columnspacing": 0.9,
    "legend.labelspacing": 0.25,
    "legend.borderpad": 0.1,
    "legend.borderaxespad": 0.3,
    "figure.constrained_layout.h_pad": 0.02,
    "figure.constrained_layout.w_pad": 0.02,
    **{f"{axis}tick.labelsize": 6 for axis in "xy"},
    **{
        f"{axis}tick.{kind}.{size}": 2
        for axis in "xy"
        for kind in ("major", "minor")
        for size in ("size", "pad")
    },
}
# No style may change these: journals refuse Type 3 fonts, and a figure has the size that was asked.
_ALWAYS: Any = {
    "pdf.fonttype": 42,
    "savefig.bbox": None,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}
_SAVING: dict[str, Any] = {
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
    "png": {"pil_kwargs": {"compress_level": 3}},  # an eighth larger, in half the time
}


class Look(NamedTuple):
    """What a user wants of the figures."""

    style: str | None = None  # Matplotlib's, over ours
    size: Sequence[float] | None = None  # in inches
    titles: bool = True
    labels: Mapping[str, str] = {}  # of a user's own methods
    methods: Sequence[str] = ()  # all that are compared. No two of them look alike

    @property
    def is_small(self) -> bool:
        return bool(self.size) and any(map(operator.lt, self.size or (), ROOMY))


class LookParam(TypedDict, total=False):
    """A `Look`, as a job gets it."""

    style: str | None
    size: Sequence[float] | None
    titles: bool
    labels: Mapping[str, str]
    methods: Sequence[str]


_LOOK = ContextVar("look", default=Look())  # noqa: B039 (it is immutable)


def look() -> Look:
    return _LOOK.get()


@contextmanager
def wanted(given: LookParam) -> Iterator[None]:
    """The figures that are drawn inside get this look."""
    token = _LOOK.set(Look(**given))
    try:
        yield
    finally:
        _LOOK.reset(token)


@contextmanager
def drawing(paths: Sequence[str], width: float, height: float, title: str = "") -> Iterator[Figure]:
    """A figure in our style, saved to each path at the end. The same data give the same bytes."""
    with mpl.rc_context():
        mpl.rcdefaults()  # the user's own matplotlibrc must not reach a cached result
        small = _SMALL if look().is_small else {}
        matplotlib.style.use([_STYLE, small, look().style or {}, _ALWAYS])
        if look().style in matplotlib.style.available:  # it is meant for a larger figure
            matplotlib.style.use(small)
        size = look().size or (width, height)
        figure = Figure((size[0], size[1]), _dpi(), layout="constrained")
        if title and look().titles:
            figure.suptitle(plain(title))
        yield figure
        settle(figure, is_sized=bool(look().size))
        for path in paths:
            kind = Path(path).suffix[1:].lower()
            with replacing(path) as partial:
                figure.savefig(partial, format=kind, **_SAVING.get(kind, {}))


def _dpi() -> float:
    """Text is measured as it will be drawn, since its width changes with the resolution."""
    saved = mpl.rcParams["savefig.dpi"]
    return mpl.rcParams["figure.dpi"] if saved == "figure" else saved


def ink() -> str:
    """The colour of text, and of all that is no method."""
    return mpl.rcParams["text.color"]


def colour(method: str) -> ColorType:
    """From the style's cycle, if it has one. Else each of our methods has the same throughout."""
    if method == "full":
        return ink()
    cycle = mpl.rcParams["axes.prop_cycle"].by_key().get("color", palette.COLOURS)
    return palette.colour(method, look().methods, cycle)


def marker(method: str) -> str:
    return palette.marker(method, look().methods)


def error_map() -> str:
    """The colours of a map of errors. A style that has its own for fields has them here too."""
    own = mpl.rcParams["image.cmap"]
    return "magma_r" if own == _STYLE["image.cmap"] else own


def points(size: float) -> float:
    """The size of a marker, which is given for our usual figures."""
    return size * mpl.rcParams["lines.markersize"] / _STYLE["lines.markersize"]


def method_label(method: str, value: float | str | None) -> str:
    label = plain(look().labels.get(method) or label_of(method))
    if method in FORMS or value is None or value != value:
        return label
    return f"{label}, {symbol_of(method)} = {value if isinstance(value, str) else short(value)}"


def model_label(models: dict[str, Any], index: int) -> str:
    """Of one entry along a file's `model` dimension."""
    return method_label(
        models["method"][index], models["chosen_by"][index] or models["value"][index]
    )


def whole_numbers() -> MaxNLocator:
    return MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)


def mark_end_of_training(axes: Axes, time: float) -> None:
    axes.axvline(time, color=ink(), lw=0.8, ls="--", label="end of training")


def crosses_above(axes: Axes, places: Sequence[float], colour: ColorType) -> None:
    """Outside the axes, so that nobody reads an error off them. Each call adds a row."""
    height = room_above(axes) % (MOST_CROSSED * points(CROSS)) + points(CROSS)
    lift = ScaledTranslation(0, height / 72, axes.figure.dpi_scale_trans)
    above = axes.get_xaxis_transform() + lift
    cross = Line2D(places, [1] * len(places), ls="none", marker="x", color=colour, ms=points(CROSS))
    cross.set(transform=above, clip_on=False, gid="crosses")
    axes.add_artist(cross)
    axes.update_datalim([(place, 1) for place in places], updatey=False)
    axes.autoscale_view(scaley=False)


def room_above(axes: Axes) -> float:
    """That its crosses take, in points."""
    rows = sum(line.get_gid() == "crosses" for line in axes.lines)
    return min(rows, MOST_CROSSED) * points(CROSS)


def mark_diverged(axes: Axes, places: Sequence[float], colour: ColorType) -> None:
    if places:
        crosses_above(axes, places, colour)
        axes.plot([], [], "x", color=ink(), ms=points(CROSS), label="diverged (above the axes)")


def set_title(axes: Axes, title: str, where: Literal["left", "center"] = "center") -> None:
    """Above any crosses. One on the left is that of a whole row."""
    pad = mpl.rcParams["axes.titlepad"] + room_above(axes)
    axes.set_title(title, loc=where, pad=pad, gid=HEADING if where == "left" else None)


def curve_of(methods: Sequence[str], index: int, length: int) -> dict[str, Any]:
    """The look of one of several curves with so many points. Their few markers take turns.

    As in a sweep's plots, the last curve of a method is the solid one.
    """
    method = methods[index]
    dashes = DASHES[methods[index + 1 :].count(method) % len(DASHES)]
    if method == "full":
        return {"color": ink(), "ls": dashes, "zorder": 3}
    step = max(1, length // MARKS)
    marks = {"marker": marker(method), "markevery": (index * step // len(methods), step)}
    return {"color": colour(method), "ls": dashes, "mfc": "none", "mew": 0.8, **marks}
