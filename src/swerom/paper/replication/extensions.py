"""How the parts that go beyond the paper compare with the paper's own choices."""

import math
import operator
from collections.abc import Sequence

from swerom.files.tables import Row, where
from swerom.paper.replication.excused import TAILS


def unseen_kind(row: Row) -> str:
    """Which of a model's errors is on data that it has not seen."""
    return "test" if row["test"].any() else "forecast"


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
            kind = unseen_kind(auto)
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


def manifold_rows(errors: Sequence[Sequence[Row]]) -> list[Row]:
    """Tikhonov on each manifold, and how many times lower its error on unseen data is for that."""
    fits = [fit for table in errors for fit in where(table, method="tikhonov")]
    rows: list[Row] = []
    for fit in fits:
        (linear,) = where(fits, experiment=fit["experiment"], rank=fit["rank"], selection="linear")
        unseen = unseen_kind(fit)
        error = fit[f"{unseen}_error"]
        gain = linear[f"{unseen}_error"] / (error or math.nan)
        found = {"manifold": fit["selection"], "unseen": unseen, "unseen_error": error}
        rows.append({**fit, **found, "gain": gain})
    return rows


def with_costs(published: Sequence[Row], errors: Sequence[Sequence[Row]]) -> list[Row]:
    """The published errors against rank, each with the cost of our model of it, if we have one."""
    model = operator.itemgetter("experiment", "method", "rank")
    costs = {model(row): row["cost"] for table in errors for row in table}
    return [{**row, "cost": costs.get(model(row), math.nan)} for row in published]
