"""Making a figure's labels and its legend fit its page, whatever size that has."""

import textwrap

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import LogFormatter, NullLocator
from matplotlib.transforms import Bbox

from swerom.plots.texts import short

FILLED = 0.97  # the share of the page's width that a legend or a title may take
OVERHANG = 1.15  # an axis's label may be this many times as long as the axis
CLEARANCE = 0.15  # around the label of a tick, in heights of its type


def settle(figure: Figure, is_sized: bool = False) -> None:
    """Lay the figure out once and for all: that costs more than drawing it.

    Our own sizes suit our labels. In a size of a user's, they are wrapped and thinned to fit.
    """
    every = [axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)]
    for axis in every:
        if axis.get_scale() == "log":
            _label_plainly(axis)
    for title in figure.texts:
        wrap(title, FILLED * (figure.bbox.height if title.get_rotation() else figure.bbox.width))
    _arrange(figure)
    if is_sized:
        for axes in figure.axes:
            _wrap_labels(axes)
        _arrange(figure)
        for axis in every:
            _thin_labels(axis)
    figure.set_layout_engine(None)


def legend_below(figure: Figure, columns: int = 3) -> None:
    """One legend for all panels, each label once. It has fewer columns if these are too wide."""
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    room = FILLED * figure.bbox.width
    for count in range(min(columns, len(entries)), 0, -1):
        legend = figure.legend(entries.values(), entries, loc="outside lower center", ncols=count)
        excess = legend.get_window_extent().width - room
        if excess <= 0:
            return
        if count > 1:
            legend.remove()
            continue
        longest = max(text.get_window_extent().width for text in legend.texts)
        for text in legend.texts:
            wrap(text, longest - excess)


def wrap(text: Text, room: float) -> None:
    """Break its lines, so that none is longer than so many pixels, or than its longest word."""
    lines = text.get_text().split("\n")
    letters = max(map(len, lines))
    while letters > max(map(len, text.get_text().split()), default=letters):
        extent = text.get_window_extent()
        if (extent.height if text.get_rotation() else extent.width) <= room:
            return
        letters -= 1
        text.set_text(
            "\n".join(textwrap.fill(line, letters, break_long_words=False) for line in lines)
        )


def _arrange(figure: Figure) -> None:
    if engine := figure.get_layout_engine():
        engine.execute(figure)


def _wrap_labels(axes: Axes) -> None:
    wrap(axes.xaxis.label, OVERHANG * axes.bbox.width)
    wrap(axes.yaxis.label, OVERHANG * axes.bbox.height)
    wrap(axes.title, OVERHANG * axes.bbox.width)


def _thin_labels(axis: Axis) -> None:
    """Hide each that would touch another. Those of the major ticks go first."""
    low, high = sorted(axis.get_view_interval())
    shown: list[Bbox] = []
    for label in axis.get_ticklabels(which="both"):
        place = label.get_position()[0 if axis is axis.axes.xaxis else 1]
        if label.get_text() and low <= place <= high:
            extent = label.get_window_extent()
            extent = extent.padded(CLEARANCE * extent.height, 0)
            label.set_visible(not extent.count_overlaps(shown))
            shown += [extent] if label.get_visible() else []


def _label_plainly(axis: Axis) -> None:
    axis.set_major_formatter(_PlainLog())
    axis.set_minor_formatter(_PlainLog())
    low, high = sorted(axis.get_view_interval())
    if high > 100 * low:  # two decades are marked, and minor ticks would double the time
        axis.set_minor_locator(NullLocator())


class _PlainLog(LogFormatter):
    """Typesetting 10⁻³ as mathematics would take half of a plot's time."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(x, pos) and short(x)
