"""A prediction as one mesh or grid, with named arrays on its points and in its cells."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from swerom.arrays import Array, Matrix, Vector
from swerom.data.grids import places
from swerom.data.grids.labels import FIXED_FIELD
from swerom.data.grids.places import COMPONENT, Mesh, Site
from swerom.data.grids.shapes import POLYHEDRON
from swerom.data.snapshots import Coordinate, Field, Layout, free_name, spread_over
from swerom.exceptions import SweromError, some_of, warn
from swerom.files.predictions import require_room
from swerom.models.result import Prediction


class SceneGrid(NamedTuple):
    field: Field  # its dimensions, in the order z, y, x
    axes: list[Vector]  # x, y and z, if it is rectilinear
    points: Matrix | None  # or else, (points, 3)

    @property
    def shape(self) -> tuple[int, ...]:
        return (1, 1, 1, *self.field.shape)[-3:]


class Attribute(NamedTuple):
    name: str
    in_cells: bool
    values: Array  # (count,), or (count, 3) for a vector


class Scene(NamedTuple):
    domain: Mesh | SceneGrid
    fixed: list[Attribute]
    steps: Iterator[tuple[float, list[Attribute]]]


def scene_of(prediction: Prediction, path: Path) -> Scene:
    """The path is that of the file to be written."""
    layout = prediction.layout
    if prediction.samples:
        raise SweromError(f"{path}: holds one run. For several samples, end the name in .nc.")
    if not (domain := _domain(layout)):
        raise SweromError(f"{path}: the variables lie on no grid. End the name in .nc or .csv.")
    if isinstance(domain, Mesh) and POLYHEDRON in domain.types:
        raise SweromError(f"{path}: the faces of polyhedra were not kept. End the name in .nc.")
    require_room(path, 2 * len(prediction.times) * layout.size, "the prediction")
    if lost := [field.name for field in layout.fields if not _site(field, domain)]:
        warn(f"{path}: left out {some_of(lost)}, on another grid. A .nc file holds all variables.")
    fixed = [
        attribute
        for name, dims, values, attrs in layout.coordinates
        if FIXED_FIELD in attrs
        for attribute in _attributes(Field(name, dims, values.shape, {}), values, domain)
    ]
    return Scene(domain, fixed, _steps(prediction, domain))


def _domain(layout: Layout) -> Mesh | SceneGrid | None:
    """The mesh; or else the grid of the field with most dimensions."""
    mesh = places.mesh_of(layout)
    if mesh and any(places.site_of(field, mesh) for field in layout.fields):
        return mesh._replace(points=_in_space(mesh.points))
    field = max(layout.fields, key=lambda field: len(set(field.dims) - {COMPONENT}))
    mapped = places.mapped_coordinates(layout, field)
    if mapped and len(mapped[0].dims) == 1:
        points = _in_space(np.column_stack([c.values for c in mapped]))
        return Mesh(points, np.arange(len(points))[:, None], np.ones(len(points), int))
    taken = mapped[0].dims if mapped else ()
    free = [places.axis_of(layout, field, d) for d in field.dims if d not in (COMPONENT, *taken)]
    if all(map(places.direction, free)):
        free.sort(key=places.direction, reverse=True)
    if not (dims := (*(axis.name for axis in free), *taken)[-3:]) or math.prod(field.shape) == 1:
        return None
    grid = Field("", dims, tuple(field.shape[field.dims.index(dim)] for dim in dims), {})
    axes = [*mapped, *(axis for axis in free[::-1] if axis.name in dims)][:3]
    if mapped:
        points = np.column_stack([spread_over(axis, grid).ravel() for axis in axes])
        return SceneGrid(grid, [], _in_space(points))
    return SceneGrid(grid, [*(axis.values for axis in axes), np.zeros(1), np.zeros(1)][:3], None)


def _steps(
    prediction: Prediction, domain: Mesh | SceneGrid
) -> Iterator[tuple[float, list[Attribute]]]:
    layout = prediction.layout
    deviation = prediction.deviation
    taken = {name for name, *_ in (*layout.fields, *layout.coordinates)}
    for step, state in enumerate(state for batch in prediction.batches() for state in batch):
        found = []
        for k, (field, span) in enumerate(layout.spans()):
            found += _attributes(field, state[span], domain)
            if deviation:
                name = free_name(f"{field.name}_std", taken)
                values = deviation.curves[step, k] * deviation.pattern[span]
                found += _attributes(field._replace(name=name), values, domain)
        yield float(prediction.times[step]), found


def _site(field: Field, domain: Mesh | SceneGrid) -> Site | None:
    """On a grid, a field may lack some dimensions, as the surface does in an ocean."""
    if isinstance(domain, Mesh):
        return places.site_of(field, domain)
    own = set(field.dims) - {COMPONENT}
    dims = domain.field.dims
    return Site(dims, False) if own <= set(dims) or own >= set(dims) else None


def _attributes(field: Field, values: Array, domain: Mesh | SceneGrid) -> list[Attribute]:
    """One; or one for each index along the dimensions that the domain lacks."""
    if not (site := _site(field, domain)):
        return []
    sizes = dict(zip(field.dims, field.shape, strict=True))
    if isinstance(domain, SceneGrid):
        sizes |= zip(domain.field.dims, domain.field.shape, strict=True)
    rest = [dim for dim in field.dims if dim not in site.dims]
    whole = Field("", dims := (*site.dims, *rest), tuple(sizes[dim] for dim in dims), {})
    table = spread_over(Coordinate("", field.dims, values.reshape(field.shape), {}), whole)
    table = table.reshape(-1, width := math.prod(sizes[dim] for dim in rest))
    if rest == [COMPONENT] and width in (2, 3):
        return [Attribute(field.name, site.in_cells, _in_space(table))]
    names = [f"{field.name}_{k}" for k in range(width)] if width > 1 else [field.name]
    return [Attribute(name, site.in_cells, table[:, k]) for k, name in enumerate(names)]


def _in_space(vectors: Matrix) -> Matrix:
    """With three components."""
    return np.pad(vectors.astype(float), ((0, 0), (0, 3 - vectors.shape[1])))
