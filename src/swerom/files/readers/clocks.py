"""Which array holds the times."""

import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np

from swerom.data.calendars import in_units_of, reckoning
from swerom.data.times import duration_in
from swerom.exceptions import SweromError
from swerom.files.readers.dates import is_date
from swerom.files.readers.formats import open_source, reading
from swerom.files.readers.source import (
    SPACE_NAMES,
    TIME_NAMES,
    Options,
    Source,
    Stored,
    base_name,
    closeness,
)
from swerom.files.readers.times import as_text, read_times

# Names that count only where nothing else does, such as ocean_time or time_counter.
LIKELY = re.compile(
    r"(?!wall|cpu|clock|run)([a-z]+_|x)time|time_(counter|centered|instant|s)|t_array"
)
AGREEMENT = 0.01  # of a step: two clocks that differ by less tell the same times


def find_clock(source: Source, options: Options, wanted: Sequence[str] = ()) -> str:
    """The name of the source's own times for the arrays `wanted`, or nothing."""
    arrays = source.arrays
    if isinstance(options.time, str) and (name := source.find(options.time)):
        if arrays[name].size == 1 and not (options.stepwise or arrays[name].dims):
            raise SweromError(f"`times={name}` is one number. If it is the step, give `dt=STEP`.")
        if arrays[name].is_vector or arrays[name].size == 1:
            return name
    if options.time is not None:
        return ""
    if source.clock is not None:
        return source.clock
    single = options.stepwise or source.snapshot
    found = [
        name
        for name, array in arrays.items()
        if (array.is_vector if array.size != 1 else single or len(array.dims or ()) == 1)
        and name not in wanted
        and is_time(name, array)
        and not (source.snapshot and array.size > 1)
        and not (options.stepwise and base_name(name) == "T" and not array.coordinate)
    ]
    if wanted and (dims := arrays[wanted[0]].dims):
        found = [n for n in found if set(arrays[n].dims or ()) <= set(dims) or arrays[n].size == 1]
    ranks = {n: (*_rank(n, arrays[n]), wanted and closeness(n, wanted[0])) for n in found}
    best = [name for name in found if ranks[name] == max(ranks.values())]
    best.sort(key=lambda name: (not _is_dated(arrays[name]), not arrays[name].is_numeric))
    if options.dt is None and not all(_agree(arrays[best[0]], arrays[n]) for n in best[1:]):
        raise SweromError(
            f"the times could be {source.listed(best)}. Choose with `times=NAME`"
            + ", or name the group's `variables`." * any("/" in name for name in best)
            + "." * all("/" not in name for name in best)
        )
    return _most_exact(best[0], {name: arrays[name] for name in found}) if best else ""


def given_clock(time: Any) -> Stored:
    """The times that the user gave as an array, or as a file of their own."""
    with ExitStack() as stack, reading(time if isinstance(time, str | Path) else "times"):
        source = open_source(time, Options(), stack)
        lone = [name for name, array in source.arrays.items() if array.is_vector]
        if not (name := lone[0] if len(lone) == 1 else find_clock(source, Options())):
            raise SweromError(f"should hold one vector of times. {source.holds()}")
        return Stored.of(source.arrays[name].values().ravel(), attrs=source.arrays[name].attrs)


def is_time(name: str, array: Stored) -> bool:
    if array.dims and len(array.dims) == 1 and array.dims[0].lower() in SPACE_NAMES:
        return False
    named = _is_named(name) or bool(LIKELY.fullmatch(base_name(name).lower()))
    if array.dtype.kind in "SUO" and array.size:  # a label is a time only if it says so
        first = array.read(tuple(slice(0, 1) for _ in array.shape))
        if isinstance(np.ravel(first)[0], str | bytes):
            text = as_text(first)[0]
            return named and (is_date(text) or duration_in(text) is not None)
    return named or _is_described(array) or _is_dated(array)


def is_time_axis(dim: str) -> bool:
    return dim.lower() in TIME_NAMES or bool(LIKELY.fullmatch(dim.lower()))


def _rank(name: str, array: Stored) -> tuple[bool, ...]:
    """Of several clocks, the greatest counts."""
    several = array.size > 1
    axis = array.dims == (base_name(name),)
    # A forecast lies at its valid time, not its start. A bare count may start anew in every file.
    issued = array.attrs.get("standard_name") == "forecast_reference_time"
    counts = axis and "units" not in array.attrs and not _is_dated(array)
    counts = (counts and not (several and _is_named(name))) or base_name(name) == "time_counter"
    sure = _is_named(name) or _is_described(array) or _is_dated(array)
    leads = axis and sure and not counts and not issued
    return (
        several,
        leads,
        not issued,
        not counts,
        bool(array.dims),
        sure,
        several or _is_named(name),
    )


def _most_exact(name: str, clocks: Mapping[str, Stored]) -> str:
    """A clock in single precision gives way to one that it may have been rounded from."""
    if clocks[name].dtype.kind != "f" or clocks[name].dtype.itemsize > 4 or len(clocks) == 1:
        return name
    times, attrs = read_times(clocks[name])
    spacing = np.spacing(np.abs(times).astype("f4"))
    for other, clock in clocks.items():
        if clock.size == len(times) and (not clock.is_numeric or clock.dtype.itemsize == 8):
            with suppress(SweromError):
                off = np.abs(in_units_of(*read_times(clock), attrs) - times)
                if (off > 0).any() and not (off > spacing).any():
                    return other
    return name


def _agree(first: Stored, second: Stored) -> bool:
    """The same times; or, if the first are dates, the same in any unit and from any origin."""
    if first.size == 1 or first.size != second.size:
        return first.size == second.size
    with suppress(SweromError), np.errstate(all="ignore"):
        both = np.array([read_times(clock).values for clock in (first, second)])
        a, b = both[:, np.isfinite(both).all(axis=0)]
        coarse = [v for v, c in ((a, first), (b, second)) if c.dtype == "f4" and len(v) > 1]
        rounding = sum(2 * np.spacing(np.abs(v).max().astype("f4")) / np.ptp(v) for v in coarse)
        if len(a) > 1 and _is_dated(first):
            b = a[0] + (b - b[0]) * np.ptp(a) / np.ptp(b)
        return len(a) > 1 and bool(
            np.abs(a - b).max() <= (AGREEMENT / len(a) + rounding) * np.ptp(a)
        )
    return False


def _is_named(name: str) -> bool:
    return base_name(name).lower().rpartition(".")[2] in TIME_NAMES


def _is_described(array: Stored) -> bool:
    axis, name = (str(array.attrs.get(key)).lower() for key in ("axis", "standard_name"))
    return axis == "t" or name == "time" or " since " in str(array.attrs.get("units"))


def _is_dated(array: Stored) -> bool:
    if array.dtype.kind == "O" and array.size:
        return hasattr(array.values().flat[0], "year") or isinstance(
            array.values().flat[0], str | bytes
        )
    return bool(reckoning(array.attrs)) or array.dtype.kind in "MmSU"
