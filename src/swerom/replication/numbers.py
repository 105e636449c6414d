"""Our results as rows of the paper's five tables of numbers."""

from typing import Any

from swerom.replication.paper import EXPERIMENTS, SINGULAR_VALUES, Figure
from swerom.storage.errors import read_errors
from swerom.storage.netcdf import opened, read
from swerom.storage.tables import Row, where

TABLE_OF = {
    "singular_values": "singular_values",
    "l_curves": "l_curves",
    "errors": "error_vs_rank",
    "latitudes": "error_vs_latitude",
}


def figure_rows(figure: Figure, source: dict[str, Any]) -> list[Row]:
    """The points of a figure. Those of errors against rank include the projection's."""
    readers = {"singular_values": _spectrum, "l_curves": _l_curves}
    rows = readers.get(figure.kind, _by_rank if figure.kind == "errors" else _by_latitude)(source)
    return [{"figure": figure.number, "experiment": figure.experiment, **row} for row in rows]


def table_rows(experiment: str, errors: str, rank: int) -> list[Row]:
    """A table's entries, and last the projection error that the text quotes beside it."""
    floor, *models = where(_by_rank({"errors": errors}), rank=rank)
    rows = [{"table": EXPERIMENTS[experiment].table, **row} for row in models]
    return [{"experiment": experiment, **row} for row in [*rows, {"table": "text", **floor}]]


def _spectrum(source: dict[str, Any]) -> list[Row]:
    with opened(source["basis"]) as file:
        values = file["singular_value"][:SINGULAR_VALUES].tolist()
    return [
        {"index": k, "normalized_singular_value": v / values[0]} for k, v in enumerate(values, 1)
    ]


def _l_curves(source: dict[str, Any]) -> list[Row]:
    norms = ("residual_norm_squared", "operator_norm_squared")
    return [
        {"rank": curve["settings"]["rank"], "method": method, "value": value}
        | {name: float(curve[name][k]) for name in norms}
        for method, curve in ((method, read(path)) for method, path in source["curves"].items())
        for k, value in enumerate(curve["candidate"].tolist())
    ]


def _by_rank(source: dict[str, Any]) -> list[Row]:
    return [{**row, "relative_error": row["train_error"]} for row in read_errors(source["errors"])]


def _by_latitude(source: dict[str, Any]) -> list[Row]:
    return [
        {
            "method": row["method"],
            "rank": row["rank"],
            "set": "test" if row["test"][k] else "train",
            "latitude": float(row["parameter"][k]),
            "relative_error": float(row["trajectory_error"][k]),
        }
        for row in where(read_errors(source["errors"]), method="tqr")
        for k in (~row["test"]).argsort(kind="stable")
    ]
