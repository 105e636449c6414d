"""Reading the files of a run, of which only one is open at a time."""

import re
import sys
import tempfile
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import xarray as xr

from swerom.arrays import Vector
from swerom.data.calendars import in_units_of, reckoning
from swerom.data.snapshots import Layout
from swerom.exceptions import SweromError, warn, without_traceback
from swerom.files.readers.census import FilePart
from swerom.files.readers.clocks import given_clock
from swerom.files.readers.foreign import require_known
from swerom.files.readers.formats import open_source, reading
from swerom.files.readers.indexes import ListedFile
from swerom.files.readers.listing import NUMBER, matches_of, members_of
from swerom.files.readers.marks import without_given
from swerom.files.readers.merging import Contents, by_variable, merged
from swerom.files.readers.rounding import evened
from swerom.files.readers.selection import Selection
from swerom.files.readers.source import NoSnapshots, NoVariable, Options, Source
from swerom.files.readers.times import Times, read_times

Selector = Callable[[Source, Options], Selection]


class Parts(NamedTuple):
    layout: Layout
    parts: list[list[FilePart]]  # of each field
    times: Vector | None  # of all files, end to end; NaN where a time was not written
    options: Options
    clock: str  # where the times came from, in words

    @property
    def length(self) -> int:
        return sum(len(part.rows) for part in self.parts[0])


def read_parts(item: Any, name: str, options: Options, select: Selector, stack: ExitStack) -> Parts:
    """All that `item` holds, as it was written. It can be read as long as the stack is open."""
    options = replace(options, stepwise=True) if options.steady else options
    with reading(name):
        members = members_in(item, options)
    if len(members) == 1:
        with reading(name):
            found = _selected(open_source(members[0], options, stack), name, options, select)
            own = read_times(found.clock) if found.clock and options.dt is None else None
        parts = [[FilePart(name, array, np.arange(found.length))] for array in found.arrays]
        return _timed(Parts(found.layout, parts, None, options, found.clock_name), own)

    given = None
    each = replace(options, stepwise=True, partial=True)
    if options.time is not None and (
        not isinstance(options.time, str) or Path(options.time).exists()
    ):
        given = given_clock(options.time)
        each = replace(each, time=None, dt=1)
    spool = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    files, attrs, clock = _several(members, name, each, select, spool)
    layout, parts, times = merged(by_variable(files), _seconds(attrs))
    run = Parts(layout, parts, None, options, "" if given else clock)
    if not given:
        return _timed(run, None if times is None else Times(times, attrs))
    with reading(name):
        if given.size != run.length:
            raise SweromError(f"has {run.length} snapshots, but `times` gives {given.size} times.")
        return _timed(run, read_times(given))


def is_listed(item: Any) -> bool:
    """Whether it is a list of files or of xarray objects, and not of numbers."""
    kinds = str | Path | xr.Dataset | xr.DataArray
    return isinstance(item, list | tuple) and bool(item) and all(isinstance(i, kinds) for i in item)


def members_in(item: Any, options: Options) -> list[Any]:
    paths = item if is_listed(item) else [item]
    if not all(isinstance(path, str | Path) for path in paths):
        return list(paths)
    if options.reader:
        return [ListedFile((path,)) for each in paths for path in matches_of(each)]
    for path in paths:
        require_known(Path(path))
    clock = options.time if isinstance(options.time, str | Path) else None
    return members_of(paths, but=clock)


def _several(
    members: list[Any], name: str, options: Options, select: Selector, spool: IO[bytes]
) -> tuple[list[Contents], Mapping[str, Any], str]:
    """The files that hold snapshots, the attributes of their times, and the name of their clock."""
    files: list[Contents] = []
    passed: dict[str, NoSnapshots] = {}
    common = None
    clock = ""
    lacking = set(options.variables)
    for index, member in enumerate(_tracked(members)):
        label = str(member.paths[0]) if isinstance(member, ListedFile) else f"{name}[{index}]"
        try:
            with ExitStack() as stack, reading(label):
                source = open_source(member, options, stack)
                if source.written_as == "prediction":
                    raise NoSnapshots("is a prediction of swerom's.")
                found = _selected(source, label, options, select)
                times = None
                if found.clock and options.dt is None:
                    values, attrs = read_times(found.clock)
                    common = common or attrs
                    clock = clock or found.clock_name
                    times = in_units_of(values, attrs, common)
                layout = _shared(found.layout, files)
                lacking = lacking & found.lacking
                files.append(
                    Contents(label, layout, [a.spooled(spool) for a in found.arrays], times)
                )
        except NoSnapshots as error:
            passed[label] = without_traceback(error)
    _account_for(passed, files, name, options)
    if lacking:
        raise SweromError(f"{name}: none of its files has a variable {min(lacking)!r}.")
    return files, common or {}, clock


def _account_for(
    passed: Mapping[str, NoSnapshots], files: list[Contents], name: str, options: Options
) -> None:
    """Refuse, or warn of, the files without snapshots."""
    if not files or (len(passed) > len(files) + 2 and not options.variables):
        raise SweromError(str(next(iter(passed.values()))))
    # A file that is named like the steps is one of them, unless there is a whole series of such.
    steps = {re.sub(NUMBER, "#", file.name) for file in files}
    alike = [error for label, error in passed.items() if re.sub(NUMBER, "#", label) in steps]
    faults = [e for e in alike if not isinstance(e, NoVariable) or len(alike) < len(files)]
    if faults:
        raise SweromError(f"{faults[0]} The files beside it are sound: is it truncated?")
    if others := [error for error in passed.values() if not isinstance(error, NoVariable)]:
        total = len(files) + len(passed)
        warn(f"{name}: passed over {len(others):,} of its {total:,} files. {others[0]}")


def _shared(layout: Layout, files: list[Contents]) -> Layout:
    """Thousands of files must not each keep a copy of one mesh."""
    for known in (file.layout for file in files[-1:] + files[:1]):
        alike = [c[:2] for c in layout.coordinates] == [c[:2] for c in known.coordinates]
        pairs = zip(layout.coordinates, known.coordinates, strict=False)
        if alike and all(np.array_equal(a.values, b.values) for a, b in pairs if a.dims):
            return replace(layout, coordinates=known.coordinates)
    return layout


def _selected(source: Source, name: str, options: Options, select: Selector) -> Selection:
    if source.written_as == "model":
        raise NoSnapshots("is a model of swerom's, not snapshots.")
    found = select(source, options)
    for repair in source.repairs:
        warn(f"{name}: {repair}")
    return found._replace(arrays=[without_given(a, options.marks[0]) for a in found.arrays])


def _timed(run: Parts, times: Times | None) -> Parts:
    dt = run.options.dt
    clock = f"the clock {run.clock}" if run.clock else "the given times"
    if times:
        times = times._replace(values=evened(times.values, _seconds(times.attrs)))
    elif dt is not None:
        times = Times(np.arange(run.length, dtype=float) * dt, {})
        clock = "the given step"
    bounds = run.layout.time_attrs if dt is None else {}
    attrs = {"long_name": "time", **bounds, **(times.attrs if times else {})}
    layout = replace(run.layout, time_attrs=attrs)
    return run._replace(layout=layout, times=times.values if times else None, clock=clock)


def _seconds(attrs: Mapping[str, Any]) -> float:
    dated = reckoning(attrs)
    return dated.seconds if dated else 0


def _tracked(members: list[Any]) -> Iterable[Any]:
    """With a progress bar, on a terminal."""
    if not (sys.stderr and sys.stderr.isatty()):
        return members
    from rich.console import Console  # noqa: PLC0415
    from rich.progress import track  # noqa: PLC0415

    about = f"Reading {len(members):,} files"
    return track(members, about, console=Console(stderr=True), transient=True)
