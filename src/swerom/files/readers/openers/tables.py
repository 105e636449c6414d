"""What a table means: a snapshot per row or per column, or else a row per point."""

import re
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swerom.arrays import BLOCK_VALUES
from swerom.data.calendars import length_of
from swerom.exceptions import SweromError
from swerom.files.readers.dates import MONTHS
from swerom.files.readers.openers.cells import is_time, is_value, number_in, times_in
from swerom.files.readers.openers.headings import (
    TimeClaim,
    bare,
    by_heading,
    claim,
    column_named,
    identifier,
    is_counter,
    split,
    stems_in,
    units_in,
    variables_in,
)
from swerom.files.readers.openers.long_tables import (
    by_point,
    by_time_and_point,
    is_position,
    place_name,
)
from swerom.files.readers.openers.rows import TextTable, read_table
from swerom.files.readers.openers.steady_tables import of_steady_runs
from swerom.files.readers.openers.text import Sheet, sheet_of
from swerom.files.readers.points import on_points
from swerom.files.readers.source import NAMELESS, SPACE_NAMES, Options, Slab, Source, Stored, folded

COUNTERS = {"step", "timestep", "iteration", "year", "day", "hour"}  # times, if a table is long
EVEN = 0.01  # of their mean: how much steps may differ that were printed with few digits
ROW_NUMBERS = {"", "#", "index", "step"}


def open_table(path: Path, options: Options, stack: ExitStack) -> Source:
    return open_sheet(sheet_of(path), options, stack)


def open_sheet(sheet: Sheet, options: Options, stack: ExitStack) -> Source:
    table = read_table(sheet, options, stack.enter_context(tempfile.TemporaryFile()))  # noqa: SIM115
    source = _meaning(table, options)
    return replace(source, repairs=[*table.repairs, *source.repairs])


def _meaning(table: TextTable, options: Options) -> Source:
    header = table.header
    rows, columns = table.body.shape
    named = any(header[1:]) and not all(map(is_value, header[1:]))
    placed = named and any(map(place_name, header))
    if options.steady and (steady := of_steady_runs(table, options)):
        return steady
    # In a step's file, T beside x is a temperature, and a count of steps is no time.
    chosen = isinstance(options.time, str) and table.clock == options.time
    weak = named and claim(header[table.key]) == TimeClaim.WEAK and not chosen
    timed = named and bool(table.clock) and not (weak and placed and options.stepwise and table.key)
    numbered = named and bare(header[table.key]) in COUNTERS
    if (timed or numbered) and (long := by_time_and_point(table, table.clock or "time")):
        return long
    if numbered and not options.variables and not chosen and (series := _by_month(table)):
        return series
    if not timed and columns == 1:
        values = times_in(table.keys) if rows > 1 else table.sound().values()
        return Source({NAMELESS: Stored.of(values, attrs=units_in("".join(header)))})
    if not timed and rows == 1 and not (named and options.time_axis is not None):
        return Source({NAMELESS: table.sound(), **headings_of(header if named else [])})
    is_untimed = placed or bool(options.dt) or options.steady
    one_step = options.stepwise and options.time_axis is None and is_untimed
    if named and not timed and (one_step or "Points:0" in header):
        return by_point(table)
    if one_step and not header and not table.clock:
        values = table.sound().values()
        if columns <= 4 < rows and (np.diff(values[:, 0]) > 0).all():  # x, then what is there
            fields = {NAMELESS: values[:, 1:]}
            return Source(on_points(fields, {"x": values[:, 0]}, "point"), snapshot=True)
        return Source({NAMELESS: table.sound()})
    return _across(table, options) if _runs_across(table, options) else _down(table, options)


def headings_of(columns: Sequence[str]) -> dict[str, Stored]:
    """For a table that is read as one plain array, so that its columns can still be told apart."""
    return {"column": _labels(list(columns), "dim_0")} if len(columns) > 1 else {}


def _by_month(table: TextTable) -> Source | None:
    """A row per year and a column per month are one series. Yearly sums beside them are not."""
    names = [bare(label)[:3] for label in table.header]
    if bare(table.header[table.key]) != "year" or not set(MONTHS) <= set(names):
        return None
    months = 12 * (times_in(table.keys)[:, None] - 1970) + np.arange(12)
    columns = list(map(names.index, MONTHS))
    values = table.sound(columns).values()[:, columns]
    order = np.argsort(months[:, 0])
    times = Stored.of(
        months[order].ravel().astype("M8[M]").astype("M8[s]"), dims=("time",), coordinate=True
    )
    series = Stored.of(
        values[order].ravel(), dims=("time",), attrs=units_in(table.header[columns[0]])
    )
    return Source({"year and month": times, NAMELESS: series}, whole=True, clock="year and month")


def _runs_across(table: TextTable, options: Options) -> bool:
    """Whether each column, not each row, is a snapshot."""
    corner = bare(table.header[0]) if table.header else None
    if options.time_axis is not None:
        return options.time_axis not in ("first", 0, -2)
    if not any(map(is_time, table.keys)):
        if re.match(r"\d+[./:-]\d+[./:-]\d+", table.keys[0]):
            raise SweromError(f"the date {table.keys[0]!r} is unclear. Write it as YYYY-MM-DD.")
        return True  # the rows have labels
    if corner is not None and all(map(is_value, table.header[1:])) and not table.clock:
        if corner not in SPACE_NAMES:
            raise SweromError(_which_axis("both its first row and its first column could be times"))
        return True
    if corner is None and options.dt is not None and not table.clock:
        raise SweromError(_which_axis("its rows or its columns could be the snapshots"))
    return False


def _down(table: TextTable, options: Options) -> Source:
    """One snapshot per row."""
    header = table.header
    _, width = table.body.shape
    given = options.dt is not None or options.time is not None
    if not header and not table.clock and options.time is not None:
        return Source({NAMELESS: table.sound()})  # the length of the times tells the axis
    heading = header[table.key] if header else ""
    arrays = {}
    clock = ""
    if table.clock or not given:
        times = _times(table.keys, heading)
        if not table.clock and times.is_numeric and (doubt := _no_clock(times.values(), header)):
            raise SweromError(
                f"has no column named time, and its first column {doubt}. Name the"
                " time column in a header, or give `times=NAME`, `times=FILE` or `dt=STEP`."
            )
        arrays[clock := table.clock or identifier(split(heading)[0]) or "column 1"] = times
    labels = {k: header[k] if header else "" for k in range(width) if k != table.key or not clock}
    aside = table.aside | ({0} if header and bare(header[0]) in ROW_NUMBERS else set())
    return _source(table, labels, aside, 1, arrays, options)


def _across(table: TextTable, options: Options) -> Source:
    """One snapshot per column."""
    rows, width = table.body.shape
    labelled = not any(map(is_value, table.keys))
    timed = bool(table.header) and all(map(is_value, table.header[1:]))
    columns = list(range(int(labelled or timed), width))
    body = _part(table.sound(columns), columns, 1, ("point", "time"))
    labels = {k: table.keys[k] if labelled or timed else "" for k in range(rows)}
    wanted = options.time if isinstance(options.time, str) else ""
    row = column_named(wanted, table.keys) if labelled else None
    if row is None and labelled:
        row = max(labels, key=lambda k: claim(labels[k]))
        row = row if claim(labels[row]) > TimeClaim.WEAK else None
    clocks = {}
    if row is not None:
        times = body.read((slice(row, row + 1), slice(0, len(columns))))[0]
        label = labels.pop(row)
        clocks[split(label)[0]] = Stored.of(
            times, dims=("time",), attrs=units_in(label), coordinate=True, label=label
        )
    elif timed:
        name = split(table.header[0])[0] if claim(table.header[0]) else "header"
        clocks[name.replace("/", " ")] = _times(table.header[1:], "")
    return _source(table._replace(body=body, faults={}), labels, set(), 0, clocks, options)


def _source(
    table: TextTable,
    labels: Mapping[int, str],
    aside: set[int],
    axis: int,
    clocks: dict[str, Stored],
    options: Options,
) -> Source:
    """The variables that the labels along that axis make, and any others that are asked for."""
    groups = _groups(labels, aside, options)
    arrays = dict(clocks)
    for name, kept in groups.items():
        headings = [labels[k] for k in kept]
        dim = f"{name}_point" if len(groups) > 1 else "point"
        array = _part(table.sound(kept), kept, axis, ("time", dim) if axis else (dim, "time"))
        attrs = units_in(headings[0]) if len({split(text)[1] for text in headings}) == 1 else {}
        if len(kept) == 1:
            attrs |= {"long_name": split(headings[0])[0] or name}
        if any(headings) and (len(kept) > 1 or name == NAMELESS):
            arrays[dim] = _labels(headings, dim)
        arrays[f"{name}_" if name in clocks else name] = replace(array, attrs=attrs)
    return Source(arrays, whole=True, clock=next(iter(clocks), ""))


def _groups(labels: Mapping[int, str], aside: set[int], options: Options) -> dict[str, list[int]]:
    """The columns of each variable. Inputs are known by their headings, as is all beside them."""
    columns = list(labels)
    headings = list(labels.values())
    inputs = (column_named(name, headings) for name in options.aside)
    aside = aside | {columns[own] for own in inputs if own is not None}
    modelled = {k: v for k, v in labels.items() if k not in aside} or labels
    if options.headed or options.aside:
        groups = by_heading(modelled)
    else:  # a name does not depend on whether another column happens to be empty
        named = {k: v for k, v in labels.items() if k in modelled or bare(v) not in ROW_NUMBERS}
        groups = {n: [k for k in ks if k in modelled] for n, ks in variables_in(named).items()}
        groups = {name: kept for name, kept in groups.items() if kept}
    for name in options.variables:
        if folded(name) in map(folded, groups):
            continue
        if (own := column_named(name, headings)) is not None:
            groups[name] = [columns[own]]
        elif kept := (by_heading(modelled) | stems_in(modelled) | {NAMELESS: modelled}).get(name):
            groups[name] = list(kept)
    return groups


def _part(body: Stored, kept: list[int], axis: int, dims: tuple[str, str]) -> Stored:
    """Some rows or columns of the table."""

    def read(slab: Slab) -> NDArray[Any]:
        whole = slice(0, body.shape[1])
        if axis == 0:
            rows = (body.read((slice(k, k + 1), whole))[:, slab[1]] for k in kept[slab[0]])
            return np.vstack(list(rows))
        first = slab[0].start
        last = slab[0].stop
        step = 1 + BLOCK_VALUES // body.shape[1]
        blocks = (slice(k, min(k + step, last)) for k in range(first, last, step))
        return np.vstack([body.read((block, whole))[:, kept[slab[1]]] for block in blocks])

    shape = (body.shape[0], len(kept)) if axis == 1 else (len(kept), body.shape[1])
    return Stored(shape, body.dtype, read, dims)


def _labels(cells: list[str], dim: str) -> Stored:
    numbers = list(map(number_in, cells))
    return Stored.of(np.array(cells if None in numbers else numbers), dims=(dim,), coordinate=True)


def _no_clock(values: NDArray[Any], header: Sequence[str]) -> str:
    """What speaks against taking a first column for the time, which does not claim to be it."""
    steps = np.diff(values)
    if not (len(steps) and steps.min() > 0 and np.ptp(steps) <= EVEN * steps.mean()):
        return "is not evenly spaced"
    if header and is_position(header[0]):
        return f"{header[0]} holds positions"
    if not header or any(any(length_of(word)) for word in split(header[0])):
        return ""  # nothing else can tell; or it is headed by a unit of time, such as month
    if is_counter(header[0]) or np.array_equal(values, np.arange(len(values)) + (values[0] == 1)):
        return f"{header[0]} only counts".strip()
    return ""


def _which_axis(cause: str) -> str:
    return f"{cause}. Give `time_axis=first` if each row is a snapshot, or `time_axis=last`."


def _times(cells: Sequence[str], heading: str) -> Stored:
    times = times_in(cells)
    attrs = units_in(heading) if times.dtype.kind == "f" else {}
    return Stored.of(times, dims=("time",), attrs=attrs, coordinate=True)
