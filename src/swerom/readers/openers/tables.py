"""What a table means: a snapshot per row or per column, or else a row per point."""

import re
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swerom.exceptions import SweromError, counted
from swerom.readers.openers.long_tables import by_point, by_time_and_point, place_name
from swerom.readers.openers.text import (
    Table,
    bare,
    is_temperature,
    is_value,
    number_in,
    read_table,
    times_in,
    units_in,
)
from swerom.readers.points import on_points
from swerom.readers.source import NAMELESS, SPACE_NAMES, TIME_NAMES, Options, Slab, Source, Stored

COUNTERS = {"step", "timestep", "iteration", "year", "day", "hour"}  # times, if a table is long
ROW_NUMBERS = {"", "#", "index", "step", "unnamed: 0"}
MOST_VARIABLES = 10  # with more name stems than this, the columns are points of one variable


def open_table(path: Path, options: Options, stack: ExitStack) -> Source:
    name = options.time if isinstance(options.time, str) else ""
    time_names = TIME_NAMES | ({bare(name)} - {""})
    spool = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    table = read_table(path, time_names, spool)
    source = _meaning(table, name, time_names, options)
    return source


def _meaning(table: Table, name: str, time_names: set[str], options: Options) -> Source:
    header, (rows, columns) = table.header, table.body.shape
    named = any(header[1:]) and not all(map(is_value, header[1:]))
    timed = named and bare(header[table.key]) in time_names
    numbered = named and bare(header[table.key]) in COUNTERS
    if (timed or numbered) and (long := by_time_and_point(table, name or "time")):
        return long
    if not timed and columns == 1:
        values = times_in(table.keys) if rows > 1 else table.body.values()
        return Source({NAMELESS: Stored.of(values)})
    if not timed and rows == 1:
        return Source({NAMELESS: table.body})
    placed = named and any(map(place_name, header))
    timed &= not (placed and options.stepwise and is_temperature(header[table.key]) and table.key)
    one_step = options.stepwise and options.time_axis is None and (placed or bool(options.dt))
    if named and not timed and (one_step or "Points:0" in header):
        return by_point(table)
    if one_step and not header:
        values = table.body.values()
        if columns <= 4 < rows and (np.diff(values[:, 0]) > 0).all():  # x, then what is there
            fields = {NAMELESS: values[:, 1:]}
            return Source(on_points(fields, {"x": values[:, 0]}, "point"), snapshot=True)
        return Source({NAMELESS: table.body})
    if _runs_across(table, options):
        return _across(table, name or "time", options.variables)
    return _down(table, options)


def _runs_across(table: Table, options: Options) -> bool:
    """Whether each column, not each row, is a snapshot."""
    corner = bare(table.header[0]) if table.header else None
    if options.time_axis is not None:
        return options.time_axis not in ("first", 0)
    if not any(map(is_value, table.keys)):
        if re.match(r"\d+[./-]\d+[./-]\d+", table.keys[0]):
            raise SweromError(f"the date {table.keys[0]!r} is unclear. Write it as YYYY-MM-DD.")
        return True  # the rows have labels
    if corner is not None and all(map(is_value, table.header[1:])) and corner not in TIME_NAMES:
        if corner not in SPACE_NAMES:
            raise SweromError(_which_axis("both its first row and its first column could be times"))
        return True
    if corner is None and options.dt is not None:
        raise SweromError(_which_axis("its rows or its columns could be the snapshots"))
    return False


def _down(table: Table, options: Options) -> Source:
    """One snapshot per row."""
    header, (_, width) = table.header, table.body.shape
    name = options.time if isinstance(options.time, str) else "time"
    labelled = bool(header) and bare(header[table.key]) in TIME_NAMES | {bare(name)}
    if not header and options.dt is None and options.time is not None:
        return Source({NAMELESS: table.body})  # the length of the times tells the axis
    arrays = {}
    if labelled or (options.dt is None and options.time is None):
        times = _times(table.keys)
        if not labelled and times.dtype.kind == "f" and not _is_even(times.values()):
            raise SweromError(
                "has no column named time, and its first column is not evenly spaced. Name the"
                " time column in a header, or give `times=NAME`, `times=FILE` or `dt=STEP`."
            )
        arrays[name] = replace(times, attrs=units_in(header[table.key]) if header else {})
    skipped = {table.key} if arrays else set()
    skipped |= {0} if header and bare(header[0]) in ROW_NUMBERS else set()
    labels = {k: header[k] if header else "" for k in range(width) if k not in skipped}
    groups = _variables(labels, options.variables)
    groups = {name: ks for name, ks in groups.items() if not table.blank.issuperset(ks)} or groups
    for variable, columns in groups.items():
        arrays[variable] = _part(table.body, columns, 1, ("time", _points(variable, groups)))
    if header and list(groups) == [NAMELESS]:
        arrays["point"] = _labels([header[k] for k in groups[NAMELESS]])
    return Source(arrays, whole=True)


def _across(table: Table, name: str, wanted: Sequence[str]) -> Source:
    """One snapshot per column."""
    rows, width = table.body.shape
    labelled = not any(map(is_value, table.keys))
    timed = bool(table.header) and all(map(is_value, table.header[1:]))
    body = table.body
    if labelled or timed:
        body = _part(body, list(range(1, width)), 1, ("point", "time"))
    labels = {k: table.keys[k] if labelled else "" for k in range(rows)}
    arrays = {name: _times(table.header[1:])} if timed else {}
    for k in [k for k, label in labels.items() if bare(label) in TIME_NAMES | {bare(name)}]:
        row = body.read((slice(k, k + 1), slice(0, body.shape[1])))[0]
        arrays[name] = Stored.of(row, dims=("time",), coordinate=True)
        del labels[k]
    groups = _variables(labels, wanted)
    for variable, kept in groups.items():
        arrays[variable] = _part(body, kept, 0, (_points(variable, groups), "time"))
    if (labelled or timed) and len(groups) == 1:
        arrays["point"] = _labels([table.keys[k] for k in groups[NAMELESS]])
    return Source(arrays, whole=True)


def _variables(labels: dict[int, str], wanted: Sequence[str]) -> dict[str, list[int]]:
    """u0, u1, …, p0, p1, … are two variables, with a scale each. So is any label that is wanted."""
    groups: dict[str, list[int]] = {}
    for index, label in labels.items():
        stem = re.match(r"[^\W\d_]*", label)
        groups.setdefault(stem[0] if stem else "", []).append(index)
    several = 1 < len(groups) <= MOST_VARIABLES and "" not in groups
    groups = groups if several else {NAMELESS: list(labels)}
    for name in [name for name in wanted if name.lower() not in map(str.lower, groups)]:
        if own := [
            k for k, label in labels.items() if name.lower() in (label.lower(), bare(label))
        ]:
            groups[name] = own
    return groups


def _points(variable: str, groups: dict[str, list[int]]) -> str:
    return "point" if len(groups) == 1 else f"{variable}_point"


def _part(body: Stored, kept: list[int], axis: int, dims: tuple[str, str]) -> Stored:
    """Some rows or columns of the table."""

    def read(slab: Slab) -> NDArray[Any]:
        whole = slice(0, body.shape[1])
        if axis == 1:
            return body.read((slab[0], whole))[:, kept[slab[1]]]
        return np.vstack([body.read((slice(k, k + 1), whole))[:, slab[1]] for k in kept[slab[0]]])

    shape = (body.shape[0], len(kept)) if axis == 1 else (len(kept), body.shape[1])
    return Stored(shape, body.dtype, read, dims)


def _labels(cells: list[str]) -> Stored:
    numbers = list(map(number_in, cells))
    values = np.array(cells if None in numbers else numbers)
    return Stored.of(values, dims=("point",), coordinate=True)


def _is_even(times: NDArray[Any]) -> bool:
    steps = np.diff(times)
    return bool(len(steps) and steps.min() > 0 and np.ptp(steps) <= 0.01 * steps.mean())


def _which_axis(cause: str) -> str:
    return f"{cause}. Give `time_axis=first` if each row is a snapshot, or `time_axis=last`."


def _times(cells: Sequence[str]) -> Stored:
    return Stored.of(times_in(cells), dims=("time",), coordinate=True)
