"""Estimated derivatives against the solver's tendencies."""

from swerom.files.errors import read_errors
from swerom.files.tables import write_table
from swerom.paper.replication.extensions import derivative_rows
from swerom.plots import extensions


def main(errors: list[str], csv: str, png: str, pdf: str) -> None:
    rows = derivative_rows(list(map(read_errors, errors)))
    write_table(csv, ("experiment", "rank", "derivatives", "train_error", "ratio"), rows)
    extensions.derivatives([png, pdf], rows)
