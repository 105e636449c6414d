"""Reading the files of a run, of which only one is open at a time."""

import re
import sys
import tempfile
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import xarray as xr

from swerom import limits
from swerom.arrays import Vector
from swerom.exceptions import SweromError, warn
from swerom.readers.clocks import given_clock
from swerom.readers.formats import open_source, reading
from swerom.readers.listing import NUMBER, Member, members_of
from swerom.readers.selection import Selection, require_within_limits
from swerom.readers.source import NoSnapshots, Options, Source, Stored
from swerom.readers.times import Times, read_times
from swerom.storage.calendars import in_units_of
from swerom.storage.grids import difference
from swerom.storage.snapshots import Layout

Selector = Callable[[Source, Options], Selection]


class Part(NamedTuple):
    name: str
    arrays: list[Stored]  # one per field, with time first

    @property
    def length(self) -> int:
        return self.arrays[0].shape[0]


class Parts(NamedTuple):
    layout: Layout
    parts: list[Part]
    times: Vector | None  # of all parts, end to end; NaN where a time was not written


def read_parts(item: Any, name: str, options: Options, select: Selector, stack: ExitStack) -> Parts:
    """All that `item` holds, as it was written. It can be read as long as the stack is open."""
    with reading(name):
        members = _members(item, options)
    if len(members) == 1:
        with reading(name):
            found = _selected(open_source(members[0], options, stack), name, options, select)
            times = read_times(found.clock) if found.clock and options.dt is None else None
        return _timed(found.layout, [Part(name, found.arrays)], times, options)

    given = None
    if options.time is not None and (
        not isinstance(options.time, str) or Path(options.time).exists()
    ):
        given, options = given_clock(options.time), replace(options, time=None, dt=1)
    spool = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    layout, parts, times = _several(members, name, replace(options, stepwise=True), select, spool)
    if given:
        with reading(name):
            if given.size != (count := sum(part.length for part in parts)):
                raise SweromError(f"has {count} snapshots, but `times` gives {given.size} times.")
            times = read_times(given)
    return _timed(layout, parts, times, options)


def is_listed(item: Any) -> bool:
    """Whether it is a list of files or of xarray objects, and not of numbers."""
    kinds = str | Path | xr.Dataset | xr.DataArray
    return isinstance(item, list | tuple) and bool(item) and all(isinstance(i, kinds) for i in item)


def _members(item: Any, options: Options) -> list[Any]:
    paths = item if is_listed(item) else [item]
    if not all(isinstance(path, str | Path) for path in paths):
        return list(paths)
    clock = options.time if isinstance(options.time, str | Path) else None
    return members_of(paths, but=clock)


def _several(
    members: list[Any], name: str, options: Options, select: Selector, spool: IO[bytes]
) -> tuple[Layout, list[Part], Times | None]:
    if len(members) > limits.TRAINING_SNAPSHOTS:
        raise SweromError(
            f"{name}: {len(members):,} files are past the limit of"
            f" {limits.TRAINING_SNAPSHOTS:,} snapshots. Thin them out."
        )
    parts: list[Part] = []
    clocks: list[Times] = []
    passed: dict[str, str] = {}
    layout, count = None, 0
    for index, member in enumerate(_tracked(members)):
        label = str(member.paths[0]) if isinstance(member, Member) else f"{name}[{index}]"
        try:
            with ExitStack() as stack, reading(label):
                source = open_source(member, options, stack)
                if source.written_as == "prediction":
                    raise NoSnapshots("is a prediction of swerom's.")
                found = _selected(source, label, options, select)
                layout = layout or found.layout
                if parts and (fault := _difference(found.layout, layout)):
                    raise SweromError(
                        f"does not go with {parts[0].name}: {fault}. Name the files of one run"
                        ' with a quoted pattern, such as "out_*.nc".'
                    )
                require_within_limits(count := count + found.length, layout.size)
                if found.clock and options.dt is None:
                    values, attrs = read_times(found.clock)
                    common = clocks[0].attrs if clocks else attrs
                    clocks.append(Times(in_units_of(values, attrs, common), common))
                parts.append(Part(label, [array.spooled(spool) for array in found.arrays]))
        except NoSnapshots as error:
            passed[label] = str(error)
    if layout is None or (len(passed) > len(parts) + 2 and not options.variables):
        raise SweromError(next(iter(passed.values())))
    # A file that is named like the steps is one of them, and so is faulty.
    steps = {re.sub(NUMBER, "#", part.name) for part in parts}
    for label, reason in passed.items():
        if re.sub(NUMBER, "#", label) in steps:
            raise SweromError(f"{reason} The files beside it are sound: is it truncated?")
    if passed:
        reason = next(iter(passed.values()))
        warn(f"{name}: passed over {len(passed):,} of its {len(members):,} files. {reason}")
    if len(clocks) < len(parts):
        return layout, parts, None
    return layout, parts, Times(np.concatenate([c.values for c in clocks]), clocks[0].attrs)


def named_alike(name: str, other: str) -> bool:
    """Whether they differ only in their numbers, as FEniCS's f_12 and f_15 do."""
    return re.sub(NUMBER, "", name).lower() == re.sub(NUMBER, "", other).lower()


def _difference(layout: Layout, first: Layout) -> str:
    ours, theirs = layout.fields[0].name, first.fields[0].name
    same = named_alike(ours, theirs)
    return difference(layout, first) or ("" if same else f"it holds {ours}, not {theirs}")


def _selected(source: Source, name: str, options: Options, select: Selector) -> Selection:
    if source.written_as == "model":
        raise NoSnapshots("is a model of swerom's, not snapshots.")
    found = select(source, options)
    if source.repair:
        warn(f"{name}: {source.repair}")
    return found


def _timed(layout: Layout, parts: list[Part], times: Times | None, options: Options) -> Parts:
    if times is None and options.dt is not None:
        times = Times(np.arange(sum(part.length for part in parts), dtype=float) * options.dt, {})
    bounds = layout.time_attrs if options.dt is None else {}
    attrs = {"long_name": "time", **bounds, **(times.attrs if times else {})}
    return Parts(replace(layout, time_attrs=attrs), parts, times.values if times else None)


def _tracked(members: list[Any]) -> Iterable[Any]:
    """With a progress bar, on a terminal."""
    if not (sys.stderr and sys.stderr.isatty()):
        return members
    from rich.console import Console  # noqa: PLC0415
    from rich.progress import track  # noqa: PLC0415

    about = f"Reading {len(members):,} files"
    return track(members, about, console=Console(stderr=True), transient=True)
