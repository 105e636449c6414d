"""Values at listed points, as meshes and tables hold them."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swerom.files.readers.source import Stored

Columns = Mapping[str, NDArray[Any]]


def on_points(values: Columns, places: Columns, dim: str, timed: bool = False) -> dict[str, Stored]:
    """Arrays of ([time,] point[, component]). Points that run through a grid get its shape."""
    fixed = {name for name, place in places.items() if (place == place[0]).all()}
    varying = {name: place for name, place in places.items() if name not in fixed}
    arrays = {name: _place(places[name][0], ()) for name in places if name in fixed}
    if axes := grid_of(varying):
        arrays |= {name: _place(axis, (name,)) for name, axis in axes.items()}
    else:
        arrays |= {name: _place(place, (dim,)) for name, place in varying.items()}
    for name, array in values.items():
        before = array.shape[:timed]
        count, *after = array.shape[timed:]
        sizes = {key: len(axis) for key, axis in axes.items()} or {dim: count}
        after = [math.prod(after)] if math.prod(after) > 1 else []
        dims = (*["time"] * timed, *sizes, *["component"] * len(after))
        arrays[name] = Stored.of(array.reshape(*before, *sizes.values(), *after), dims=dims)
    return arrays


def grid_of(places: Columns) -> dict[str, NDArray[Any]]:
    """The axes, slowest first, of the grid that the points run through in order; or none."""
    if not places or any(place.dtype.kind not in "iuf" for place in places.values()):
        return {}
    axes = {}
    for name in sorted(places, key=lambda name: np.count_nonzero(np.diff(places[name]))):
        axis = np.unique(places[name])
        axes[name] = axis if places[name][0] == axis[0] else axis[::-1]
    if math.prod(map(len, axes.values())) != len(places[name]):
        return {}
    mesh = zip(axes, np.meshgrid(*axes.values(), indexing="ij"), strict=True)
    return axes if all((places[name] == full.ravel()).all() for name, full in mesh) else {}


def _place(values: Any, dims: tuple[str, ...]) -> Stored:
    return Stored.of(np.asarray(values), dims=dims, coordinate=True)
