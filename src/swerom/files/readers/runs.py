"""From what a user names to open, checked runs on one grid."""

import itertools
import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from numbers import Number
from pathlib import Path
from typing import Any

import numpy as np

from swerom import limits
from swerom.data.grids.alignment import paired
from swerom.data.grids.labels import Mismatch
from swerom.data.snapshots import Layout
from swerom.data.together import on_one_grid
from swerom.exceptions import SweromError, some_of
from swerom.files.readers.clocks import find_clock
from swerom.files.readers.copying import WorkingCopy, working_copy
from swerom.files.readers.ensembles import Design, ensemble_in, member_name
from swerom.files.readers.formats import open_source, reading
from swerom.files.readers.listing import files_for, is_one_file
from swerom.files.readers.merging import named_alike
from swerom.files.readers.own_reader import reader_of
from swerom.files.readers.parts import is_listed
from swerom.files.readers.selection import Selection, select
from swerom.files.readers.source import NAMELESS, SPACE_NAMES, Options
from swerom.files.readers.summary import describe

log = logging.getLogger("swerom")


@contextmanager
def open_runs(
    snapshots: Any,
    times: Any = None,
    variables: str | Sequence[str] = (),
    dt: float | None = None,
    time_axis: str | int | None = None,
    missing: Any = (),
    window: Any = None,
    every: int = 1,
    steady: bool = False,
    design: Design | None = None,
    aside: tuple[str, ...] = (),
    reader: object = None,
) -> Iterator[tuple[list[WorkingCopy], list[str]]]:
    """A working copy of each trajectory, and what messages call it.

    With a `design` of several runs, listed files are one each, and a lone item holds them all.
    """
    design = design or {}
    count = max(map(len, design.values()), default=1)  # 0 if only the data know
    items = _several(snapshots)
    if count > 1 and len(items) == 1 and isinstance(items[0], str | Path):
        items = files_for(items[0], count)
    clocks = times if _is_list_of_arrays(times) else [times]
    if len(clocks) not in (1, len(items)):
        raise SweromError(f"{len(clocks)} time axes do not go with {len(items)} trajectories.")
    chosen = (variables,) if isinstance(variables, str) else tuple(variables)
    shared = Options(
        chosen, None, dt, time_axis, missing, window, every, reader_of(reader), steady, aside
    )
    options = [replace(shared, time=clock) for clock in clocks]
    if len(clocks) == count == 1 and not steady and are_steps(items, options[0]):
        items = [items]
    names = [_name(item, k, len(items)) for k, item in enumerate(items)]
    with ExitStack() as stack:
        if not count or (count > 1 and len(items) == 1):
            items, names = _taken_apart(items, names, options[0], design, stack)
        each = zip(items, names, itertools.cycle(options), strict=False)
        copies = [working_copy(*run, stack) for run in each]
        runs = [
            WorkingCopy(same.layout, same.times, same.arrays, copy.origin)
            for copy, same in zip(copies, on_one_grid(copies, names), strict=True)
        ]
        clocks = dict.fromkeys(run.origin.clock for run in runs)
        log.info("Read %s", describe(runs, " and ".join(clocks)))
        yield runs, names


def _taken_apart(
    items: Sequence[object],
    names: Sequence[str],
    options: Options,
    design: Design,
    stack: ExitStack,
) -> tuple[list[object], list[str]]:
    """The runs that each item holds, and their names."""
    runs: dict[str, object] = {}
    for item, name in zip(items, names, strict=True):
        members = ensemble_in(item, name, options, design, stack)
        named = {member_name(name, k): member for k, member in enumerate(members)}
        runs |= named if len(members) > 1 else {name: next(iter(members), item)}
    return list(runs.values()), list(runs)


def are_steps(paths: Sequence[Any], options: Options) -> bool:
    """Whether listed files are one run, each holding one snapshot or a variable of its own."""
    files = [path for path in paths[:2] if isinstance(path, str | Path)]
    is_whole = os.path.exists if options.reader else is_one_file
    if len(paths) < 2 or not is_listed(paths) or not all(map(is_whole, files)):
        return False
    if _are_variables(paths, options):
        return True
    by_name = isinstance(options.time, str) and not Path(options.time).exists()
    own = options if by_name else replace(options, time=None, dt=1)
    first, second = (_tried(path, replace(own, stepwise=True)) for path in paths[:2])
    if not first or not second:  # then the reading that comes closer should tell the fault
        return not _tried(paths[0], options) and _has_one_time(paths[0], own)
    if first.length != 1:
        return False
    if first.clock:  # a lone number named t may also be the end of a whole trajectory
        whole = None if options.dt is None and options.time is None else _tried(paths[0], options)
        return not whole or whole.length == 1 or not whole.layout.fields[0].shape
    return _are_alike(second.layout, first.layout) and _is_space(first.layout, len(paths))


def _are_alike(layout: Layout, first: Layout) -> bool:
    try:
        paired(layout, first)
    except Mismatch:
        return False
    return True


def _are_variables(paths: Sequence[Any], options: Options) -> bool:
    """Whether listed files hold different variables."""
    each = replace(options, stepwise=True, partial=True)
    found = filter(None, (_tried(paths[k], each) for k in {0, 1, len(paths) - 1}))
    names = [selection.layout.fields[0].name for selection in found]
    names = [name for name in names if name != NAMELESS]
    return not all(named_alike(name, names[0]) for name in names)


def _tried(item: Any, options: Options) -> Selection | None:
    """A fault is for the reading proper to report."""
    with suppress(SweromError), ExitStack() as stack, reading(""):
        return select(open_source(item, options, stack), options)
    return None


def _has_one_time(item: Any, options: Options) -> bool:
    with suppress(SweromError), ExitStack() as stack, reading(""):
        source = open_source(item, options := replace(options, stepwise=True), stack)
        clock = source.arrays.get(find_clock(source, options))
        return bool(clock and clock.size == 1)
    return False


def _is_space(layout: Layout, files: int) -> bool:
    """Whether no axis of an untimed file is likely to be time."""
    placed = {dim for c in layout.coordinates if c.name.lower() in SPACE_NAMES for dim in c.dims}
    spatial = SPACE_NAMES | placed | {"cell", "component"}
    if all(dim.lower() in spatial for field in layout.fields for dim in field.dims):
        return True
    plain = (
        len(layout.fields) == 1 and len(set(layout.fields[0].shape)) == 1
    )  # a vector or a square
    return plain and files >= limits.FEWEST_SNAPSHOTS


def _is_list_of_arrays(item: Any) -> bool:
    several = isinstance(item, list | tuple) and bool(item)
    return several and (isinstance(item[0], Path | str) or np.ndim(item[0]) > 0)


def _several(snapshots: Any) -> list[Any]:
    """A list of vectors is one trajectory; a list of anything larger is several."""
    if not isinstance(snapshots, list | tuple):
        return [snapshots]
    if not snapshots:
        raise SweromError("there are no snapshots: the list is empty.")
    if is_listed(snapshots[0]):
        return list(snapshots)
    plain = isinstance(snapshots[0], np.ndarray | list | tuple) and np.ndim(snapshots[0]) == 1
    return [snapshots] if plain or isinstance(snapshots[0], Number) else list(snapshots)


def _name(item: Any, index: int, count: int) -> str:
    if isinstance(item, str | Path):
        return str(item)
    if is_listed(item) and isinstance(item[0], str | Path):
        return some_of(item)
    return f"snapshots[{index}]" if count > 1 else "snapshots"
