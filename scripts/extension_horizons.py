"""The long runs of the paper's models, in one table."""

from swerom.files.netcdf import read
from swerom.files.tables import write_table
from swerom.paper.replication.extensions import long_row


def main(runs: list[str], csv: str) -> None:
    rows = [long_row(read(path)) for path in runs]
    write_table(csv, list(rows[0]), rows)
