"""Copying snapshots, checked, into our own layout. Everything later reads only that."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from swerom.arrays import Array
from swerom.exceptions import SweromError
from swerom.readers.formats import open_source, reading
from swerom.readers.selection import select
from swerom.readers.source import Options, Slab, Stored
from swerom.storage.atomic import require_space
from swerom.storage.netcdf import create
from swerom.storage.snapshots import Field, declare_snapshots

IMAGINARY_NOISE = 1e-4  # of the largest real part


def copy_snapshots(item: Any, name: str, options: Options, path: str | Path) -> None:
    """Write the snapshots in `item`, which messages call `name`, to `path`."""
    with ExitStack() as stack:
        with reading(name):
            layout, times, arrays = select(open_source(item, options, stack), options, stack)
        needed = 8 * layout.size * len(times.values)
        require_space(path, needed, f"{name}: a working copy", "Free some, or set TMPDIR.")
        with create(path, "snapshots", {"source": name}) as file:
            declare_snapshots(file, layout, times.values)
            for field, (array, axis) in zip(layout.fields, arrays, strict=True):
                for slab, block in _checked(name, field, array, axis):
                    file[field.name][slab] = block


def _checked(name: str, field: Field, array: Stored, axis: int) -> Iterator[tuple[Slab, Array]]:
    """The array's pieces, real and with time first. Faults show by the end at the latest."""
    count, gaps = array.shape[axis], np.zeros(field.shape, np.int32)
    real = imaginary = 0.0
    with reading(name):
        for slab, piece in array.pieces():
            slab, piece = (slab[axis], *slab[:axis], *slab[axis + 1 :]), np.moveaxis(piece, axis, 0)
            if np.isinf(piece).any():
                at = slab[0].start + np.argwhere(np.isinf(piece))[0, 0] + 1
                raise SweromError(f"{field.name} is infinite in snapshot {at}. Cut the run short.")
            gaps[slab[1:]] += np.isnan(piece).sum(axis=0, dtype=np.int32)
            if piece.dtype.kind == "c":
                real = max(real, np.abs(np.nan_to_num(piece.real)).max())
                imaginary = max(imaginary, np.abs(np.nan_to_num(piece.imag)).max())
            yield slab, np.ascontiguousarray(piece.real, dtype=float)
        if imaginary > IMAGINARY_NOISE * real:
            raise SweromError(
                f"{field.name} is truly complex: its imaginary part reaches {imaginary:.2g}, and"
                f" its real part {real:.2g}. Save the two parts as two variables."
            )
        if (moving := (gaps > 0) & (gaps < count)).any():
            point = tuple(np.argwhere(moving)[0].tolist()) if moving.ndim else ()
            raise SweromError(
                f"the gaps in {field.name} move over time: point {list(point)} is missing in"
                f" {gaps[point]} of {count} snapshots. Fill such points, or mask them throughout."
            )
        if gaps.all():
            raise SweromError(f"{field.name} holds no values: all are missing.")
