"""Plots of several panels. Each can be drawn as one page, or a panel at a time."""

from collections.abc import Callable, Iterator, Sequence
from typing import Literal, NamedTuple

from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from swerom.exceptions import some_of, warn
from swerom.files.tables import Row
from swerom.plots import style
from swerom.plots.layout import legend_below

MOST_STRIPS = 8  # on one page
# In inches.
PANEL = (4.0, 2.8)  # with its labels
MARGINS = (2.6, 1.8)  # for the title and the legend
LOWEST = 1.0  # that a strip can be read in,
SMALL_MARGIN = 0.5  # beside a title and a legend in small type
LOWEST_AXES = 0.5  # inside their labels
COLUMNS = 5  # of a legend, at most


class Panel(NamedTuple):
    name: str  # tells it from the others of its strip
    draw: Callable[[Axes], object]


class Strip(NamedTuple):
    """A row of panels."""

    panels: Sequence[Panel | None]  # None where it would be empty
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
        """As many strips as there is room for. Returns the numbers of all."""
        count = rows_with_room(min(len(self.strips), MOST_STRIPS))
        while count > 1 and style.look().size and self._is_cramped(self.strips[:count]):
            count -= 1
        if left_out := [strip.name for strip in self.strips[count:]]:
            remedy = "" if count == MOST_STRIPS else " For more, raise the height in figure_size."
            warn(
                f"{paths[0]}: has room for {count} of {len(self.strips)} rows of panels, and lacks"
                f" {some_of(left_out)}.{remedy}"
            )
        self._figure(paths, self.strips[:count])
        return [row for strip in self.strips for row in strip.numbers]

    def parts(self) -> Iterator[tuple[str, "Page"]]:
        """Each panel by its name, as a page without any title."""
        for strip in self.strips:
            for panel in filter(None, strip.panels):
                name = "_".join(filter(None, [strip.name, panel.name]))
                yield name, self._replace(title="", strips=[Strip([panel])])

    def _figure(self, paths: Sequence[str], strips: Sequence[Strip]) -> Figure:
        count = len(strips)
        columns = len(strips[0].panels)
        width = MARGINS[0] + columns * self.panel[0]
        height = MARGINS[1] + count * self.panel[1]
        with style.drawing(paths, width, height, self.title) as figure:
            grid = figure.subplots(count, columns, squeeze=False, sharey=self.shared_y)
            for strip, line in zip(strips, grid, strict=True):
                for panel, axes in zip(strip.panels, line, strict=True):
                    if panel:
                        panel.draw(axes)
                    else:
                        axes.set_axis_off()
                    if count > 1 and style.look().is_small:  # it would take a line of its own
                        axes.set_ylabel(axes.get_ylabel().removeprefix("relative "))
                if strip.title:
                    style.set_title(line[0], strip.title, "left")
            if self.colour_bar:
                scale, label = self.colour_bar
                figure.colorbar(ScalarMappable(scale, style.error_map()), ax=grid, label=label)
            legend_below(figure, COLUMNS)
        return figure

    def _is_cramped(self, strips: Sequence[Strip]) -> bool:
        """As a long legend can make it."""
        figure = self._figure([], strips)
        return figure.axes[0].bbox.height < LOWEST_AXES * figure.dpi


def rows_with_room(wanted: int) -> int:
    """How many of so many rows of panels may fit into the size that is asked for."""
    size = style.look().size
    return min(wanted, max(1, int((size[1] - SMALL_MARGIN) / LOWEST))) if size else wanted
