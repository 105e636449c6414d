"""NumPy's .npy and .npz, read in blocks and never through pickle."""

import math
import zipfile
from contextlib import ExitStack
from pathlib import Path
from typing import IO

import numpy as np

from swerom.exceptions import SweromError
from swerom.files.readers.source import NAMELESS, Options, Source, Stored

PICKLED = "holds pickled objects, which could run code and are never loaded. Save plain arrays."


def open_npy(path: Path, options: Options, stack: ExitStack) -> Source:
    return Source({NAMELESS: _array(stack.enter_context(path.open("rb")), path.stat().st_size)})


def open_npz(path: Path, options: Options, stack: ExitStack) -> Source:
    archive = stack.enter_context(zipfile.ZipFile(path))
    arrays = {
        member.filename[:-4]: _array(stack.enter_context(archive.open(member)), member.file_size)
        for member in archive.infolist()
        if member.filename.endswith(".npy")
    }
    return Source(arrays)


def _array(file: IO[bytes], size: int) -> Stored:
    formats = np.lib.format
    old = formats.read_magic(file) == (1, 0)
    header = formats.read_array_header_1_0 if old else formats.read_array_header_2_0
    shape, fortran, dtype = header(file)
    if dtype.hasobject:
        raise SweromError(PICKLED)
    if size < (needed := file.tell() + math.prod(shape) * dtype.itemsize):
        raise SweromError(f"is truncated: its shape {shape} takes {needed} bytes, not {size}.")
    if fortran:
        return Stored.raw(file, shape[::-1], dtype).transposed()
    return Stored.raw(file, shape, dtype)
