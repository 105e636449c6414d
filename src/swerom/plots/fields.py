"""Maps of a field: the full model, each reduced model, and their errors."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.animation import PillowWriter
from matplotlib.figure import Figure

from swerom.plots import style
from swerom.storage.atomic import replacing

MOST_MODELS = 4  # in one picture


def comparison(paths: list[str], fields: dict[str, Any], frame: int, title: str) -> None:
    with style.drawing(paths, *_size(fields)) as figure:
        _panels(figure, fields, [frame], title)(frame)


def animation(path: str, fields: dict[str, Any]) -> None:
    frames = list(range(len(fields["time"])))
    with style.drawing([], *_size(fields)) as figure, replacing(path) as partial:
        show, writer = _panels(figure, fields, frames, ""), PillowWriter(fps=8)
        film = partial.with_suffix(".gif")  # the writer tells the format by the name
        with writer.saving(figure, film, dpi=80):
            for frame in frames:
                show(frame)
                writer.grab_frame()
                figure.set_layout_engine("none")  # keep the panels still
        film.replace(partial)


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
    scales = {
        "field": {"vmin": full.min(), "vmax": full.max(), "cmap": style.FIELD_MAP},
        "error": {"vmin": 0, "vmax": largest, "cmap": style.ERROR_MAP},
    }
    grid = figure.add_gridspec(max(1, len(models)), 3)
    panels = [("field", 0, grid[0, 0], "full model")]
    for k in models:
        label = style.method_label(fields["method"][k], fields["value"][k])
        panels += [("field", k, grid[k - 1, 1], label)]
        panels += [("error", k, grid[k - 1, 2], f"error of {label.partition(',')[0]}")]

    x, images = fields["x"], []
    edges = (x[0] - (x[1] - x[0]) / 2, x[-1] + (x[1] - x[0]) / 2)
    for kind, k, place, label in panels:
        axes = figure.add_subplot(place, title=label, xlabel="x", ylabel="y")
        axes.locator_params(steps=[1, 2, 5, 10])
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
            bar.ax.locator_params(nbins=aspect // 5)

    def show(frame: int) -> None:
        for image, (kind, k, _, _) in zip(images, panels, strict=True):
            image.set_data(fields[kind][k, frame])
        where = (
            f"t = {fields['time'][frame]:g}, θ = {settings['latitude']:.3f}, r = {settings['rank']}"
        )
        figure.suptitle(f"{title}: {name} at {where}" if title else f"{name} at {where}")

    return show
