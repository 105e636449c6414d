"""Maps of a field: the full model, each reduced model, and their errors."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from PIL import Image

from swerom.files.atomic import replacing
from swerom.plots import style

MOST_MODELS = 4  # in one picture
# In inches. A layout engine would take longer to find them than the maps take to draw.
SIDE = 2.45
GAP = 0.35
LEFT = 0.6
BELOW = 1.3
ABOVE = 0.35
BAR = 0.6


def comparison(paths: list[str], fields: dict[str, Any], frame: int, title: str) -> None:
    with style.drawing(paths, *_size(fields), fixed=True) as figure:
        _panels(figure, fields, [frame], title)(frame)


def animation(path: str, fields: dict[str, Any]) -> None:
    frames = list(range(len(fields["time"])))
    pictures = []
    with style.drawing([], *_size(fields), fixed=True) as figure:
        figure.set_dpi(80)
        show = _panels(figure, fields, frames, "")
        canvas = FigureCanvasAgg(figure)
        show(0)
        style.settle(figure)
        for frame in frames:
            show(frame)
            canvas.draw()
            pictures.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
    with replacing(path) as partial:
        pictures[0].save(
            partial, "GIF", append_images=pictures[1:], save_all=True, duration=125, loop=0
        )


def _rows(fields: dict[str, Any]) -> int:
    return max(1, min(len(fields["method"]) - 1, MOST_MODELS))


def _size(fields: dict[str, Any]) -> tuple[float, float]:
    return LEFT + 3 * (SIDE + GAP), BELOW + _rows(fields) * (SIDE + GAP) + ABOVE


def _panels(
    figure: Figure, fields: dict[str, Any], frames: list[int], title: str
) -> Callable[[int], None]:
    """Lay out one row per reduced model, on scales that fit the frames. Returns what fills it."""
    settings = fields["settings"]
    models = range(1, min(len(fields["method"]), MOST_MODELS + 1))
    name = settings["quantity"].replace("_", " ")
    full = fields["field"][0, frames]
    # A model that is blowing up must not take the whole colour scale.
    largest = min(np.nanmax(fields["error"][: MOST_MODELS + 1, frames]), np.ptp(full)) or 1
    # Over a whole run, errors grow by orders of magnitude.
    errors = (
        LogNorm(largest / 1e3, largest, clip=True) if len(frames) > 1 else Normalize(0, largest)
    )
    scales = {
        "field": {"vmin": full.min(), "vmax": full.max(), "cmap": style.FIELD_MAP},
        "error": {"norm": errors, "cmap": style.ERROR_MAP},
    }
    panels = [("field", 0, "full model")]
    for k in models:
        label = style.model_label(fields, k)
        panels += [("field", k, label), ("error", k, f"error of {label.partition(',')[0]}")]

    x = fields["x"]
    images = []
    rows = _rows(fields)
    edges = (x[0] - (x[1] - x[0]) / 2, x[-1] + (x[1] - x[0]) / 2)
    for kind, k, label in panels:
        row = max(0, k - 1)
        column = 2 if kind == "error" else min(k, 1)
        axes = _map_axes(figure, row, column, rows)
        axes.set_title(label, y=1)  # else each drawing measures the axes again
        look = {"extent": (*edges, *edges), "interpolation": "none", **scales[kind]}
        images.append(axes.imshow(fields[kind][k, 0], **look))
    _colour_bar(figure, images[0], name, column=0, columns=2)
    if models:
        _colour_bar(figure, images[-1], "absolute error", column=2, columns=1)
    heading = figure.suptitle("", y=1 - 0.1 / figure.get_figheight())

    def show(frame: int) -> None:
        for image, (kind, k, _) in zip(images, panels, strict=True):
            image.set_data(fields[kind][k, frame])
        where = (
            f"t = {fields['time'][frame]:g}, θ = {settings['latitude']:.3f}, r = {settings['rank']}"
        )
        heading.set_text(f"{title}: {name} at {where}" if title else f"{name} at {where}")

    return show


def _map_axes(figure: Figure, row: int, column: int, rows: int) -> Axes:
    """All maps show the same square, so only the outer ones have ticks."""
    bottom = BELOW + (rows - 1 - row) * (SIDE + GAP)
    axes = style.axes_at(figure, LEFT + column * (SIDE + GAP), bottom, SIDE, SIDE)
    axes.grid(False)
    axes.locator_params(steps=[1, 2, 4, 10])
    axes.set(xlabel="x", ylabel="y")
    axes.xaxis.set_visible(row == rows - 1 or column == 0)
    axes.yaxis.set_visible(column == min(row, 1))
    return axes


def _colour_bar(figure: Figure, image: AxesImage, label: str, column: int, columns: int) -> None:
    """Shorter than its maps, so that the end labels of two bars do not meet."""
    left = LEFT + column * (SIDE + GAP) + GAP / 2
    width = columns * (SIDE + GAP) - 2 * GAP
    axes = style.axes_at(figure, left, BAR, width, 0.15)
    figure.colorbar(image, axes, label=label, orientation="horizontal")
    if axes.get_xscale() == "linear":
        axes.locator_params(nbins=3 * columns)
