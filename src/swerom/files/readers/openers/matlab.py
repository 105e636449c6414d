"""MATLAB files: through SciPy, or from version 7.3 on through h5py."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import scipy.io
import scipy.sparse

from swerom.files.readers.openers.hdf5 import array_of, text_of
from swerom.files.readers.source import Options, Source, Stored

NUMERIC = ("double", "single", "int", "uint", "logical")
UNREAD = {
    "sparse": "a sparse matrix, which full() makes readable",
    "cell": "a cell array, which cat() or cell2mat() makes readable",
    "struct": "an array of structs, whose members cat() makes readable",
    "char": "text",
}
Entries = Iterator[tuple[str, Stored | str]]  # an array, or else what it is


def open_matlab(path: Path, options: Options, stack: ExitStack) -> Source:
    with path.open("rb") as file:
        if file.read(10) == b"MATLAB 7.3":
            entries = dict(_group(stack.enter_context(h5py.File(path, "r")), ""))
        else:
            contents = scipy.io.loadmat(file).items()
            entries = dict(e for n, v in contents if not n.startswith("__") for e in _value(n, v))
    arrays = {name: entry for name, entry in entries.items() if isinstance(entry, Stored)}
    return Source(arrays, unread={n: e for n, e in entries.items() if isinstance(e, str)})


def _value(name: str, value: Any) -> Entries:
    if scipy.sparse.issparse(value):
        yield name, UNREAD["sparse"]
    elif type(value) is not np.ndarray:
        yield name, "a MATLAB object"
    elif value.dtype.names and value.size == 1:
        for member in value.dtype.names:
            yield from _value(f"{name}.{member}", value[member].item())
    elif value.dtype.kind in "iufc":
        yield name, Stored.of(value.T).transposed() if value.size else "empty"
    else:
        yield name, UNREAD[{"O": "cell", "V": "struct"}.get(value.dtype.kind, "char")]


def _group(group: h5py.Group, prefix: str) -> Entries:
    """Version 7.3 stores the axes in reverse, and numbers in place of what is no array."""
    for key, member in group.items():
        name = prefix + key
        kind = text_of(member.attrs.get("MATLAB_class", ""))
        if key.startswith("#"):
            continue
        if "MATLAB_sparse" in member.attrs:
            yield name, UNREAD["sparse"]
        elif member.attrs.get("MATLAB_empty"):
            yield name, "empty"
        elif "MATLAB_object_decode" in member.attrs:
            yield name, f"a MATLAB {kind or 'object'}, not plain numbers"
        elif isinstance(member, h5py.Group):
            yield from _group(member, f"{name}.")
        elif (array := array_of(member)).is_numeric and (not kind or kind.startswith(NUMERIC)):
            yield name, array.transposed()
        else:
            yield name, UNREAD.get(kind or "struct", f"a MATLAB {kind}")
