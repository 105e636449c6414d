"""Names for arrays, and a way to walk through large ones."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Vector: TypeAlias = Array
Matrix: TypeAlias = Array
Indices: TypeAlias = NDArray[np.intp]
Settings: TypeAlias = Mapping[str, Any]  # what goes with arrays into a file: JSON, or attributes

EPSILON = float(np.finfo(float).eps)
TINY = 1e-300  # added to what may be 0, before a division or a logarithm
BLOCK_VALUES = 2**22  # 32 MB: large enough for BLAS to run at full speed
CACHE_LINE = 64  # bytes


class Variable(NamedTuple):
    """An array with the names of its axes, as NetCDF and xarray take it."""

    dims: tuple[str, ...]
    values: NDArray[Any]
    attrs: Settings = {}  # noqa: RUF012

    @classmethod
    def of(cls, dims: str, values: ArrayLike, long_name: str) -> "Variable":
        """`dims` are separated by spaces."""
        return cls(tuple(dims.split()), np.asarray(values), {"long_name": long_name})


Variables: TypeAlias = Mapping[str, Variable]


def aligned(*shape: int) -> Array:
    """An empty array that begins on a cache line. Loops that load whole lines gain a fifth."""
    size = math.prod(shape)
    room = np.empty(size + CACHE_LINE // 8)
    return room[-room.ctypes.data % CACHE_LINE // 8 :][:size].reshape(shape)


def next_rows(vectors: Iterable[Vector], count: int, size: int) -> Matrix:
    """Stack so many. Each is copied as it comes, while it is still in the processor's cache."""
    return np.fromiter(vectors, np.dtype((float, (size,))), count)


def evenly(length: int, most: int) -> Indices:
    """At most so many places in a sequence, from its first to its last."""
    return np.linspace(0, length - 1, min(length, most)).round().astype(int)


def slabs(shape: tuple[int, ...], size: int) -> Iterator[tuple[slice, ...]]:
    """Cut an array into consecutive pieces, in C order, of at most `size` values (at least 1)."""
    if not shape:
        yield ()
        return
    inner = math.prod(shape[1:])
    step = max(1, size // inner)
    for start in range(0, shape[0], step):
        for rest in slabs(shape[1:], size):
            yield (slice(start, min(start + step, shape[0])), *rest)
