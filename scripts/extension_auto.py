"""The automatic λ against the paper's."""

from swerom.files.errors import read_errors
from swerom.files.tables import write_table
from swerom.paper.replication.extensions import auto_rows
from swerom.plots import extensions

COLUMNS = ("experiment", "rank", "value", "status", "unseen", "auto_error", "fixed_error", "ratio")


def main(errors: list[str], csv: str, png: str, pdf: str) -> None:
    rows = auto_rows(list(map(read_errors, errors)))
    write_table(csv, COLUMNS, rows)
    extensions.auto([png, pdf], rows)
