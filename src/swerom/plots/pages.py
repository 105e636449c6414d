"""Plots of several panels. Each can be drawn as one page, or a panel at a time."""

from collections.abc import Callable, Iterator, Sequence
from typing import Literal, NamedTuple, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from swerom.exceptions import warn
from swerom.files.tables import Row
from swerom.plots import style
from swerom.plots.layout import legend_below

Item = TypeVar("Item")

MOST_STRIPS = 8  # on one page
# In inches.
PANEL = (4.0, 2.8)  # with its labels
MARGINS = (2.6, 1.8)  # for the title and the legend
LOWEST = 1.0  # that a strip can be read in,
SMALL_MARGIN = 0.5  # beside a title and a legend in small type
COLUMNS = 5  # of a legend, at most


class Panel(NamedTuple):
    name: str  # tells it from the others of its strip
    draw: Callable[[Axes], object]


class Strip(NamedTuple):
    """A row of panels."""

    panels: Sequence[Panel]
    title: str = ""
    name: str = ""  # tells it from the other strips
    numbers: Sequence[Row] = ()  # that it shows


class Page(NamedTuple):
    title: str
    strips: Sequence[Strip]
    shared_y: Literal["none", "row", "col", "all"] = "none"
    colour_bar: tuple[Normalize, str] | None = None  # a scale of errors, and its label
    panel: tuple[float, float] = PANEL

    def draw(self, paths: Sequence[str]) -> list[Row]:
        """As many strips as there is room for. Returns the numbers that they show."""
        strips = spread(self.strips, rows_with_room(len(self.strips), paths[0], MOST_STRIPS))
        columns = len(strips[0].panels)
        width = MARGINS[0] + columns * self.panel[0]
        height = MARGINS[1] + len(strips) * self.panel[1]
        with style.drawing(paths, width, height, self.title) as figure:
            grid = figure.subplots(len(strips), columns, squeeze=False, sharey=self.shared_y)
            for strip, line in zip(strips, grid, strict=True):
                for panel, axes in zip(strip.panels, line, strict=True):
                    panel.draw(axes)
                if strip.title:
                    style.set_title(line[0], strip.title, "left")
            self._finish(figure)
        return [row for strip in strips for row in strip.numbers]

    def parts(self) -> Iterator[tuple[str, "Page"]]:
        """Each panel by its name, as a page without any title."""
        for strip in self.strips:
            for panel in strip.panels:
                name = "_".join(filter(None, [strip.name, panel.name]))
                yield name, self._replace(title="", strips=[Strip([panel])])

    def _finish(self, figure: Figure) -> None:
        if self.colour_bar:
            scale, label = self.colour_bar
            figure.colorbar(ScalarMappable(scale, style.error_map()), ax=figure.axes, label=label)
        legend_below(figure, COLUMNS)


def rows_with_room(count: int, path: str, most: int) -> int:
    """How many of so many rows of panels a figure shows. If its size takes some away, it warns."""
    count = min(count, most)
    if not (size := style.look().size):
        return count
    room = max(1, int((size[1] - SMALL_MARGIN) / LOWEST))
    if room < count:
        warn(
            f"{path}: has room for {room} of its {count} rows of panels. Raise the height in"
            f" figure_size to {SMALL_MARGIN + count * LOWEST:g}, or use the target panels."
        )
    return min(count, room)


def spread(items: Sequence[Item], most: int) -> list[Item]:
    """Evenly, from the first to the last."""
    chosen = np.linspace(0, len(items) - 1, min(len(items), most)).round().astype(int)
    return [items[k] for k in chosen]
