"""Finding the variables and the time axis in a source, where there is only one sensible reading."""

import math
import re
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from swerom import limits
from swerom.exceptions import SweromError
from swerom.readers.formats import open_source, reading
from swerom.readers.source import NAMELESS, SPACE_NAMES, TIME_NAMES, Options, Source, Stored
from swerom.readers.times import Times, read_times
from swerom.storage.snapshots import Coordinate, Field, Layout

# These describe how the input was stored, and would be false of a prediction.
DROPPED = {"_FillValue", "missing_value", "scale_factor", "add_offset", "_Unsigned", "bounds"}
DROPPED |= {"valid_range", "valid_min", "valid_max", "actual_range", "coordinates"}


class Selection(NamedTuple):
    layout: Layout
    times: Times
    arrays: list[tuple[Stored, int]]  # per field: its values, and which axis is time


def select(source: Source, options: Options, stack: ExitStack) -> Selection:
    clock_name, clock = find_clock(source, options, stack)
    arrays = {name: array for name, array in source.arrays.items() if name != clock_name}
    names = _choose(arrays, source.whole, clock, options)
    axes = [_time_axis(name, arrays[name], arrays, clock, options) for name in names]
    counts = {arrays[name].shape[axis] for name, axis in zip(names, axes, strict=True)}
    if len(counts) > 1:
        raise SweromError(f"{_listed(arrays, names)} have different numbers of snapshots.")
    count = counts.pop()
    size = sum(math.prod(arrays[name].shape) for name in names) // max(count, 1)
    if count > limits.TRAINING_SNAPSHOTS or size > limits.STATE:
        raise SweromError(
            f"{count:,} snapshots of {size:,} values are past the limit of"
            f" {limits.TRAINING_SNAPSHOTS:,} snapshots of {limits.STATE:,} values. Thin them out."
        )
    times = read_times(clock or Stored.of(np.arange(count) * options.dt))  # type: ignore[operator]
    chosen = {name: (arrays[name], axis) for name, axis in zip(names, axes, strict=True)}
    return Selection(_layout(chosen, arrays, times.attrs), times, list(chosen.values()))


def find_clock(source: Source, options: Options, stack: ExitStack) -> tuple[str, Stored | None]:
    """The times, with their name if the source holds them. None if the user gave their step."""
    time, vectors = options.time, {n: a for n, a in source.arrays.items() if a.is_vector}
    if isinstance(time, str) and (name := _named(time, vectors)):
        if math.prod(vectors[name].shape) == 1:
            raise SweromError(f"--time {time} is one number. If it is the step, give --dt STEP.")
        return name, vectors[name]
    if isinstance(time, str | Path) and not Path(time).exists():
        raise SweromError(
            f"--time {time} is neither a file nor a vector in it. {_holds(source.arrays)}"
        )
    if time is not None:
        with reading(time if isinstance(time, str | Path) else "times"):
            other = open_source(time, Options(), stack).arrays
            lone = [name for name, array in other.items() if array.is_vector]
            found = lone if len(lone) == 1 else [n for n in lone if is_time(n, other[n])]
            if len(found) != 1:
                raise SweromError(f"should hold one vector of times. {_holds(other)}")
        clock = other[found[0]]
        return "", Stored(clock.shape, clock.dtype, clock.read, attrs=clock.attrs)
    found = [name for name, array in vectors.items() if is_time(name, array)]
    found = [name for name in found if vectors[name].dims == (name,)] or found
    if options.dt is not None:
        return "".join(found[:1]), None
    if len(found) == 1:
        return found[0], vectors[found[0]]
    if found:
        raise SweromError(f"the times could be {_listed(vectors, found)}. Choose with --time NAME.")
    raise SweromError(
        f"no times found. {_holds(source.arrays)} Give --time NAME, --time FILE or --dt STEP."
    )


def is_time(name: str, array: Stored) -> bool:
    attrs = {key: str(value).lower() for key, value in array.attrs.items()}
    described = attrs.get("axis") == "t" or attrs.get("standard_name") == "time"
    dated = " since " in attrs.get("units", "") or array.dtype.kind in "Mm"
    named = name.lower().rpartition(".")[2] in TIME_NAMES
    return math.prod(array.shape) > 1 and (named or described or dated)


def _choose(
    arrays: Mapping[str, Stored], whole: bool, clock: Stored | None, options: Options
) -> list[str]:
    numeric = {name: array for name, array in arrays.items() if array.dtype.kind in "iufc"}
    if options.variables:
        for wanted in options.variables:
            if not _named(wanted, numeric):
                raise SweromError(f"has no numeric variable {wanted!r}. {_holds(arrays)}")
        return list(dict.fromkeys(_named(wanted, numeric) for wanted in options.variables))
    candidates = [
        name
        for name, array in numeric.items()
        if not array.coordinate
        and (not array.is_vector or (whole and array.dims))
        and math.prod(array.shape)
        and _time_axes(array, clock)
    ]
    if not candidates:
        length = f" with an axis of {math.prod(clock.shape)} times" if clock else ""
        raise SweromError(f"holds no array of snapshots{length}. {_holds(arrays)}")
    if len(candidates) > 1 and not whole:
        raise SweromError(
            f"the snapshots could be {_listed(arrays, candidates)}."
            " Choose one or several with --variable NAME…"
        )
    return candidates


def _time_axes(array: Stored, clock: Stored | None) -> list[int]:
    """The axes that could be time."""
    dims = array.dims or ()
    if clock and clock.dims and clock.dims[0] in dims:
        return [dims.index(clock.dims[0])]
    if clock and clock.dims and dims and not clock.dims[0].startswith("phony_dim"):
        return []
    axes = [k for k, n in enumerate(array.shape) if not clock or n == math.prod(clock.shape)]
    return [k for k in axes if dims and dims[k].lower() in TIME_NAMES] or axes


def _time_axis(
    name: str, array: Stored, arrays: Mapping[str, Stored], clock: Stored | None, options: Options
) -> int:
    axes, described = _time_axes(array, clock), _listed(arrays, [name])
    if options.time_axis is not None and not (array.dims and len(axes) == 1):
        given = {"first": 0, "last": -1}.get(str(options.time_axis), options.time_axis)
        axes = [k for k in axes if given in (k, k - len(array.shape))]
    if len(axes) > 1 and not clock:
        # An axis is in space if a coordinate fits it, or if it is one side of a square grid.
        spatial = {math.prod(a.shape) for n, a in arrays.items() if n.lower() in SPACE_NAMES}
        spatial |= {1} | {n for n in array.shape if array.shape.count(n) > 1}
        axes = [k for k in axes if array.shape[k] not in spatial] or axes
    if not axes:
        length = f" of {math.prod(clock.shape)} times" if clock else ""
        raise SweromError(f"{described} has no such time axis{length}.")
    if len(axes) > 1:
        raise SweromError(
            f"in {described}, time could be axis {' or '.join(map(str, axes))}."
            " Give --time-axis first, last, or the number of the axis."
        )
    return axes[0]


def _layout(
    chosen: Mapping[str, tuple[Stored, int]], arrays: Mapping[str, Stored], time_attrs: Any
) -> Layout:
    others = {name: array for name, array in arrays.items() if name not in chosen}
    fields, sizes = [], dict[str, int]()
    for name, (array, axis) in chosen.items():
        shape = array.shape[:axis] + array.shape[axis + 1 :]
        dims = (
            array.dims[:axis] + array.dims[axis + 1 :] if array.dims else _name_axes(shape, others)
        )
        dims = tuple(map(_legal, dims))
        if any(sizes.get(dim, n) != n for dim, n in zip(dims, shape, strict=True)):
            dims = tuple(f"{_legal(name)}_{dim}" for dim in dims)
        sizes.update(zip(dims, shape, strict=True))
        label = NAMELESS if name == "arr_0" else _legal(name)
        fields.append(Field(label, dims, shape, {"long_name": label} | _attrs(array)))
    coordinates = []
    for name, array in others.items():
        dims = tuple(map(_legal, array.dims if array.dims is not None else [name]))
        placed = array.coordinate or (array.is_vector and name.lower() in SPACE_NAMES)
        if (placed or dims == (_legal(name),)) and set(dims) <= set(sizes) and name != "time":
            values = array.values().reshape([sizes[dim] for dim in dims])
            if values.dtype.kind in "iufUSO":
                native = values.astype(values.dtype.newbyteorder("="))
                coordinates.append(Coordinate(_legal(name), dims, native, _attrs(array)))
    if "time" in sizes or any(field.name == "time" for field in fields):
        raise SweromError("has something named time that is not the time axis. Rename it.")
    return Layout(tuple(_linked(f, coordinates) for f in fields), tuple(coordinates), time_attrs)


def _name_axes(shape: tuple[int, ...], others: Mapping[str, Stored]) -> tuple[str, ...]:
    """An axis takes the name of the one vector that fits it, and no other axis."""
    dims = []
    for axis, length in enumerate(shape):
        fits = [n for n, a in others.items() if a.is_vector and math.prod(a.shape) == length > 1]
        fits = [name for name in fits if name.lower() in SPACE_NAMES] or fits
        dims.append(fits[0] if len(fits) == 1 and shape.count(length) == 1 else f"dim_{axis}")
    return tuple(dims)


def _linked(field: Field, coordinates: list[Coordinate]) -> Field:
    """Curvilinear and scalar coordinates count as such only if the field lists them."""
    names = [c.name for c in coordinates if c.dims != (c.name,) and set(c.dims) <= set(field.dims)]
    return field._replace(attrs={**field.attrs, "coordinates": " ".join(names)}) if names else field


def _attrs(array: Stored) -> dict[str, Any]:
    plain = {k: v for k, v in array.attrs.items() if np.asarray(v).dtype.kind in "iufU"}
    return {k: v for k, v in plain.items() if k not in DROPPED and not k.startswith("_")}


def _legal(name: str) -> str:
    """A name that NetCDF accepts."""
    return re.sub(r"^[^\w]|[/\x00-\x1f]", "_", name.strip()) or "_"


def _named(wanted: str, arrays: Mapping[str, Stored]) -> str:
    """The array of that name, in any letter case if that leaves no doubt; or nothing."""
    similar = [name for name in arrays if name.lower() == wanted.lower()]
    return wanted if wanted in arrays else similar[0] if len(similar) == 1 else ""


def _listed(arrays: Mapping[str, Stored], names: list[str]) -> str:
    return ", ".join(f"{n} ({'×'.join(map(str, arrays[n].shape)) or 'scalar'})" for n in names)


def _holds(arrays: Mapping[str, Stored]) -> str:
    return f"It holds {_listed(arrays, list(arrays)[:20]) or 'no numeric arrays'}."
