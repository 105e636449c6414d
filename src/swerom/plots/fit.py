"""A user's data beside their model."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from swerom.arrays import Array, Matrix, Vector
from swerom.exceptions import SweromError
from swerom.plots import style
from swerom.storage.snapshots import Field, Layout


def require_picture_format(path: str | Path) -> None:
    if Path(path).suffix.lower() not in (".png", ".pdf", ".svg", ".jpg", ".jpeg"):
        raise SweromError(f"{path}: a picture's name must end in .png, .pdf, .svg or .jpg.")


def draw_fit(
    path: str | Path,
    layout: Layout,
    times: Vector,
    trained_to: float,
    reached: float,
    panels: Sequence[tuple[Field, Array, Array]],
    errors: Matrix,
) -> None:
    """Per field: data and model at the last time reached, or at some points over time."""
    time = _label("time", layout.time_attrs.get("units"))
    with style.drawing([str(path)], 10, 2.6 * len(panels) + 2.2) as figure:
        grid = figure.add_gridspec(len(panels) + 1, 3, height_ratios=[*[1.2] * len(panels), 1])
        for row, (field, last, history) in enumerate(panels):
            axes = [figure.add_subplot(grid[row, k]) for k in range(3)]
            name = _label(field.name, field.attrs.get("units"))
            sides = [k for k, length in enumerate(field.shape) if length > 1]
            if len(sides) > 1:
                plane, pair, place = _widest_plane(field, sides, last)
                y, x = (_axis(layout, field, side) for side in plane)
                _compare(figure, axes, x, y, pair, name + place)
                part = "held out" if reached > trained_to else "trained on"
                figure.suptitle(f"Maps at {time} = {reached:g}, which was {part}")
            else:
                whole = bool(sides) and history.shape[2] == field.shape[sides[0]]
                points = ("sample of points", np.arange(history.shape[2], dtype=float))
                y = _axis(layout, field, sides[0]) if whole else points
                _compare(figure, axes, (time, times), y, history.transpose(0, 2, 1), name)
        below = figure.add_subplot(grid[-1, :], xlabel=time, ylabel="relative error", yscale="log")
        below.plot(times, errors[1], color=style.COLOURS["tikhonov"], label="model")
        below.plot(times, errors[0], color=style.COLOURS["projection"], ls=":", label="projection")
        if trained_to < times[-1]:
            style.mark_end_of_training(below, trained_to)
        style.legend_below(figure)


def _widest_plane(field: Field, sides: list[int], pair: Array) -> tuple[list[int], Array, str]:
    """The two longest sides, data and model on the first plane along them, and where it lies."""
    plane = sorted(sorted(sides, key=lambda side: field.shape[side])[-2:])
    cut = [slice(None) if k in plane else 0 for k in range(len(field.shape))]
    place = "".join(f", {field.dims[k]}[0]" for k in sides if k not in plane)
    return plane, pair[:, *cut], style.plain(place)


def _compare(
    figure: Figure,
    axes: list[Axes],
    x: tuple[str, Vector],
    y: tuple[str, Vector],
    pair: Array,
    name: str,
) -> None:
    shared = {"vmin": np.nanmin(pair[0]), "vmax": np.nanmax(pair[0]), "cmap": style.FIELD_MAP}
    error = (np.abs(pair[1] - pair[0]), {"vmin": 0, "cmap": style.ERROR_MAP})
    panels = {"data": (pair[0], shared), "model": (pair[1], shared), "absolute error": error}
    for place, (title, (values, scale)) in zip(axes, panels.items(), strict=True):
        place.grid(False)
        mesh = place.pcolormesh(x[1], y[1], values, rasterized=True, **scale)
        place.set(title=f"{title}: {name}", xlabel=x[0], ylabel=y[0])
        figure.colorbar(mesh, ax=place).ax.yaxis.set_offset_position("left")  # clear of the title


def _axis(layout: Layout, field: Field, side: int) -> tuple[str, Vector]:
    dim = field.dims[side]
    for name, dims, values, attrs in layout.coordinates:
        if dims == (dim,) == (name,) and values.dtype.kind in "iuf":
            steps = np.diff(values.astype(float))
            if (steps > 0).all() or (steps < 0).all():
                return _label(name, attrs.get("units")), values
    return _label(dim, "index"), np.arange(field.shape[side], dtype=float)


def _label(name: str, units: object) -> str:
    return style.plain(f"{name} ({units})" if units else name)
