"""Our numbers against the published ones."""

from swerom.files.atomic import write_text
from swerom.files.tables import read_table, write_table
from swerom.paper.replication.comparison import COLUMNS, compare, counts, require_agreement
from swerom.paper.replication.paper import TABLES


def write_comparison(ours: list[str], published: list[str], table: str) -> None:
    """Each published number beside ours."""
    both = (dict(zip(TABLES, map(read_table, paths), strict=True)) for paths in (published, ours))
    write_table(table, COLUMNS, compare(*both))


def give_verdict(table: str, passed: str) -> None:
    """Fail, and name the numbers, if any is out."""
    rows = read_table(table)
    require_agreement(rows, table)
    write_text(passed, "".join(f"{verdict}: {count}\n" for verdict, count in counts(rows)))
