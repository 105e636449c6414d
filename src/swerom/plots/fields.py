"""Maps of a field: the full model, each reduced model, and their errors."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from PIL import Image

from swerom.arrays import Array
from swerom.exceptions import SweromError
from swerom.files.atomic import replacing
from swerom.plots import style
from swerom.plots.layout import FILLED, settle, wrap
from swerom.plots.pages import rows_with_room, warn_of_room
from swerom.plots.texts import place_of, short

MOST_MODELS = 4  # in one picture
SIDE = 2.45  # inches, of a square map at our own size
TALLEST = 1.4  # times its width
# In heights of the type. A layout engine would take longer to find them than the maps take to draw.
GAP = 2.6
LEFT = 4.5
TICKS = 4.4  # between the maps and their colour bars
BAR = 0.9
BELOW = 3.8  # the bars
HEADING = 2.0
LINE = 1.4  # each further one of the heading
USUAL_TYPE = 9.5 / 72  # inches


class Maps(NamedTuple):
    """One field, of the full model and then of each reduced one."""

    name: str
    labels: Sequence[str]
    values: Array  # (models, frames, …)
    # Draws one frame in a scale, and labels its axes. It gives what a colour bar needs.
    paint: Callable[..., Any]
    shape: float = 1  # width over height

    @property
    def errors(self) -> Array:
        return np.abs(self.values - self.values[0])

    def first(self, count: int) -> "Maps":
        """With only so many reduced models."""
        return self._replace(labels=self.labels[: count + 1], values=self.values[: count + 1])


def comparison(paths: list[str], fields: dict[str, Any], frame: int, title: str) -> None:
    """Of one of our flows."""
    maps = _of_flow(fields, [frame])
    beside_errors(paths, maps, f"{title}: {_heading(fields, frame)}")


def beside_errors(paths: Sequence[str], maps: Maps, title: str) -> None:
    wanted = min(len(maps.labels) - 1, MOST_MODELS)
    count = rows_with_room(wanted)
    warn_of_room(Path(paths[0]).parent, count, wanted)
    maps = maps.first(count)
    with style.drawing(paths, *_size(maps), title, fixed=True) as figure:
        _panels(figure, maps)


def animation(path: str, fields: dict[str, Any]) -> None:
    frames = list(range(len(fields["time"])))
    maps = _of_flow(fields, frames).first(MOST_MODELS)
    shown = {"field": maps.values, "error": maps.errors}
    pictures = []
    with style.drawing([], *_size(maps), _heading(fields, 0), fixed=True) as figure:
        figure.set_dpi(80)
        images = _panels(figure, maps)
        canvas = FigureCanvasAgg(figure)
        settle(figure)
        for frame in frames:
            for (kind, model), image in images.items():
                image.set_data(shown[kind][model, frame])
            for heading in figure.texts:
                heading.set_text(_heading(fields, frame))
            canvas.draw()
            pictures.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
    with replacing(path) as partial:
        pictures[0].save(
            partial, "GIF", append_images=pictures[1:], save_all=True, duration=125, loop=0
        )


def _of_flow(fields: dict[str, Any], frames: list[int]) -> Maps:
    x = fields["x"]
    edges = (x[0] - (x[1] - x[0]) / 2, x[-1] + (x[1] - x[0]) / 2)

    def paint(axes: Axes, values: Array, **scale: Any) -> Any:
        axes.set(xlabel="x", ylabel="y")
        return axes.imshow(values, extent=(*edges, *edges), interpolation="none", **scale)

    labels = [style.model_label(fields, k) for k in range(len(fields["method"]))]
    name = fields["settings"]["quantity"].replace("_", " ")
    return Maps(name, labels, fields["field"][:, frames], paint)


def _heading(fields: dict[str, Any], frame: int) -> str:
    name = fields["settings"]["quantity"].replace("_", " ")
    return f"{name} at t = {fields['time'][frame]:g}, {place_of(fields['settings'])}"


def _rows(maps: Maps) -> int:
    return max(1, len(maps.labels) - 1)


def _size(maps: Maps) -> tuple[float, float]:
    height = SIDE * min(1 / maps.shape, TALLEST)
    across = (LEFT + 3 * GAP) * USUAL_TYPE + 3 * SIDE
    return across, (BELOW + BAR + TICKS + HEADING + _rows(maps) * GAP) * USUAL_TYPE + _rows(
        maps
    ) * height


class Grid(NamedTuple):
    """Where the maps and their bars lie, in inches."""

    em: float  # the height of the type
    bottom: float  # of the lowest maps
    width: float  # of each
    height: float
    rows: int

    @classmethod
    def of(cls, figure: Figure, maps: Maps) -> "Grid":
        """As large as fit, in the middle of the page."""
        em = FontProperties(size=mpl.rcParams["xtick.labelsize"]).get_size_in_points() / 72
        across, up = figure.get_size_inches()
        rows = _rows(maps)
        below = (BELOW + BAR + TICKS) * em
        for heading in figure.texts:
            wrap(heading, FILLED * figure.bbox.width)
        above = sum(HEADING + LINE * text.get_text().count("\n") for text in figure.texts) * em
        room = up - below - above - rows * GAP * em
        width = (across - (LEFT + 3 * GAP) * em) / 3
        if min(width, room) <= 0:
            raise SweromError(
                "figure_size: leaves no room for maps. Raise it, or use smaller type."
            )
        height = min(room / rows, width * min(1 / maps.shape, TALLEST))
        return cls(em, below + (room - rows * height) / 2, width, height, rows)

    def map_axes(self, figure: Figure, row: int, column: int) -> Axes:
        bottom = self.bottom + (self.rows - 1 - row) * (self.height + GAP * self.em)
        return _axes_at(figure, self._left(column), bottom, self.width, self.height)

    def bar_axes(self, figure: Figure, column: int, columns: int) -> Axes:
        """Shorter than its maps, so that the end labels of two bars do not meet."""
        left = self._left(column) + self.em
        width = self._left(column + columns) - (GAP + 1) * self.em - left
        return _axes_at(figure, left, self.bottom - (TICKS + BAR) * self.em, width, BAR * self.em)

    def _left(self, column: int) -> float:
        return LEFT * self.em + column * (self.width + GAP * self.em)


def _panels(figure: Figure, maps: Maps) -> dict[tuple[str, int], Any]:
    """A row for each reduced model, on scales that fit all frames. Returns the painted maps."""
    full = maps.values[0]
    errors = maps.errors
    low = np.nanmin(full)
    high = np.nanmax(full)
    # A model that is blowing up must not take the whole colour scale.
    largest = min(np.nanmax(errors), high - low) or 1
    # Over a whole run, errors grow by orders of magnitude.
    norm = LogNorm(largest / 1e3, largest, clip=True) if len(full) > 1 else Normalize(0, largest)
    grid = Grid.of(figure, maps)
    painted = {}

    def show(kind: str, model: int, title: str, values: Array, **scale: Any) -> None:
        row = max(0, model - 1)
        column = 2 if kind == "error" else min(model, 1)
        axes = grid.map_axes(figure, row, column)
        axes.grid(False)
        painted[kind, model] = maps.paint(axes, values[model, 0], **scale)
        axes.set_title(title, y=1)  # else each drawing measures the axes again
        wrap(axes.title, (grid.width + (GAP - 1) * grid.em) * figure.dpi)
        axes.locator_params(steps=[1, 2, 4, 10])
        # All maps show the same place, so only the outer ones have ticks.
        axes.xaxis.set_visible(row == grid.rows - 1 or column == 0)
        axes.yaxis.set_visible(column == min(row, 1))

    for model, label in enumerate(maps.labels):
        show("field", model, label, maps.values, vmin=low, vmax=high)
        if model:
            title = f"error of {label.partition(',')[0]}"
            show("error", model, title, errors, norm=norm, cmap=style.error_map())
    _colour_bar(grid.bar_axes(figure, 0, 2), painted["field", 0], maps.name, ticks=6)
    if ("error", 1) in painted:
        _colour_bar(grid.bar_axes(figure, 2, 1), painted["error", 1], "absolute error", ticks=4)
    return painted


def _axes_at(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    across, up = figure.get_size_inches()
    return figure.add_axes((left / across, bottom / up, width / across, height / up))


def _colour_bar(axes: Axes, painted: Any, label: str, ticks: int) -> None:
    axes.figure.colorbar(painted, axes, label=label, orientation="horizontal")
    if axes.get_xscale() == "linear":
        axes.locator_params(nbins=ticks)
        axes.xaxis.set_major_formatter(lambda value, _: short(value))  # a factor would not fit
