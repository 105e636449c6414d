"""What all formats are reduced to: named arrays that can be read a slab at a time."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from swerom.arrays import BLOCK_VALUES, slabs
from swerom.exceptions import SweromError
from swerom.reduction.points import Point

Slab = tuple[slice, ...]

TIME_NAMES = {"t", "tt", "ts", "time", "times", "tspan", "t_eval", "date", "dates", "datetime"}
TIME_NAMES |= {"timestamp", "timestamps", "valid_time", "sim_time", "timevalue"}
SPACE_NAMES = {"x", "y", "z", "xx", "yy", "zz", "lon", "lat", "longitude", "latitude", "depth"}
NAMELESS = "state"
MOST_LISTED = 20  # arrays, in a message


class NoSnapshots(SweromError):
    """A sound file that holds something else, as the grid file in a folder of steps does."""


class NoVariable(NoSnapshots):
    """A file without the variable that is asked for, as that of another variable is."""


@dataclass(frozen=True, slots=True)
class Stored:
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    read: Callable[[Slab], NDArray[Any]]
    dims: tuple[str, ...] | None = None  # where the format names them
    attrs: Mapping[str, Any] = field(default_factory=dict)
    order: tuple[int, ...] = ()  # the axes on disk, slowest first, unless that is their own order
    coordinate: bool = False  # the format says that it is not data
    label: str = ""  # the heading of its column, such as "Temp in (K)"

    @classmethod
    def of(cls, values: NDArray[Any], **labels: Any) -> "Stored":
        return cls(values.shape, values.dtype, values.__getitem__, **labels)

    @classmethod
    def raw(cls, file: IO[bytes], shape: tuple[int, ...], dtype: Any, **labels: Any) -> "Stored":
        """Bare values in C order, from the file's present position."""
        origin = file.tell()
        dtype = np.dtype(dtype)

        def read(slab: Slab) -> NDArray[Any]:
            first = int(np.ravel_multi_index([part.start for part in slab], shape)) if slab else 0
            part = [part.stop - part.start for part in slab]
            file.seek(origin + first * dtype.itemsize)
            return np.frombuffer(file.read(math.prod(part) * dtype.itemsize), dtype).reshape(part)

        return cls(shape, dtype, read, **labels)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def is_vector(self) -> bool:
        """One-dimensional, or MATLAB's row or column."""
        return len(self.shape) == 1 or (not self.dims and len(self.shape) == 2 and 1 in self.shape)

    @property
    def is_numeric(self) -> bool:
        return self.dtype.kind in "iufc"

    def values(self) -> NDArray[Any]:
        return np.asarray(self.read(tuple(slice(0, length) for length in self.shape)))

    def slabs(self) -> Iterator[Slab]:
        """Blocks that cover the array, in the order that they have on disk."""
        order = self._order()
        for part in slabs(tuple(self.shape[k] for k in order), BLOCK_VALUES) if self.size else ():
            yield tuple(part[order.index(k)] for k in range(len(order)))

    def transposed(self, axes: Sequence[int] | None = None) -> "Stored":
        new = list(range(len(self.shape)))[::-1] if axes is None else list(axes)
        if new == sorted(new):
            return self

        def read(slab: Slab) -> NDArray[Any]:
            return self.read(tuple(slab[new.index(k)] for k in range(len(new)))).transpose(new)

        shape = tuple(self.shape[k] for k in new)
        dims = self.dims
        dims = dims and tuple(dims[k] for k in new)
        order = tuple(map(new.index, self._order()))
        return replace(self, shape=shape, read=read, dims=dims, order=order)

    def time_first(self, axis: int | None) -> "Stored":
        """Without an axis, the whole array is one snapshot."""
        if axis is not None:
            return self.transposed([axis, *(k for k in range(len(self.shape)) if k != axis)])
        shape = (1, self.size) if self.is_vector else (1, *self.shape)
        dims = None if self.dims is None else ("time", *self.dims)
        return replace(Stored.of(self.values().reshape(shape)), dims=dims, attrs=self.attrs)

    def taken(self, axis: int, rows: Sequence[int]) -> "Stored":
        """Only these places along an axis. With just one, the axis goes."""
        if len(rows) > 1:
            values = self.values().take(rows, axis)
            return replace(self, shape=values.shape, read=values.__getitem__, order=())
        (row,) = rows

        def read(slab: Slab) -> NDArray[Any]:
            return self.read((*slab[:axis], slice(row, row + 1), *slab[axis:])).squeeze(axis)

        shape = self.shape[:axis] + self.shape[axis + 1 :]
        dims = self.dims and self.dims[:axis] + self.dims[axis + 1 :]
        order = tuple(k - (k > axis) for k in self._order() if k != axis)
        return replace(self, shape=shape, read=read, dims=dims, order=order)

    def mapped(self, function: Callable[[Any], Any], dtype: Any = float) -> "Stored":
        return replace(self, dtype=np.dtype(dtype), read=lambda slab: function(self.read(slab)))

    def spooled(self, file: IO[bytes]) -> "Stored":
        """A copy at the end of `file`, so that the original can be closed."""
        order = self._order()
        dtype = complex if self.dtype.kind == "c" else float
        file.seek(0, 2)
        copy = Stored.raw(file, tuple(self.shape[k] for k in order), dtype)
        for slab in self.slabs():
            file.write(np.ascontiguousarray(np.transpose(self.read(slab), order), dtype).data)
        return copy.transposed(np.argsort(order).tolist())

    def _order(self) -> tuple[int, ...]:
        return self.order or tuple(range(len(self.shape)))


@dataclass(frozen=True)
class Options:
    """What the user says where a file is ambiguous."""

    variables: tuple[str, ...] = ()
    time: Any = None  # a variable's name, a file, or the times themselves
    dt: float | None = None
    time_axis: str | int | None = None  # first, last, or its index
    missing: Any = ()  # further marks of a gap, numbers or words
    window: Any = None  # "FROM..TO", or a pair; either end may be left out
    every: int = 1
    reader: Callable[[Path], object] | None = None  # a user's own, in place of ours
    steady: bool = False  # a run is one state: its only one, or its last
    aside: tuple[str, ...] = ()  # variables that are inputs, and so no part of the state
    parameters: tuple[str, ...] = ()  # their names, if the file holds several runs
    stepwise: bool = False  # the file may hold a single snapshot, as one of many does
    partial: bool = False  # the file may hold only some of the variables
    headed: bool = False  # a table's columns keep their whole headings as names, as inputs do
    verbatim: bool = False  # an input or a start: it keeps its outliers, and its long gaps

    def __post_init__(self) -> None:
        if self.time is not None and self.dt is not None:
            raise SweromError("give the times or their step (`times` or `dt`), not both.")
        if self.dt is not None and not 0 < self.dt < math.inf:
            raise SweromError(f"`dt` must be a positive number, not {self.dt:g}.")
        if isinstance(self.every, bool) or not isinstance(self.every, Integral) or self.every < 1:
            raise SweromError(f"`every` must be a whole number, 1 or more, not {self.every!r}.")
        _ = self.ends, self.marks

    @property
    def ends(self) -> tuple[Any, Any]:
        """Of the window, as they were given; None for one that is left out."""
        ends = (None, None) if self.window is None else self.window
        if isinstance(ends, slice) and ends.step is None:
            ends = ends.start, ends.stop
        elif isinstance(ends, str) and "..." not in ends:
            ends = [end.strip() or None for end in ends.split("..")]
        if not isinstance(ends, tuple | list | np.ndarray) or np.shape(ends) != (2,):
            raise SweromError(
                "`window` must be FROM..TO, such as 0..2.5 or 2020-03-01.., or in Python a pair;"
                f" not {self.window!r}."
            )
        return ends[0], ends[1]

    @property
    def marks(self) -> tuple[list[float], set[str]]:
        """The numbers and the words in `missing`."""
        numbers = []
        words = set()
        for mark in () if self.missing is None else np.ravel(np.array(self.missing, object)):
            try:
                numbers.append(float(mark.replace(",", ".") if isinstance(mark, str) else mark))
            except ValueError:
                words.add(str(mark).strip().lower())
            except TypeError as error:
                raise SweromError(f"`missing` takes numbers and words, not {mark!r}.") from error
        return numbers, words

    @property
    def takes_all_as_data(self) -> bool:
        """`missing=none`: no value is suspected of being a mark, an outlier or padding."""
        return "none" in self.marks[1]


@dataclass(frozen=True)
class Source:
    arrays: Mapping[str, Stored]  # one in a group is named group/name
    whole: bool = False  # all its variables belong to the state, so nobody need choose
    snapshot: bool = False  # it can only be a single snapshot, as a mesh is
    unread: Mapping[str, str] = field(default_factory=dict)  # what else it holds, in words
    written_as: str = ""  # its kind, if swerom wrote it
    repairs: Sequence[str] = ()  # what its opener had to mend, as warnings
    clock: str | None = None  # the array that holds its times, or "", if the opener knows
    state: Sequence[str] = ()  # likewise, the arrays that are to be modelled

    def find(self, wanted: str) -> str:
        """The array of that name, in any letter case or group if that leaves no doubt; or ""."""
        wanted = wanted.removeprefix("/")
        for spelling in (composed, folded):
            for part in (str, base_name):
                found = [n for n in self.arrays if spelling(part(n)) == spelling(wanted)]
                if len(found) == 1:
                    return found[0]
        found = [n for n, array in self.arrays.items() if array.label == composed(wanted) != ""]
        return found[0] if len(found) == 1 else ""

    def listed(self, names: Sequence[str]) -> str:
        about = {n: "×".join(map(str, a.shape)) or "scalar" for n, a in self.arrays.items()}
        for name, array in self.arrays.items():
            kinds = {
                "S": ", text",
                "U": ", text",
                "b": ", true or false",
                "V": ", records",
                "O": ", objects",
            }
            about[name] += kinds.get(array.dtype.kind, "")
        shown = ", ".join(
            f"{name} ({about.get(name) or self.unread[name]})" for name in names[:MOST_LISTED]
        )
        more = len(names) - MOST_LISTED
        return f"{shown} and {more} more" if more > 0 else shown

    def holds(self) -> str:
        return f"It holds {self.listed([*self.arrays, *self.unread]) or 'no arrays'}."


class EnsembleRun(NamedTuple):
    """One of the runs that a source holds."""

    source: Source
    point: Point  # the parameters that the source has for it


def composed(name: str) -> str:
    """An accent may be a character of its own, as on macOS. NetCDF joins it to its letter."""
    return unicodedata.normalize("NFC", name)


def folded(name: str) -> str:
    """`Flow rate`, `flow-rate` and `flow_rate` are one name."""
    return re.sub(r"[-\s:]+", "_", composed(name).strip().lower())


def base_name(name: str) -> str:
    """Without its group."""
    return name.rpartition("/")[2]


def closeness(name: str, other: str) -> tuple[int, int]:
    """Largest for a name in the other's group, and next for the groups above that."""
    ours = name.split("/")[:-1]
    theirs = other.split("/")[:-1]
    return max(k for k in range(len(ours) + 1) if ours[:k] == theirs[:k]), -len(ours)
