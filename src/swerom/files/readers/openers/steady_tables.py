"""Tables of steady runs: a row of numbers for each run or each iterate, or a row for each point."""

from collections.abc import Mapping

import numpy as np

from swerom.exceptions import some_of
from swerom.files.readers.openers.cells import is_gap, is_value
from swerom.files.readers.openers.headings import (
    TimeClaim,
    bare,
    by_heading,
    claim,
    column_named,
    is_bookkeeping,
    is_run_label,
    units_in,
)
from swerom.files.readers.openers.long_tables import columns_in, on_places, place_name
from swerom.files.readers.openers.rows import TextTable
from swerom.files.readers.points import Columns
from swerom.files.readers.source import Options, Source, Stored

COUNTS = {"it", "step"}  # of a solver's work, besides those that `is_bookkeeping` knows
RUNS = "run"  # the axis of the rows


def of_steady_runs(table: TextTable, options: Options) -> Source | None:
    """None if it is read as any other table: as one field, or as snapshots with times."""
    header = table.header
    if all(is_value(label) or not label for label in header):
        return None
    is_placed = any(map(place_name, header))
    if options.parameters:
        return _ensemble(_columns(table), options, is_placed)
    is_history = not is_placed and any(map(_counts_work, header))
    if len(table.keys) > 1 and not is_history:
        return None
    arrays = _results(_columns(table), options)
    last = {name: _last(array) for name, array in arrays.items()}
    return Source(last, whole=True, clock="", state=_state_in(last))


def _ensemble(columns: Columns, options: Options, is_placed: bool) -> Source:
    """A row is a run, unless further columns tell apart rows that have the same parameters."""
    headings = list(columns)
    places = {name: column_named(name, headings) for name in options.parameters}
    keys = {name: headings[k] for name, k in places.items() if k is not None}
    others = {label: column for label, column in columns.items() if label not in keys.values()}
    words = [label for label, column in columns.items() if column.dtype.kind != "f"]
    labels = [n for n in others if place_name(n) or (n in words and not is_run_label(n))]
    points = list(zip(*(columns[label] for label in keys.values()), strict=True))
    if labels and (len(set(points)) < len(points) if keys else is_placed):
        return on_places(columns, dict.fromkeys([*labels, *words]))
    results = _results(others, options)
    given = {n: Stored.of(columns[k], dims=(RUNS,), coordinate=True) for n, k in keys.items()}
    repairs = []
    if (counters := list(filter(_is_no_result, others))) and not options.variables:
        repairs = [f"left out {some_of(counters, 8)}, as no result. To choose, give `variables`."]
    state = _state_in(results)
    return Source(results | given, whole=True, clock="", repairs=repairs, state=state)


def _columns(table: TextTable) -> Columns:
    """Also a first column of words, which other tables take for their times."""
    columns = dict(columns_in(table, skipped=None))
    label = table.header[table.key]
    if label in columns and not any(is_value(cell) or is_gap(cell) for cell in table.keys):
        columns[label] = np.array(table.keys)
    return columns


def _results(columns: Columns, options: Options) -> dict[str, Stored]:
    """Over the rows. Columns that differ only by a number are one variable."""
    headings = list(columns)
    asked = {column_named(name, headings) for name in options.variables} - {None}
    kept = {
        k: label
        for k, label in enumerate(headings)
        if columns[label].dtype.kind == "f"
        and (k in asked or not (_is_no_result(label) or is_run_label(label)))
    }
    groups = by_heading({k: label for k, label in kept.items() if k not in asked})
    for k in kept.keys() & asked:
        groups |= by_heading({k: kept[k]})
    arrays = {}
    for name, members in groups.items():
        labels = [headings[k] for k in members]
        values = np.column_stack([columns[label] for label in labels])
        if len(labels) == 1:
            arrays[name] = Stored.of(values[:, 0], dims=(RUNS,), attrs=units_in(labels[0]))
        else:
            dim = f"{name}_point"
            arrays[name] = Stored.of(values, dims=(RUNS, dim), attrs=units_in(labels[0]))
            arrays[dim] = Stored.of(np.array(labels), dims=(dim,), coordinate=True)
    return arrays


def _state_in(arrays: Mapping[str, Stored]) -> list[str]:
    return [name for name, array in arrays.items() if not array.coordinate]


def _last(array: Stored) -> Stored:
    return array if array.coordinate else array.taken(0, [array.shape[0] - 1])


def _counts_work(label: str) -> bool:
    return is_bookkeeping(label) or bare(label) in COUNTS


def _is_no_result(label: str) -> bool:
    return _counts_work(label) or claim(label) == TimeClaim.SURE
