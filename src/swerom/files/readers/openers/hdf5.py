"""HDF5 files that are not NetCDF: groups, and dimension scales where there are any."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from swerom.files.readers.conventions import decoded, time_attributes, with_fill
from swerom.files.readers.groups import stacked
from swerom.files.readers.source import TIME_NAMES, Options, Source, Stored, base_name

COMPLEX = (("real", "imag"), ("r", "i"), ("re", "im"))
BOOKKEEPING = {"CLASS", "NAME", "DIMENSION_LIST", "DIMENSION_LABELS", "REFERENCE_LIST"}


def open_h5(path: Path) -> h5py.File:
    try:
        return h5py.File(path, "r")
    except OSError as error:
        if "already open for write" not in str(error):
            raise
    return h5py.File(path, "r", swmr=True)  # its writer may allow readers


def is_netcdf(path: Path) -> bool:
    with open_h5(path) as file:
        members = filter(None, map(file.get, file))
        return "_NCProperties" in file.attrs or any("_Netcdf4Dimid" in m.attrs for m in members)


def open_hdf5(path: Path, options: Options, stack: ExitStack) -> Source:
    file = stack.enter_context(open_h5(path))
    nodes = {"": file}
    file.visititems(nodes.__setitem__)
    datasets = {
        name: node
        for name, node in nodes.items()
        if isinstance(node, h5py.Dataset) and node.shape is not None
    }
    arrays: dict[str, Stored] = {}
    scales: dict[str, tuple[str, bool]] = {}  # the dimension of each, and whether it names that
    for name, dataset in datasets.items():
        dims = [_dimension(axis, scales) for axis in dataset.dims]
        named = tuple(dims) if any(dims) else None
        labels = {"dims": named, "attrs": _attrs(dataset), "coordinate": dataset.is_scale}
        array = replace(array_of(dataset), **labels)
        arrays[name] = decoded(with_fill(array, array.is_numeric and dataset.fillvalue))
    for name, (dim, leads) in scales.items():
        if name in arrays and len(arrays[name].shape) == 1:
            scale = replace(arrays.pop(name), dims=(dim,))
            arrays[name.removesuffix(base_name(name)) + dim if leads else name] = scale
    for name, node in nodes.items():
        stamps = time_attributes(name, _attrs(node))
        arrays |= {key: stamp for key, stamp in stamps.items() if key not in arrays}
    return Source(stacked(arrays, options))


def array_of(dataset: h5py.Dataset) -> Stored:
    array = Stored(dataset.shape, dataset.dtype, lambda slab: np.asarray(dataset[slab]))
    if dataset.dtype.names not in COMPLEX:
        return array
    real, imaginary = dataset.dtype.names
    return array.mapped(lambda pairs: pairs[real] + 1j * pairs[imaginary], complex)


def text_of(value: Any) -> Any:
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def _dimension(axis: Any, scales: dict[str, tuple[str, bool]]) -> str:
    """An axis is named after one of its scales: the time, if that is among them."""
    attached = {
        scale.name[1:]: base_name(text_of(scale.attrs.get("NAME", "")) or scale.name)
        for scale in axis.values()
    }
    if not attached:
        return axis.label
    leader = max(attached, key=lambda path: attached[path].lower() in TIME_NAMES)
    timed = axis.label.lower() in TIME_NAMES and attached[leader].lower() not in TIME_NAMES
    dim = axis.label if timed else attached[leader]
    scales |= {path: (dim, path == leader) for path in attached}
    return dim


def _attrs(node: Any) -> dict[str, Any]:
    return {key: text_of(node.attrs[key]) for key in node.attrs if key not in BOOKKEEPING}
