"""Our numbers beside the published ones."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from swerom.exceptions import SweromError
from swerom.files.tables import Row, where
from swerom.paper.replication import excused
from swerom.paper.replication.paper import TABLES

RELATIVE_TOLERANCE = 0.01

PLACE = ("figure", "table", "experiment", "method", "value", "rank", "set", "latitude", "index")
RESULT = ("quantity", "published", "ours", "deviation", "measure", "tolerance", "verdict", "reason")
COLUMNS = ("source", *PLACE, *RESULT)
FAILED = ("differs", "missing")
LISTED = 20  # numbers that an error names

Tables = Mapping[str, Sequence[Row]]


def compare(published: Tables, ours: Tables) -> Iterator[Row]:
    """One row per published number."""
    for source, (keys, quantities) in TABLES.items():
        found = {_identity(row, keys): row for row in ours[source]}
        for row in published[source]:
            place = {"source": source} | {key: row[key] for key in keys}
            for quantity in quantities:
                value = found.get(_identity(row, keys), {}).get(quantity)
                number = float(value) if isinstance(value, int | float) else math.nan
                yield place | _judged(place, quantity, row[quantity], number, published)


def failures(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if row["verdict"] in FAILED]


def counts(rows: Sequence[Row]) -> list[tuple[str, int]]:
    return Counter(row["verdict"] for row in rows).most_common()


def require_agreement(rows: Sequence[Row], table: str) -> None:
    if out := sorted(failures(rows), key=severity, reverse=True):
        lines = [
            f"  {describe(row)}: published {row['published']:.4g}, ours {row['ours']:.4g}"
            for row in out[:LISTED]
        ]
        if len(out) > LISTED:
            lines.append(f"  and {len(out) - LISTED} more")
        lead = f"{len(out)} of {len(rows)} published numbers are out. All are in {table}."
        raise SweromError("\n".join([lead, *lines]))


def severity(row: Row) -> float:
    """The deviation in units of its tolerance. A missing number is the worst."""
    return math.inf if row["verdict"] == "missing" else abs(row["deviation"]) / row["tolerance"]


def matches(row: Row, wanted: Row) -> bool:
    return _identity(row, list(wanted)) == _identity(wanted, list(wanted))


def describe(row: Row) -> str:
    """Such as: Figure 4, adjustment, pod, rank 20."""
    known = {key: row[key] for key in PLACE if row.get(key, math.nan) == row.get(key)}
    forms = {"figure": "Figure {}", "table": "Table {}", "value": "value {:g}", "rank": "rank {}"}
    forms |= {"latitude": "latitude {:.3f}", "index": "singular value {}"}
    parts = [forms.get(key, "{}").format(value) for key, value in known.items()]
    detail = [row["quantity"].replace("_", " ")] if row["source"] == "l_curves" else []
    return ", ".join(parts + detail).replace("Table text", "In the text")


def _judged(
    place: Row, quantity: str, published: float, ours: float, tables: Tables
) -> dict[str, Any]:
    reference = published
    tolerance = RELATIVE_TOLERANCE
    verdict = "agrees"
    reason = ""
    if matches(place, excused.MISPRINT):
        (plotted,) = where(tables["error_vs_rank"], **excused.MISPRINT_SOURCE)
        reference = plotted[quantity]
        verdict = "misprint"
        reason = excused.MISPRINT_REASON.format(value=reference)
    for tie in excused.TIES:
        if matches(place, tie.row):
            tolerance = excused.TIE_TOLERANCE
            verdict = "pivot tie"
            reason = excused.TIE_REASON.format(step=tie.step)
    deviation = ours / reference - 1
    measure = "relative"
    inside = abs(deviation) <= tolerance
    for tail in excused.TAILS:
        if tail.holds(place):
            inside = deviation <= tolerance and ours >= max(
                published - tail.noise, excused.TAIL_FLOOR
            )
            deviation = ours - published
            measure = "absolute"
            tolerance = tail.noise
            verdict = "solver noise"
            reason = excused.TAIL_REASON.format(tail.noise)
    if not inside:
        verdict = "missing" if math.isnan(ours) else "differs"
    cells = (quantity, published, ours, deviation, measure, tolerance, verdict, reason)
    return dict(zip(RESULT, cells, strict=True))


def _identity(row: Row, keys: Sequence[str]) -> tuple[Any, ...]:
    values = (row.get(key) for key in keys)
    return tuple(f"{value:.8g}" if isinstance(value, int | float) else value for value in values)
