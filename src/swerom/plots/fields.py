"""Maps of a field: the full model, each reduced model, and their errors."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from PIL import Image

from swerom.plots import style
from swerom.storage.atomic import replacing

MOST_MODELS = 4  # in one picture


def comparison(paths: list[str], fields: dict[str, Any], frame: int, title: str) -> None:
    with style.drawing(paths, *_size(fields)) as figure:
        _panels(figure, fields, [frame], title)(frame)


def animation(path: str, fields: dict[str, Any]) -> None:
    frames, pictures = list(range(len(fields["time"]))), []
    with style.drawing([], *_size(fields)) as figure:
        figure.set_dpi(80)
        show, canvas = _panels(figure, fields, frames, ""), FigureCanvasAgg(figure)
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


def _size(fields: dict[str, Any]) -> tuple[float, float]:
    return 9, 1.5 + 2.6 * max(1, min(len(fields["method"]) - 1, MOST_MODELS))


def _panels(
    figure: Figure, fields: dict[str, Any], frames: list[int], title: str
) -> Callable[[int], None]:
    """Lay out one row per reduced model, on scales that fit the frames. Returns what fills it."""
    settings, models = fields["settings"], range(1, min(len(fields["method"]), MOST_MODELS + 1))
    name, full = settings["quantity"].replace("_", " "), fields["field"][0, frames]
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
    grid = figure.add_gridspec(max(1, len(models)), 3)
    panels = [("field", 0, grid[0, 0], "full model")]
    for k in models:
        label = style.model_label(fields, k)
        panels += [("field", k, grid[k - 1, 1], label)]
        panels += [("error", k, grid[k - 1, 2], f"error of {label.partition(',')[0]}")]

    x, images = fields["x"], []
    edges = (x[0] - (x[1] - x[0]) / 2, x[-1] + (x[1] - x[0]) / 2)
    for kind, k, place, label in panels:
        axes = figure.add_subplot(place, xlabel="x", ylabel="y")
        axes.set_title(label, y=1)  # else each drawing measures the axes again
        axes.locator_params(steps=[1, 2, 4, 10])
        axes.grid(False)
        image = axes.imshow(
            fields[kind][k, 0], extent=(*edges, *edges), interpolation="none", **scales[kind]
        )
        images.append(image)
    for kind, label in (("field", name), ("error", "absolute error")):
        if group := [
            image for image, panel in zip(images, panels, strict=True) if panel[0] == kind
        ]:
            places = [image.axes for image in group]
            aspect = 36 if kind == "field" else 18
            bar = figure.colorbar(
                group[0], ax=places, label=label, location="bottom", aspect=aspect, pad=0.03
            )
            if bar.ax.get_xscale() == "linear":
                bar.ax.locator_params(nbins=aspect // 5)
    heading = figure.suptitle("")

    def show(frame: int) -> None:
        for image, (kind, k, _, _) in zip(images, panels, strict=True):
            image.set_data(fields[kind][k, frame])
        where = (
            f"t = {fields['time'][frame]:g}, θ = {settings['latitude']:.3f}, r = {settings['rank']}"
        )
        heading.set_text(f"{title}: {name} at {where}" if title else f"{name} at {where}")

    return show
