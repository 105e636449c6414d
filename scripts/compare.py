"""Each published number beside ours."""

from swerom.replication.comparison import COLUMNS, compare
from swerom.replication.paper import TABLES
from swerom.storage.tables import read_table, write_table


def main(ours: list[str], published: list[str], table: str) -> None:
    both = (dict(zip(TABLES, map(read_table, paths), strict=True)) for paths in (published, ours))
    write_table(table, COLUMNS, compare(*both))
