"""Each published number beside ours."""

from swerom.files.tables import read_table, write_table
from swerom.paper.replication.comparison import COLUMNS, compare
from swerom.paper.replication.paper import TABLES


def main(ours: list[str], published: list[str], table: str) -> None:
    both = (dict(zip(TABLES, map(read_table, paths), strict=True)) for paths in (published, ours))
    write_table(table, COLUMNS, compare(*both))
