"""Our results as rows of the paper's five tables of numbers."""

from collections.abc import Iterable, Sequence

from swerom.files.errors import read_errors
from swerom.files.netcdf import opened, read
from swerom.files.spaces import get_space
from swerom.files.tables import Row, where
from swerom.paper.replication.paper import EXPERIMENTS, SINGULAR_VALUES, figure_of


def spectrum(experiment: str, basis: str) -> list[Row]:
    return _placed(singular_values(basis), experiment, "singular_values")


def singular_values(basis: str) -> list[Row]:
    """The first of any experiment's, as the paper plots them."""
    with opened(basis) as file:
        values = get_space(file, rank=1).singular_values[:SINGULAR_VALUES].tolist()
    return [
        {"index": k, "normalized_singular_value": v / values[0]} for k, v in enumerate(values, 1)
    ]


def l_curves(experiment: str, curves: Sequence[str]) -> list[Row]:
    norms = ("residual_norm_squared", "operator_norm_squared")
    rows = (
        curve["settings"] | {"value": value} | {name: float(curve[name][k]) for name in norms}
        for curve in map(read, curves)
        for k, value in enumerate(curve["candidate"].tolist())
    )
    return _placed(rows, experiment, "l_curves")


def by_rank(experiment: str, errors: str) -> list[Row]:
    """The projection's errors are among them."""
    rows = ({**row, "relative_error": row["train_error"]} for row in read_errors(errors))
    return _placed(rows, experiment, "errors")


def by_latitude(experiment: str, errors: str, ranks: Sequence[int]) -> list[Row]:
    rows = (
        {
            "method": row["method"],
            "rank": row["rank"],
            "set": "test" if row["test"][k] else "train",
            "latitude": float(row["parameter"][k]),
            "relative_error": float(row["trajectory_error"][k]),
        }
        for row in where(read_errors(errors), method="tqr")
        if row["rank"] in ranks
        for k in (~row["test"]).argsort(kind="stable")
    )
    return _placed(rows, experiment, "latitudes")


def table(experiment: str, errors: str, rank: int) -> list[Row]:
    """A table's entries, and last the projection error that the text quotes beside it."""
    floor, *models = where(by_rank(experiment, errors), rank=rank)
    rows: list[Row] = [{"table": EXPERIMENTS[experiment].table, **row} for row in models]
    return [*rows, {"table": "text", **floor}]


def _placed(rows: Iterable[Row], experiment: str, kind: str) -> list[Row]:
    return [{"figure": figure_of(experiment, kind), "experiment": experiment, **r} for r in rows]
