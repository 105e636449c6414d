"""How the parts that go beyond the paper compare with the paper's own choices."""

import math
from collections.abc import Sequence

from swerom.files.tables import Row, where
from swerom.paper.replication.excused import TAILS


def derivative_rows(errors: Sequence[Sequence[Row]]) -> list[Row]:
    """Tikhonov's training error by experiment and kind of derivative, over that with exact ones."""
    fits = [fit for table in errors for fit in where(table, method="tikhonov")]
    exact = {fit["experiment"]: fit["train_error"] for fit in where(fits, selection="exact")}
    return [
        {**f, "derivatives": f["selection"], "ratio": f["train_error"] / exact[f["experiment"]]}
        for f in fits
    ]


def tail_rows(theirs: Sequence[Row], ours: Sequence[Row], implicit: Sequence[Row]) -> list[Row]:
    """Each published singular value of the tails, beside ours by both solvers."""
    name = "normalized_singular_value"
    published = {(row["figure"], row["index"]): row[name] for row in theirs}
    return [
        {**a, "published": published[a["figure"], a["index"]], "ours": a[name], "implicit": b[name]}
        for a, b in zip(ours, implicit, strict=True)
        if any(tail.holds(a) for tail in TAILS)
    ]


def auto_rows(errors: Sequence[Sequence[Row]]) -> list[Row]:
    """The error on unseen data with the automatic λ, over that with the paper's."""
    rows: list[Row] = []
    for table in errors:
        for auto in where(table, chosen_by="auto"):
            (fixed,) = where(table, method="tikhonov", chosen_by="", rank=auto["rank"])
            kind = "test" if auto["test"].any() else "forecast"
            ours = auto[f"{kind}_error"]
            theirs = fixed[f"{kind}_error"]
            ratio = ours / theirs if theirs else math.nan
            found = {"unseen": kind, "auto_error": ours, "fixed_error": theirs, "ratio": ratio}
            rows.append({**auto, **found})
    return rows


def long_row(run: Row) -> Row:
    """From the file of a long run."""
    numbers = {key: float(x) for key, x in run.items() if key != "settings"}
    return {key: run["settings"][key] for key in ("experiment", "method", "rank")} | numbers
