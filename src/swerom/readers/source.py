"""What all formats are reduced to: named arrays that can be read a slab at a time."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from swerom.arrays import BLOCK_VALUES, slabs
from swerom.exceptions import SweromError

Slab = tuple[slice, ...]

TIME_NAMES = {"t", "tt", "ts", "time", "times", "tspan", "t_eval", "date", "dates", "datetime"}
TIME_NAMES |= {"timestamp", "timestamps", "valid_time"}
SPACE_NAMES = {"x", "y", "z", "xx", "yy", "zz", "lon", "lat", "longitude", "latitude", "depth"}
NAMELESS = "state"


@dataclass(frozen=True)
class Stored:
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    read: Callable[[Slab], NDArray[Any]]
    dims: tuple[str, ...] | None = None  # where the format names them
    attrs: Mapping[str, Any] = field(default_factory=dict)
    reversed: bool = False  # on disk the first axis runs fastest
    coordinate: bool = False  # the format says that it is not data

    @classmethod
    def of(cls, values: NDArray[Any], **labels: Any) -> "Stored":
        return cls(values.shape, values.dtype, values.__getitem__, **labels)

    @classmethod
    def raw(cls, file: IO[bytes], shape: tuple[int, ...], dtype: Any, **labels: Any) -> "Stored":
        """Bare values in C order, from the file's present position."""
        origin, dtype = file.tell(), np.dtype(dtype)

        def read(slab: Slab) -> NDArray[Any]:
            first = int(np.ravel_multi_index([part.start for part in slab], shape)) if slab else 0
            part = [part.stop - part.start for part in slab]
            file.seek(origin + first * dtype.itemsize)
            return np.frombuffer(file.read(math.prod(part) * dtype.itemsize), dtype).reshape(part)

        return cls(shape, dtype, read, **labels)

    def transposed(self) -> "Stored":
        def read(slab: Slab) -> NDArray[Any]:
            return self.read(slab[::-1]).T

        return Stored(self.shape[::-1], self.dtype, read, reversed=not self.reversed)

    @property
    def is_vector(self) -> bool:
        """One-dimensional, or MATLAB's row or column."""
        return len(self.shape) == 1 or (not self.dims and len(self.shape) == 2 and 1 in self.shape)

    def values(self) -> NDArray[Any]:
        return np.asarray(self.read(tuple(slice(0, length) for length in self.shape)))

    def pieces(self) -> Iterator[tuple[Slab, NDArray[Any]]]:
        """All values, in the order that they have on disk."""
        step = -1 if self.reversed else 1
        for slab in slabs(self.shape[::step], BLOCK_VALUES):
            yield slab[::step], np.asarray(self.read(slab[::step]))


@dataclass(frozen=True)
class Options:
    """What the user says where a file is ambiguous."""

    variables: tuple[str, ...] = ()
    time: Any = None  # a variable's name, a file, or the times themselves
    dt: float | None = None
    time_axis: str | int | None = None  # first, last, or its index

    def __post_init__(self) -> None:
        if self.time is not None and self.dt is not None:
            raise SweromError("give the times or their step (--time or --dt), not both.")
        if self.dt is not None and not 0 < self.dt < math.inf:
            raise SweromError(f"--dt must be a positive number, not {self.dt:g}.")


@dataclass(frozen=True)
class Source:
    arrays: Mapping[str, Stored]
    whole: bool = False  # all its variables belong to the state, so nobody need choose
