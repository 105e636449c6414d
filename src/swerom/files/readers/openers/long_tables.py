"""Tables with a row per point: of one snapshot, or of all times."""

import math
import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swerom.arrays import Indices
from swerom.exceptions import SweromError
from swerom.files.readers.measures.axes import LENGTHS
from swerom.files.readers.openers.cells import times_in
from swerom.files.readers.openers.headings import bare, identifier, split, units_in
from swerom.files.readers.openers.rows import TextTable
from swerom.files.readers.points import Columns, grid_of, on_points
from swerom.files.readers.source import SPACE_NAMES, Source, Stored

LABELS = SPACE_NAMES | {"point", "node", "cell", "station", "site", "sensor", "probe", "id"}
LABELS |= {"arc_length", "level", "height", "position"}
POSITIONS = {"x", "y", "z", "r", "radius", "distance", "pos", "chainage", "elevation", "depth"}
QUANTITIES = {"variable", "var", "field", "quantity"}  # of a column that says what a value is
BOOKKEEPING = re.compile(
    r"|index|unnamed: 0|timestep|(point|cell) (id|type)|nodenumber|cellnumber|vtk\w+", re.IGNORECASE
)
SHARPER = 1.5  # a further label must tell this many times as many rows apart, or it is a value


def place_name(label: str) -> str:
    """The name of the coordinate in such a column, or nothing."""
    if axis := re.fullmatch(r"(?:points|coordinates|cellcenters)[:_ ]([012])", bare(label)):
        return "xyz"[int(axis[1])]
    name = re.sub(r"[-_ ]?coord(inate)?$", "", bare(label))
    return name if name in LABELS else ""


def is_position(label: str) -> bool:
    """By its name, or by a unit of length."""
    words = re.split(r"[_ /]", bare(label))
    named = place_name(label) not in ("", "id") or words[0] in POSITIONS
    return named or any(map(LENGTHS.fullmatch, [split(label)[1].lower(), *words[1:][-1:]]))


def by_point(table: TextTable) -> Source:
    columns = columns_in(table, skipped=None)
    return on_places(columns, list(filter(place_name, columns)))


def on_places(columns: Columns, labels: Collection[str]) -> Source:
    """One snapshot. The columns with these labels say where each row lies."""
    places = {label: columns[label] for label in labels}
    values = {label: c for label, c in columns.items() if label not in places and _is_numeric(c)}
    return Source(_arrays(values, places, timed=False), whole=True, snapshot=True)


def by_time_and_point(table: TextTable, clock: str) -> Source | None:
    """None unless the times repeat, and other columns tell their rows apart."""
    spelled, when = _codes(np.array(table.keys))
    if 2 * len(spelled) > len(table.keys):
        return None
    times, rank = np.unique(times_in(spelled.tolist()), return_inverse=True)
    when = rank[when]
    columns = columns_in(table, skipped=table.key)
    if len(times) == 1:
        labels = [label for label in columns if place_name(label)]
        where = np.arange(len(when))
    else:
        labels, where = _identified(columns, when)
    if not labels and len(times) > 1:
        return None
    aside = {*labels, *(table.header[k] for k in table.aside)}
    values = {label: c for label, c in columns.items() if label not in aside and _is_numeric(c)}
    quantity = next((label for label in labels if bare(label) in QUANTITIES), None)
    rows: dict[str, tuple[str, Any]] = {label: (label, slice(None)) for label in values}
    if quantity and len(values) == 1 and len(labels) > 1:
        labels.remove(quantity)
        where = _combined([columns[label] for label in labels])
        kinds = columns[quantity]
        rows = {str(kind): (next(iter(values)), kinds == kind) for kind in _codes(kinds)[0]}
    first = np.unique(where, return_index=True)[1]
    order = _order({label: columns[label][first] for label in labels}, len(first))
    if len(times) * len(first) > 4 * len(when):
        raise SweromError(
            f"has {len(when):,} rows for {len(times):,} times and {len(first):,} points. Most"
            " points need a row at most times."
        )
    fields = {}
    repeats = 0
    for name, (label, chosen) in rows.items():
        cells = (when * len(first) + np.argsort(order)[where])[chosen]
        filled, last = np.unique(cells[::-1], return_index=True)
        fields[name] = np.full((len(times), len(first)), np.nan)
        fields[name].flat[filled] = values[label][chosen][::-1][last]
        repeats = max(repeats, len(cells) - len(filled))
    arrays = _arrays(fields, {label: columns[label][first[order]] for label in labels}, timed=True)
    attrs = units_in(table.header[table.key]) if times.dtype.kind == "f" else {}
    arrays[clock] = Stored.of(times, dims=("time",), attrs=attrs, coordinate=True)
    repair = f"{repeats:,} of its rows came again with the same time and point; kept the later."
    return Source(arrays, whole=True, repairs=[repair] if repeats else [], clock=clock)


def _identified(columns: Columns, when: Indices) -> tuple[list[str], Indices]:
    """The columns that say which point a row is of, and each row's point."""
    most = 2 * np.bincount(when).max()  # the values of such a column recur at every time
    recurring = [label for label, column in columns.items() if len(np.unique(column)) <= most]
    labels = [label for label in recurring if place_name(label) or bare(label) in QUANTITIES]
    where = _combined([columns[label] for label in labels] or [0 * when])

    def told_apart(points: Indices) -> int:
        return len(np.unique(when * (points.max() + 1) + points))

    for label in sorted(recurring, key=lambda label: _is_numeric(columns[label])):
        finer = _combined([where, columns[label]])
        if finer.max() < most and told_apart(finer) > SHARPER * told_apart(where):
            labels = [*labels, label]
            where = finer
    return (labels if where.any() and 3 * told_apart(where) > 2 * len(when) else []), where


def _order(places: Columns, count: int) -> Indices:
    """As the points first appear, unless sorting them is what makes them a grid."""
    varying = {label: place for label, place in places.items() if (place != place[0]).any()}
    sizes = [len(np.unique(place)) for place in varying.values()]
    if math.prod(sizes) != count or grid_of(varying) or not all(map(_is_numeric, varying.values())):
        return np.arange(count)
    return np.lexsort(list(varying.values())[::-1]) if varying else np.arange(count)


def columns_in(table: TextTable, skipped: int | None) -> dict[str, NDArray[Any]]:
    body = table.sound([k for k in range(len(table.header)) if k != skipped]).values()
    columns = {label: body[:, k] for k, label in enumerate(table.header) if k != skipped}
    if len(columns) < len(table.header) - (skipped is not None):
        raise SweromError("has two columns of the same name. Rename one.")
    columns |= {label: np.array(words) for label, words in table.words.items()}
    return {label: c for label, c in columns.items() if not BOOKKEEPING.fullmatch(label)}


def _arrays(values: Columns, places: Columns, timed: bool) -> dict[str, Stored]:
    """`u (m/s)` is u, with its units, and `U:0` is U_0."""
    names: dict[str, str] = {}
    for label in (*places, *values):
        plain = identifier(split(label)[0])
        name = place_name(label) if label in places else plain
        names[label] = next(
            (n for n in (name, plain, identifier(label)) if n and n not in names.values()), label
        )
    renamed = [{names[label]: c for label, c in part.items()} for part in (values, places)]
    arrays = on_points(renamed[0], renamed[1], "point", timed)
    return {
        name: replace(arrays[name], attrs=units_in(label), label=label)
        for label, name in names.items()
    }


def _codes(column: NDArray[Any]) -> tuple[NDArray[Any], Indices]:
    """The distinct values as they first appear, and which of them each row has."""
    distinct, first, inverse = np.unique(column, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return distinct[order], np.argsort(order)[inverse]


def _combined(columns: list[NDArray[Any]]) -> Indices:
    codes = np.zeros(len(columns[0]), np.intp)
    for column in columns:
        distinct, more = _codes(column)
        codes = _codes(codes * len(distinct) + more)[1]
    return codes


def _is_numeric(column: NDArray[Any]) -> bool:
    return column.dtype.kind == "f"
