"""The long runs of the paper's models, in one table."""

from swerom.replication.extensions import long_row
from swerom.storage.netcdf import read
from swerom.storage.tables import write_table


def main(runs: list[str], csv: str) -> None:
    rows = [long_row(read(path)) for path in runs]
    write_table(csv, list(rows[0]), rows)
