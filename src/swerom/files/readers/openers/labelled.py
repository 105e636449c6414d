"""What xarray reads: NetCDF, Zarr and GRIB; and its own objects."""

import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from swerom.data.grids.references import REFERENCES, referred_to
from swerom.exceptions import SweromError
from swerom.files.classic import require_whole
from swerom.files.readers.conventions import decoded, time_attributes, with_fill
from swerom.files.readers.groups import by_valid_time, stacked
from swerom.files.readers.openers import exodus
from swerom.files.readers.source import NAMELESS, TIME_NAMES, Options, Source, Stored

RAW: dict[str, Any] = {"decode_times": False, "decode_timedelta": False, "cache": False}


def open_netcdf(path: Path, options: Options, stack: ExitStack) -> Source:
    require_whole(path)
    groups = xr.open_groups(
        path.absolute(), engine="netcdf4", mask_and_scale=False, auto_complex=True, **RAW
    )
    source = _source(groups, options, stack, {}, netcdf=True)
    return exodus.named(source, options) if exodus.CLOCK in source.arrays else source


def open_zarr(path: Path, options: Options, stack: ExitStack) -> Source:
    import zarr  # noqa: PLC0415

    root = zarr.open(path.absolute(), mode="r")
    nodes = dict(root.members(None)) if isinstance(root, zarr.Group) else {NAMELESS: root}
    arrays = {name: node for name, node in sorted(nodes.items()) if isinstance(node, zarr.Array)}
    if isinstance(root, zarr.Group) and all(map(_has_dims, arrays.values())):
        groups = xr.open_groups(path.absolute(), engine="zarr", mask_and_scale=False, **RAW)
        return _source(groups, options, stack, arrays)
    plain = {name: decoded(with_fill(_plain(a), a.fill_value)) for name, a in arrays.items()}
    return Source(stacked(time_attributes("", root.attrs) | plain, options))


def open_grib(path: Path, options: Options, stack: ExitStack) -> Source:
    if not find_spec("cfgrib"):
        raise SweromError(
            'is a GRIB file, which needs cfgrib. In the clone of swerom, run: pip install ".[grib]"'
        )
    import cfgrib  # noqa: PLC0415

    # One dataset for each kind of level; and no index file is left beside the user's.
    settings = {"indexpath": "", "errors": "raise"}
    datasets = cfgrib.open_datasets(str(path.absolute()), backend_kwargs=settings, **RAW)
    groups = {f"/part{k}": data for k, data in enumerate(datasets, start=1)}
    if len(datasets) == 1:
        groups = {"": datasets[0]}
    return _source(groups, None, stack, {})


def in_memory(data: xr.Dataset | xr.DataTree) -> Source:
    groups = {"/": data} if isinstance(data, xr.Dataset) else data.to_dict()
    arrays = dict(entry for group in groups.items() for entry in _arrays(*group, {}, False))
    return Source(by_valid_time(arrays), whole=True)


def _source(
    groups: Mapping[str, xr.Dataset],
    options: Options | None,
    stack: ExitStack,
    zarrs: Mapping[str, Any],
    netcdf: bool = False,
) -> Source:
    for dataset in groups.values():
        stack.enter_context(dataset)
    kind = str(groups["/"].attrs.get("swerom", "")) if "/" in groups else ""
    arrays = dict(entry for group in groups.items() for entry in _arrays(*group, zarrs, netcdf))
    if options and len(groups) > 1:
        arrays = stacked(arrays, options)
    return Source(by_valid_time(arrays), written_as=kind)


def _arrays(
    group: str, dataset: xr.Dataset, zarrs: Mapping[str, Any], netcdf: bool
) -> Iterator[tuple[str, Stored]]:
    # Decoding moves these out of the attributes. Put them back.
    moved = ("units", "calendar", *REFERENCES)
    described = {
        name: {key: v.encoding[key] for key in moved if v.encoding.get(key)} | v.attrs
        for name, v in dataset.variables.items()
    }
    keys = ("bounds", "climatology", "grid_mapping", "cell_measures")
    helpers = {name for attrs in described.values() for k in keys for name in referred_to(attrs, k)}
    for name, variable in dataset.variables.items():
        placed = name in dataset.coords or name in helpers or _names_points(str(name), variable)
        array = replace(_lazy(variable), attrs=described[name], coordinate=placed)
        was_netcdf = netcdf or "contiguous" in variable.encoding or "source" in variable.encoding
        if (path := f"{group}/{name}".lstrip("/")) in zarrs:
            array = _with_zarr_fill(array, zarrs[path])
        yield path, decoded(array, was_netcdf, variable.encoding)
    attrs = {key: value for key, value in dataset.attrs.items() if key not in described}
    yield from time_attributes(group, attrs).items()


def _names_points(name: str, variable: xr.Variable) -> bool:
    """As the names or the numbers of stations do, which few files declare as coordinates."""
    if variable.ndim != 1 or variable.dims[0] in TIME_NAMES:
        return False
    is_id = str(variable.attrs.get("cf_role")).endswith("_id") or re.search(r"(?i)(^|_)id$", name)
    return variable.dtype.kind in "OSU" or bool(is_id)


def _with_zarr_fill(array: Stored, node: Any) -> Stored:
    """xarray passes off the fill of Zarr 2 as declared, even its default. Only packing means it."""
    if "_FillValue" not in node.attrs and "scale_factor" not in node.attrs:
        array = replace(array, attrs={k: v for k, v in array.attrs.items() if k != "_FillValue"})
    return with_fill(array, node.fill_value)


def _lazy(variable: xr.Variable) -> Stored:
    dims = tuple(map(str, variable.dims))
    dtype = variable.dtype if isinstance(variable.dtype, np.dtype) else np.dtype(object)
    return Stored(variable.shape, dtype, lambda slab: variable[slab].values, dims)


def _has_dims(array: Any) -> bool:
    names = getattr(array.metadata, "dimension_names", None)
    return bool(names or "_ARRAY_DIMENSIONS" in array.attrs or not array.shape)


def _plain(array: Any) -> Stored:
    return Stored(array.shape, array.dtype, lambda slab: np.asarray(array[slab]), None, array.attrs)
