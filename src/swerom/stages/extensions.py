"""Estimated derivatives and automatic regularisation, against the paper's choices."""

from swerom.plots import extensions as plots
from swerom.replication.extensions import auto_rows, derivative_rows
from swerom.storage.errors import read_errors
from swerom.storage.tables import write_table


def derivatives(outputs: list[str], errors: dict[str, dict[str, str]]) -> None:
    tables = {name: {k: read_errors(p) for k, p in paths.items()} for name, paths in errors.items()}
    rows = derivative_rows(tables)
    write_table(outputs[0], ("experiment", "rank", "derivatives", "train_error", "ratio"), rows)
    plots.derivatives(outputs[1:], rows)


def auto(outputs: list[str], errors: dict[str, str]) -> None:
    rows = auto_rows({name: read_errors(path) for name, path in errors.items()})
    columns = (
        "experiment",
        "rank",
        "value",
        "status",
        "unseen",
        "auto_error",
        "fixed_error",
        "ratio",
    )
    write_table(outputs[0], columns, rows)
    plots.auto(outputs[1:], rows)
