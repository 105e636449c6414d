"""Fail, and name the numbers, if any is out."""

from swerom.files.atomic import write_text
from swerom.files.tables import read_table
from swerom.paper.replication.comparison import counts, require_agreement


def main(table: str, passed: str) -> None:
    rows = read_table(table)
    require_agreement(rows, table)
    write_text(passed, "".join(f"{verdict}: {count}\n" for verdict, count in counts(rows)))
