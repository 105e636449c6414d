"""Maps of a field: the full model, each reduced model, and their errors."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from PIL import Image

from swerom.arrays import Array
from swerom.files.atomic import replacing
from swerom.plots import style
from swerom.plots.layout import settle
from swerom.plots.pages import rows_with_room
from swerom.plots.texts import place_of, short

MOST_MODELS = 4  # in one picture
SHAPES = (0.7, 2)  # of a map, its width over its height. Past these it is stretched
# In inches, at our own size.
WIDTH = 9.0
SIDE = 2.65  # of a square map
TITLE = 0.3  # of each
MARGINS = 1.5  # for the heading, the ticks and the colour bars
# Of the width of a map.
BAR = 0.06
GAP = 0.07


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

    @property
    def height(self) -> float:
        """Of a map as it is drawn, over its width."""
        return 1 / float(np.clip(self.shape, *SHAPES))

    def pages(self) -> list[range]:
        """The reduced models of each picture, if all are to be shown."""
        count = len(self.labels)
        room = rows_with_room(MOST_MODELS)
        return [range(first, min(first + room, count)) for first in range(1, count, room)]


def comparison(paths: list[str], fields: dict[str, Any], frame: int, title: str) -> None:
    """Of one of our flows."""
    maps = _of_flow(fields, [frame])
    beside_errors(paths, maps, _first_models(maps), f"{title}: {_heading(fields, frame)}")


def beside_errors(paths: Sequence[str], maps: Maps, models: range, title: str) -> None:
    with style.drawing(paths, *_size(maps, models), title) as figure:
        _panels(figure, maps, models)


def animation(path: str, fields: dict[str, Any]) -> None:
    frames = list(range(len(fields["time"])))
    maps = _of_flow(fields, frames)
    models = _first_models(maps)
    shown = {"field": maps.values, "error": maps.errors}
    pictures = []
    with style.drawing([], *_size(maps, models), _heading(fields, 0)) as figure:
        figure.set_dpi(80)
        images = _panels(figure, maps, models)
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


def _first_models(maps: Maps) -> range:
    return range(1, min(len(maps.labels), MOST_MODELS + 1))


def _size(maps: Maps, models: range) -> tuple[float, float]:
    return WIDTH, MARGINS + (len(models) or 1) * (TITLE + SIDE * maps.height)


def _panels(figure: Figure, maps: Maps, models: range) -> dict[tuple[str, int], Any]:
    """A row for each of these models, on scales that fit all models and frames.

    Returns the painted maps.
    """
    full = maps.values[0]
    errors = maps.errors
    low = np.nanmin(full)
    high = np.nanmax(full)
    # A model that is blowing up must not take the whole colour scale.
    largest = min(np.nanmax(errors), high - low) or 1
    # Over a whole run, errors grow by orders of magnitude.
    norm = LogNorm(largest / 1e3, largest, clip=True) if len(full) > 1 else Normalize(0, largest)
    rows = len(models) or 1
    grid = figure.add_gridspec(rows + 1, 3, height_ratios=[*[maps.height] * rows, BAR], wspace=GAP)

    def show(row: int, column: int, title: str, values: Array, **scale: Any) -> Any:
        axes = figure.add_subplot(grid[row, column])
        painted = maps.paint(axes, values[0], **scale)
        axes.set(title=title, aspect="auto", box_aspect=maps.height)
        axes.grid(False)
        axes.locator_params(steps=[1, 2, 4, 10])
        # All maps show the same place, so only the outer ones have ticks.
        axes.xaxis.set_visible(row == rows - 1)
        axes.yaxis.set_visible(column == 0)
        return painted

    painted = {("field", 0): show(0, 0, maps.labels[0], full, vmin=low, vmax=high)}
    _colour_bar(figure.add_subplot(grid[-1, :2]), painted["field", 0], maps.name, ticks=6)
    for row, k in enumerate(models):
        painted["field", k] = show(row, 1, maps.labels[k], maps.values[k], vmin=low, vmax=high)
        painted["error", k] = show(
            row, 2, "its error", errors[k], norm=norm, cmap=style.error_map()
        )
    if models:
        bar = figure.add_subplot(grid[-1, 2])
        _colour_bar(bar, painted["error", models[0]], "absolute error", ticks=4)
    return painted


def _colour_bar(axes: Axes, painted: Any, label: str, ticks: int) -> None:
    axes.figure.colorbar(painted, axes, label=label, orientation="horizontal")
    if axes.get_xscale() == "linear":
        axes.locator_params(nbins=ticks)
        axes.xaxis.set_major_formatter(lambda value, _: short(value))  # a factor would need a line
