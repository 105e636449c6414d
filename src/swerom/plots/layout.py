"""Making a figure's labels and its legend fit its page, whatever size that has."""

import textwrap
from collections.abc import Iterable

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import LogFormatter, NullLocator
from matplotlib.transforms import Bbox

from swerom.plots.texts import short

OPTIONAL = "optional"  # the id of a text that gives way to its neighbours
HEADING = "heading"  # and of one that runs on from the left end of its axes
FILLED = 0.97  # the share of the page's width that a legend or a title may take
OVERHANG = 1.1  # an axis's label may be this many times as long as the axis
CLEARANCE = 0.3  # around the label of a tick, in heights of its type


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
        _arrange(figure)  # a much wider margin takes two rounds
        for axes in figure.axes:
            _thin(text for text in axes.texts if text.get_gid() == OPTIONAL)
    for axis in every:
        if is_sized or (axis.get_scale() == "log" and axis is axis.axes.xaxis):
            _thin(_tick_labels(axis))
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
    """Break it into lines of about one length, until none is longer than so many pixels."""
    whole = text.get_text().replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")
    if "\n" in whole:  # its lines were chosen with care
        return
    for count in range(2, whole.count(" ") + 2):
        extent = text.get_window_extent()
        if (extent.height if text.get_rotation() else extent.width) <= room:
            return
        widths = range(len(whole) // count + 1, len(whole) + 1)
        wrappings = (textwrap.wrap(whole, width, break_long_words=False) for width in widths)
        text.set_text("\n".join(next(lines for lines in wrappings if len(lines) <= count)))


def _arrange(figure: Figure) -> None:
    if engine := figure.get_layout_engine():
        engine.execute(figure)


def _wrap_labels(axes: Axes) -> None:
    """Each is centred on its axes. It may overhang them a little, but not the page."""
    box = axes.bbox
    page = axes.figure.bbox
    across = min(OVERHANG * box.width, box.x0 + box.x1, 2 * page.x1 - box.x0 - box.x1)
    up = min(OVERHANG * box.height, box.y0 + box.y1, 2 * page.y1 - box.y0 - box.y1)
    for text, room in ((axes.xaxis.label, across), (axes.title, across), (axes.yaxis.label, up)):
        wrap(text, FILLED * room)
    for text in axes.findobj(Text):
        if text.get_gid() == HEADING:
            wrap(text, FILLED * page.x1 - box.x0)


def _tick_labels(axis: Axis) -> list[Text]:
    """Those in view, with the major ones first."""
    low, high = sorted(axis.get_view_interval())
    along = 0 if axis is axis.axes.xaxis else 1
    labels = axis.get_ticklabels(which="both")
    return [label for label in labels if low <= label.get_position()[along] <= high]


def _thin(labels: Iterable[Text]) -> None:
    """Hide each that would touch an earlier one."""
    shown: list[Bbox] = []
    for label in (label for label in labels if label.get_text()):
        extent = label.get_window_extent()
        extent = extent.padded(CLEARANCE * extent.height, 0)
        if extent.count_overlaps(shown):
            label.set_visible(False)
        else:
            shown.append(extent)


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
