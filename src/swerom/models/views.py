"""What a prediction shows in place of the whole fields: some probes, or the reduced state."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from swerom.arrays import Array, Indices
from swerom.data.grids.labels import as_words, is_text
from swerom.data.grids.places import HIDDEN, MESH, is_longitude, mesh_coordinates
from swerom.data.grids.references import mesh_names
from swerom.data.snapshots import Coordinate, Field, Layout
from swerom.data.space import Space
from swerom.exceptions import SweromError, some_of, warn

Asked = NDArray[np.object_]


def reduced_layout(space: Space) -> Layout:
    assert space.rank
    modes = np.arange(1, space.rank + 1)
    return Layout(
        (Field("z", ("mode",), (space.rank,), {"long_name": "reduced state"}),),
        (Coordinate("mode", ("mode",), modes, {"long_name": "index of the POD mode"}),),
        space.layout.time_attrs,
    )


def probes(space: Space, at: Mapping[str, ArrayLike]) -> tuple[Layout, Indices]:
    """The points nearest to those asked for, along an axis `probe`, and their entries."""
    layout = space.layout
    places = _places(at)
    axes = {field.name: _axes(layout, field) for field in layout.fields}
    known = {name: axis for own in [*axes.values()][::-1] for name, axis in own.items()}
    if unknown := [name for name in places if name not in known]:
        raise SweromError(
            f"`at`: the model has no coordinate {unknown[0]}. It has {', '.join(known) or 'none'}."
        )
    fields = []
    entries = []
    found = dict[str, Indices]()
    by_grid = {}  # most fields share one, and so one search
    for field, span in layout.spans():
        own = {name: axis for name, axis in axes[field.name].items() if name in places}
        if not own and field.shape:
            warn(f"{field.name} has none of {', '.join(places)}, and is left out of the probes.")
            continue
        grid = tuple((name, axis.dims) for name, axis in own.items())
        if grid not in by_grid:
            by_grid[grid] = _nearest(own, places)
        nearest = by_grid[grid]
        indices = np.arange(span.start, span.stop)
        if own:
            picked = [field.dims.index(dim) for dim in nearest]
            indices = np.moveaxis(indices.reshape(field.shape), picked, range(len(picked)))
            indices = indices[tuple(nearest.values())]
            dims = "probe", *(dim for dim in field.dims if dim not in nearest)
            field = field._replace(dims=dims, shape=indices.shape)
        if np.isnan(space.scaling.offset[indices]).any():
            warn(f"{field.name} has no data at some of the probes, as on land.")
        fields.append(field)
        entries.append(indices.ravel())
        found |= {dim: index for dim, index in nearest.items() if dim not in found}
    mesh = {*MESH, HIDDEN, *mesh_names(layout)} - known.keys()
    kept = {c.name: c for c in layout.coordinates if c.name not in mesh}
    kept |= {n: known[n] for n in places if n not in kept and known[n].dims != (n,)}
    coordinates = list(filter(None, (_at(each, found) for each in kept.values())))
    labels = [c.name for c in coordinates if c.dims == ("probe",)]
    fields = [_labelled(field, labels) for field in fields]
    return replace(layout, fields=tuple(fields), coordinates=tuple(coordinates)), np.hstack(entries)


def _places(at: Mapping[str, ArrayLike]) -> dict[str, Asked]:
    """What is asked of each coordinate: numbers, or the names of stations and columns."""
    try:
        values = [np.atleast_1d(np.asarray(at[name], object)) for name in at]
        places = dict(zip(map(str, at), np.broadcast_arrays(*values), strict=True))
    except (TypeError, ValueError, LookupError):
        places = {}
    if not places or not all(v.ndim == 1 and v.size for v in places.values()):
        raise SweromError(
            "`at` needs equally many values for each coordinate that it names, such as x and y."
        )
    return places


def _axes(layout: Layout, field: Field) -> dict[str, Coordinate]:
    """What locates a field's points: its coordinates, or else its mesh's, or else its indices."""
    sizes = zip(field.dims, field.shape, strict=True)
    indices = [Coordinate(dim, (dim,), np.arange(length), {}) for dim, length in sizes]
    own = [c for c in layout.coordinates if c.dims and set(c.dims) <= set(field.dims)]
    return {c.name: c for c in (*indices, *mesh_coordinates(layout, field), *own)}


def _nearest(axes: Mapping[str, Coordinate], places: Mapping[str, Asked]) -> dict[str, Indices]:
    """An index along each dimension. Coordinates that share one, as on a mesh, count together."""
    found: dict[str, Indices] = {}
    for dims in dict.fromkeys(axis.dims for axis in axes.values()):
        together = [axis for axis in axes.values() if axis.dims == dims]
        indices = []
        for probe in range(len(places[together[0].name])):
            offsets = [_offsets(axis, places[axis.name][probe]) for axis in together]
            indices.append(np.nanargmin(sum(offset**2 for offset in offsets)))
        found |= dict(zip(dims, np.unravel_index(indices, together[0].values.shape), strict=True))
    return found


def _offsets(axis: Coordinate, asked: object) -> Array:
    """How far each point lies from a place along this coordinate."""
    if is_text(axis):
        return np.where(_named(axis, str(asked).strip()), 0, np.inf)
    if not np.isfinite(place := _number(asked)):
        raise SweromError(f"`at`: {axis.name} needs a number, not {asked!r}.")
    values = np.asarray(axis.values, float)
    offsets = values - place
    if is_longitude(axis):
        offsets = (offsets + 180) % 360 - 180
    low = np.nanmin(values)
    high = np.nanmax(values)
    if not low <= place <= high:
        cell = (high - low) / max(1, math.ceil(len(np.unique(values)) ** 0.5) - 1)  # at most
        if np.nanmin(np.abs(offsets)) > cell:
            warn(
                f"the probe at {axis.name} = {place:g} lies outside the grid, {low:g} to {high:g}."
            )
    return offsets


def _named(axis: Coordinate, name: str) -> NDArray[np.bool_]:
    """Which points have this name. Where no name is a number, a number counts them from 0."""
    names = as_words(axis.values)
    numbers = np.vectorize(_number)(names)
    if np.isnan(numbers).all():
        numbers = np.arange(names.size).reshape(names.shape)
    for found in (names == name, numbers == _number(name)):
        if found.any():
            return found
    known = some_of(names.ravel().tolist(), 8)
    raise SweromError(f"`at`: the model has no {axis.name} {name}. It has {known}.")


def _number(cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError):
        return math.nan


def _at(coordinate: Coordinate, found: Mapping[str, Indices]) -> Coordinate | None:
    """At the probes; or None, if it has their dimensions and others too, as bounds do."""
    name, dims, values, attrs = coordinate
    if not found.keys() & set(dims):
        return coordinate
    if not found.keys() >= set(dims):
        return None
    kept = {key: value for key, value in attrs.items() if key != "axis"}
    return Coordinate(name, ("probe",), np.asarray(values)[tuple(found[d] for d in dims)], kept)


def _labelled(field: Field, labels: list[str]) -> Field:
    if "probe" not in field.dims or not labels:
        return field
    return field._replace(attrs={**field.attrs, "coordinates": " ".join(labels)})
