"""The runs that one array, file or table holds together, each as a source of its own."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import xarray as xr

from swerom.exceptions import SweromError, warn
from swerom.files.angles import parse_parameter
from swerom.files.readers.clocks import find_clock, is_time, is_time_axis
from swerom.files.readers.formats import open_source, reading
from swerom.files.readers.openers.headings import is_run_label
from swerom.files.readers.parts import members_in
from swerom.files.readers.source import SPACE_NAMES, EnsembleRun, Options, Source, Stored, base_name
from swerom.files.readers.times import as_text
from swerom.reduction.points import ParameterValue, point_text

# Each parameter's value for each run. It has none if the data are to give them.
Design: TypeAlias = Mapping[str, Sequence[ParameterValue]]
Rows: TypeAlias = Mapping[str, Sequence[int]]  # of one run: its places along some axes

LISTED = "point"  # the axis along which a table lists all runs' points, end to end
ROUNDED = 1e-3  # by this share, a table may differ from the parameters that the data hold


def ensemble_in(
    item: object, name: str, options: Options, design: Design, stack: ExitStack
) -> list[EnsembleRun]:
    """No runs, if it has no axis for as many runs as the design has values."""
    count = max(map(len, design.values()))
    options = replace(options, parameters=tuple(design), stepwise=options.steady)
    with reading(name):
        first, *others = members_in(item, options)
        if others and not count:
            raise SweromError("is several files. Give the values of `parameters`, or their table.")
        if others:
            return []
        source = open_source(first, options, stack)
        keys = {n: source.arrays[source.find(n)] for n in design if source.find(n)}
        if lacking := [n for n in design if n not in keys and not count]:
            raise SweromError(f"has no variable {lacking[0]} for `parameters`. {source.holds()}")
        if len(keys) == len(design) and all(key.dims for key in keys.values()):
            members = _by_keys(source, keys)
        elif not count and all(key.size == 1 for key in keys.values()):
            members = [EnsembleRun(source, {})]
        elif count:
            members = _by_count(source, count, options)
        else:
            members = _by_count(source, _length_of(source, keys), options)
        members = [_with_point(member, keys, source) for member in members]
        if count and members:
            _require_agreement(members, design, count)
    for repair in source.repairs if members else ():  # once, and not for each run
        warn(f"{name}: {repair}")
    return members


def member_name(name: str, number: int) -> str:
    return f"run {number + 1} of {name}"


def _length_of(source: Source, keys: Mapping[str, Stored]) -> int:
    sizes = {key.size for key in keys.values()}
    if len(sizes) > 1 or not all(key.is_vector for key in keys.values()):
        listed = source.listed([source.find(name) for name in keys])
        raise SweromError(f"`parameters` needs one value for each run, and {listed} has not.")
    return sizes.pop()


def _by_keys(source: Source, keys: Mapping[str, Stored]) -> list[EnsembleRun]:
    """A run is where the parameters, and any label of the runs, have the same values."""
    labels = {n: a for n, a in source.arrays.items() if is_run_label(base_name(n)) and a.dims}
    arrays = xr.broadcast(*(_timeless(name, key) for name, key in {**labels, **keys}.items()))
    dims = list(map(str, arrays[0].dims))
    cells = np.stack([array.values.astype(object) for array in arrays], axis=-1)
    groups = defaultdict(list)
    for place in np.ndindex(arrays[0].shape):
        apart = [k for dim, k in zip(dims, place, strict=True) if dim != LISTED]
        groups[*cells[place], *apart].append(place)
    members = []
    for places in groups.values():
        rows = {dim: sorted({place[k] for place in places}) for k, dim in enumerate(dims)}
        taken = {name: _part(array, rows) for name, array in source.arrays.items()}
        members.append(EnsembleRun(replace(source, arrays=taken), {}))
    return members


def _timeless(name: str, key: Stored) -> xr.DataArray:
    """A table repeats a parameter at each time."""
    array = xr.DataArray(key.values(), dims=key.dims)
    if not (along := [dim for dim in key.dims or () if is_time_axis(dim)]):
        return array
    if (array.max(along) > array.min(along)).any():
        raise SweromError(
            f"{name} changes in time, so it is no parameter. Give it in `inputs`; or if each row"
            " is a run, give `steady=True`."
        )
    return array.max(along)


def _part(array: Stored, rows: Rows) -> Stored:
    for dim, own in rows.items():
        if array.dims and dim in array.dims:
            array = array.taken(array.dims.index(dim), own)
    return array


def _by_count(source: Source, count: int, options: Options) -> list[EnsembleRun]:
    axes = {name: _axis_of(name, source, count, options) for name in source.arrays}
    split = {name: axis for name, axis in axes.items() if axis is not None}
    if all(source.arrays[name].coordinate for name in split):
        return []
    parts = (
        {n: source.arrays[n].taken(axis, [k]) for n, axis in split.items()} for k in range(count)
    )
    return [EnsembleRun(replace(source, arrays={**source.arrays, **part}), {}) for part in parts]


def _axis_of(name: str, source: Source, count: int, options: Options) -> int | None:
    """That of the runs: the first, if it is long enough; or else the only one that is."""
    array = source.arrays[name]
    axes = [k for k, length in enumerate(array.shape) if length == count]
    if array.dims:
        clock = source.arrays.get(find_clock(source, options))
        taken = {*SPACE_NAMES, "component", *(clock.dims or () if clock else ())}
        axes = [k for k in axes if array.dims[k] not in taken and not is_time_axis(array.dims[k])]
    elif name not in map(source.find, options.parameters):
        is_axis = base_name(name).lower() in SPACE_NAMES or is_time(name, array)
        if is_axis or (len(array.shape) < 3 and not options.steady):  # a matrix is one trajectory
            return None
    if len(axes) > 1 and axes[0]:
        raise SweromError(
            f"in {source.listed([name])}, the {count} runs could lie along axis {axes[0]} or"
            f" {axes[1]}. Put them first."
        )
    return next(iter(axes), None)


def _with_point(member: EnsembleRun, keys: Mapping[str, Stored], whole: Source) -> EnsembleRun:
    """And without whatever only told the runs apart."""
    arrays = dict(member.source.arrays)
    point: dict[str, ParameterValue] = {}
    for name in keys:
        own = arrays.pop(whole.find(name))
        if own.is_numeric:
            point[name] = parse_parameter(np.fmax.reduce(own.values(), axis=None))
        else:
            point[name] = as_text(own.values())[0]
    kept = {
        name: array
        for name, array in arrays.items()
        if array is whole.arrays[name] or not _is_label(name, array)
    }
    return EnsembleRun(replace(member.source, arrays=kept, repairs=()), point)


def _is_label(name: str, array: Stored) -> bool:
    return is_run_label(base_name(name)) or (array.coordinate and not array.shape)


def _require_agreement(members: Sequence[EnsembleRun], design: Design, count: int) -> None:
    way_out = f"To take the data's own values, give `parameters={','.join(design)}`."
    if len(members) != count:
        raise SweromError(f"holds {len(members)} runs, but `parameters` has {count}. {way_out}")
    for k, member in enumerate(members):
        given = {name: design[name][k] for name in member.point}
        if not all(_agree(given[name], own) for name, own in member.point.items()):
            raise SweromError(
                f"its run {k + 1} has {point_text(member.point)}, but `parameters` says"
                f" {point_text(given)}. {way_out}"
            )


def _agree(given: ParameterValue, own: ParameterValue) -> bool:
    if isinstance(given, str) or isinstance(own, str):
        return given == own
    return math.isclose(given, own, rel_tol=ROUNDED)
