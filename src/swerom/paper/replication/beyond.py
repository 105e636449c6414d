"""The local equations, against the true ones and against the paper's models."""

import math
from collections.abc import Mapping, Sequence

from swerom.files.tables import Row
from swerom.paper.replication.extensions import unseen_kind
from swerom.paper.shallow_water.equations import Physics

FIELDS = ("ũ", "ṽ", "h")
TermTable = Mapping[str, Mapping[str, float]]  # per field, the coefficient of each term by its name


def true_terms(physics: Physics) -> TermTable:
    """Equation 1 over a flat bottom, multiplied out. It is only ever compared with."""
    cx, cy, f = physics.rotation
    potential = {"h": 1, "(ũ²)": 0.5, "(ṽ²)": 0.5, "(ũ h)": -cy, "(ṽ h)": cx}
    potential["(h²)"] = 3 * (cx**2 + cy**2) / 8
    along_x, along_y = ({f"{t}_{axis}": -c for t, c in potential.items()} for axis in "xy")
    u = {"ṽ": f, "h": f * cx / 2, "ṽ ṽ_x": 1, "ṽ ũ_y": -1, "h ṽ_x": cx / 2, "h ũ_y": -cx / 2}
    v = {"ũ": -f, "h": f * cy / 2, "ũ ṽ_x": -1, "ũ ũ_y": 1, "h ṽ_x": cy / 2, "h ũ_y": -cy / 2}
    h = {"(ũ h)_x": -1, "(ṽ h)_y": -1, "(h²)_x": cy / 2, "(h²)_y": -cx / 2}
    sums = zip(FIELDS, (u | along_x, v | along_y, h), strict=True)
    return {field: {term: float(c) for term, c in terms.items() if c} for field, terms in sums}


def side_by_side(columns: Mapping[str, TermTable]) -> list[Row]:
    """A row for each term that any of these sets of equations has."""
    return [
        {"field": field, "term": term}
        | {name: terms.get(field, {}).get(term, 0.0) for name, terms in columns.items()}
        for field in FIELDS
        for term in dict.fromkeys(t for terms in columns.values() for t in terms.get(field, ()))
    ]


def against_the_paper(rows: Sequence[Row]) -> list[Row]:
    """Each model's error on unseen data, and the least of the paper's methods at any rank."""
    kind = unseen_kind(rows[0])
    errors = [{**row, "unseen": kind, "error": row[f"{kind}_error"]} for row in rows]
    papers = [row["error"] for row in errors if row["method"] in ("pod", "tikhonov", "tqr")]
    best = min((error for error in papers if not math.isnan(error)), default=math.nan)
    return [
        {**row, "best_of_paper": best, "gain": best / (row["error"] or math.nan)} for row in errors
    ]
