"""The names, axes and coordinates of the chosen arrays."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from swerom.data.grids.labels import FIXED_FIELD
from swerom.data.grids.places import COMPONENT, is_monotonic, is_topology
from swerom.data.grids.references import MESH_PARTS, REFERENCES, referred_to
from swerom.data.snapshots import PLACE_IN_BOUNDS, Coordinate, Field, Layout
from swerom.exceptions import SweromError
from swerom.files.readers.clocks import is_time, is_time_axis
from swerom.files.readers.geometry import geometry_in
from swerom.files.readers.source import (
    NAMELESS,
    SPACE_NAMES,
    Source,
    Stored,
    base_name,
    closeness,
    composed,
)

# These describe how the input was stored, and would be false of a prediction.
DROPPED = {"missing_value", "scale_factor", "add_offset", "coordinates"}
DROPPED |= {"valid_range", "valid_min", "valid_max", "actual_range", "time", "t"}
DROPPED |= {"flag_values", "flag_masks", "flag_meanings"}
PADDING = np.int32(-1)


def layout_of(chosen: Mapping[str, Stored], source: Source, clock: str, single: bool) -> Layout:
    """`chosen` has time first. Of several arrays of one name, that in the nearest group counts.

    In the file of a `single` snapshot, nothing shows which other variables are fixed in time.
    """
    first = next(iter(chosen))
    rest = [name for name in source.arrays if name not in chosen and name != clock]
    rest.sort(key=lambda name: closeness(name, first))
    others = {base_name(name): source.arrays[name] for name in rest}
    fields = []
    sizes = dict[str, int]()
    for name, array in chosen.items():
        unique = list(map(base_name, chosen)).count(base_name(name)) == 1
        label = NAMELESS if name == "arr_0" else legal(base_name(name) if unique else name)
        shape = array.shape[1:]
        dims = (array.dims or ("",) * len(array.shape))[1:]
        if not all(dims):
            dims = tuple(a or b for a, b in zip(dims, _name_axes(shape, others), strict=True))
        dims = tuple(map(legal, dims))
        if len(set(dims)) < len(dims):
            dims = tuple(f"{dim}_{k}" if dims.count(dim) > 1 else dim for k, dim in enumerate(dims))
        clashing = {dim for dim, n in zip(dims, shape, strict=True) if sizes.get(dim, n) != n}
        if clashing == {COMPONENT}:  # a tensor beside a vector lies at the same points
            dims = tuple(f"{label}_{dim}" if dim == COMPONENT else dim for dim in dims)
        elif clashing:
            dims = tuple(f"{label}_{dim}" for dim in dims)
        sizes.update(zip(dims, shape, strict=True))
        fields.append(Field(label, dims, shape, {"long_name": label} | _attrs(array)))
    if "time" in sizes or any(field.name == "time" for field in fields):
        raise SweromError("has something named time that is not the time axis. Rename it.")
    others = {
        n: a for n, a in others.items() if legal(n) not in {"time", *(f.name for f in fields)}
    }
    placed = list(filter(None, (_coordinate(n, a, sizes) for n, a in others.items())))
    taken = {coordinate.name for coordinate in placed}
    rest_of = {n: a for n, a in others.items() if legal(n) not in taken and not single}
    placed += filter(None, (_fixed_field(name, array, fields) for name, array in rest_of.items()))
    helpers = _helpers([*fields, *placed], others, sizes, source.arrays.get(clock))
    ugrid = _ugrid(fields, others, source.arrays.get(clock))
    helpers |= {c.name: c for c in ugrid if is_topology(c)}
    placed = [coordinate for coordinate in placed if coordinate.name not in helpers]
    linked = tuple(_linked(field, placed) for field in fields)
    kept = (*placed, *helpers.values())
    taken = {coordinate.name for coordinate in kept}
    ugrid = [coordinate for coordinate in ugrid if coordinate.name not in taken]
    mesh = geometry_in(others, sizes)
    return Layout(linked, (*kept, *ugrid, *mesh), _time_bounds(source, clock))


def legal(name: str) -> str:
    """A name that NetCDF accepts."""
    return re.sub(r"^[^\w]|[/\x00-\x1f\x7f]", "_", composed(name).strip())[:60].strip() or "_"


def _name_axes(shape: tuple[int, ...], others: Mapping[str, Stored]) -> tuple[str, ...]:
    """An axis takes the name of the one vector that fits it."""
    dims = []
    for axis, length in enumerate(shape):
        fits = [
            n for n, a in others.items() if a.is_vector and a.size == length > 1 and a.is_numeric
        ]
        spatial = [name for name in fits if name.lower() in SPACE_NAMES]
        fits = spatial or [
            name for name in fits if is_monotonic(others[name].values().real.ravel())
        ]
        dims.append(fits[0] if len(fits) == 1 and shape.count(length) == 1 else f"dim_{axis}")
        # Equal axes may go by either name, and y usually comes first.
        if len(spatial) == shape.count(length) > 1 and _are_equal([others[n] for n in spatial]):
            dims[-1] = sorted(spatial)[::-1][shape[:axis].count(length)]
    return tuple(dims)


def _are_equal(arrays: list[Stored]) -> bool:
    return all(np.array_equal(a.values().ravel(), arrays[0].values().ravel()) for a in arrays[1:])


def _coordinate(name: str, array: Stored, sizes: Mapping[str, int]) -> Coordinate | None:
    mapped = array.coordinate and str(array.attrs.get("units")).startswith("degree")
    if mapped and array.size and array.dims and array.dims[1:] and is_time_axis(array.dims[0]):
        first = array.read((slice(0, 1), *(slice(0, n) for n in array.shape[1:])))[0]
        # WRF writes its latitudes and longitudes anew at every time.
        array = Stored.of(first, dims=array.dims[1:], attrs=array.attrs, coordinate=True)
    dims = tuple(map(legal, array.dims if array.dims is not None else [name]))
    placed = array.coordinate or (array.is_vector and name.lower() in SPACE_NAMES)
    if not (placed or dims == (legal(name),)) or not set(dims) <= set(sizes):
        return None
    shape = [sizes[dim] for dim in dims]
    if array.size != np.prod(shape) or array.dtype.kind not in "iufUSO":
        return None
    if array.dtype == object and not all(isinstance(v, str | bytes) for v in array.values().flat):
        return None  # such as the tuples that xarray's `stack` makes
    if not dims and is_time(name, array):  # the time of one step is false of the others
        return None
    return Coordinate(legal(name), dims, _native(array).reshape(shape), _attrs(array))


def _fixed_field(name: str, array: Stored, fields: list[Field]) -> Coordinate | None:
    """A variable on the grid that has no time axis, such as a bed."""
    axes = set(zip(map(legal, array.dims or ()), array.shape, strict=False))
    fits = any(axes <= set(zip(field.dims, field.shape, strict=True)) for field in fields)
    if not fits or len(axes) < max(1, len(array.shape)) or array.dtype.kind not in "iuf":
        return None
    dims = tuple(map(legal, array.dims or ()))
    attrs = _attrs(array) | {FIXED_FIELD: 1}
    return Coordinate(legal(name), dims, array.values().astype(float), attrs)


def _helpers(
    owners: list[Field | Coordinate],
    others: Mapping[str, Stored],
    sizes: Mapping[str, int],
    clock: Stored | None,
) -> dict[str, Coordinate]:
    """The bounds, cell measures, projection and terms that the owners name, if they are fixed."""
    found = {}
    moving = set((clock and clock.dims) or ())
    for owner in owners:
        for key in REFERENCES[1:]:
            for name in referred_to(owner.attrs, key):
                array = others.get(name)
                if not array or array.dims is None or name in sizes or moving & set(array.dims):
                    continue
                dims = tuple(map(legal, array.dims))
                shared = zip(dims[: -1 if key == "bounds" else None], array.shape, strict=False)
                # In "crs: x y" the projection is crs alone.
                is_axis = key == "grid_mapping" and dims
                if all(sizes.get(dim) == length for dim, length in shared) and not is_axis:
                    values = _native(array) if array.is_numeric else np.zeros(array.shape, "i4")
                    found[name] = Coordinate(legal(name), dims, values, _attrs(array))
    return found


def _ugrid(
    fields: Sequence[Field], others: Mapping[str, Stored], clock: Stored | None
) -> list[Coordinate]:
    """The topologies that the fields name, each with those of its parts that are fixed in time."""
    moving = set((clock and clock.dims) or ())
    fixed = {n: a for n, a in others.items() if a.dims is not None and not moving & set(a.dims)}
    found: dict[str, Coordinate] = {}
    for name in sorted({str(field.attrs.get("mesh")) for field in fields} & fixed.keys()):
        attrs = _attrs(fixed[name]) | {"cf_role": "mesh_topology"}
        for key in [key for key in attrs if key.endswith(MESH_PARTS)]:
            parts = referred_to(attrs, key)
            if fixed.keys() >= set(parts):
                found |= {part: _mesh_part(part, fixed[part], key) for part in parts}
            else:
                del attrs[key]
        found[name] = Coordinate(name, (), np.zeros((), np.int32), attrs)
    return list(found.values())


def _mesh_part(name: str, array: Stored, role: str) -> Coordinate:
    """A table of indices is whole numbers again, though its padding was read as NaN."""
    values = _native(array)
    attrs = _attrs(array)
    if role.endswith("_connectivity"):
        padding = ~(values >= int(attrs.get("start_index", 0)))
        values = np.where(padding, PADDING, values).astype(np.int32)
        attrs["cf_role"] = role
        if "start_index" in attrs:
            attrs["start_index"] = np.int32(attrs["start_index"])
        if padding.any():
            attrs["_FillValue"] = PADDING
    return Coordinate(name, tuple(map(legal, array.dims or ())), values, attrs)


def _time_bounds(source: Source, clock: str) -> dict[str, float]:
    """Where the times lie in the intervals that they stand for, if they have such."""
    times = source.arrays.get(clock)
    bounds = times and source.arrays.get(
        clock.removesuffix(base_name(clock)) + str(times.attrs.get("bounds"))
    )
    if not times or not bounds or not times.size or bounds.size != 2 * times.size:
        return {}
    start, end = bounds.values().reshape(-1, 2)[0]
    time = times.values().flat[0]
    if bounds.is_numeric != times.is_numeric or not start <= time <= end or start == end:
        return {}
    return {PLACE_IN_BOUNDS: round(float((time - start) / (end - start)), 2)}


def _linked(field: Field, coordinates: list[Coordinate]) -> Field:
    """Curvilinear and scalar coordinates count as such only if the field lists them."""
    names = [c.name for c in coordinates if c.dims != (c.name,) and set(c.dims) <= set(field.dims)]
    return field._replace(attrs={**field.attrs, "coordinates": " ".join(names)}) if names else field


def _native(array: Stored) -> Any:
    values = array.values()
    return values.astype(
        np.float32 if values.dtype == np.float16 else values.dtype.newbyteorder("=")
    )


def _attrs(array: Stored) -> dict[str, Any]:
    """Those that NetCDF can hold, and that stay true."""
    return {
        key: value
        for key, value in array.attrs.items()
        if isinstance(key, str) and key == legal(key) and key not in DROPPED and key[0] != "_"
        if _is_plain(value) and (key, str(value)) != ("standard_name", "unknown")
    }


def _is_plain(value: Any) -> bool:
    try:
        values = np.asarray(value)
    except ValueError:
        return False
    return values.dtype.kind in "iufU" and values.ndim < 2 and values.dtype != np.float16
