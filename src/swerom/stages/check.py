"""The comparison with the paper. It is two jobs, so that a failure leaves the table to read."""

from collections import Counter
from pathlib import Path

from swerom.exceptions import SweromError
from swerom.replication import comparison
from swerom.storage.atomic import write_text
from swerom.storage.tables import read_table, write_table

LISTED = 20


def compare(outputs: list[str], ours: str, published: dict[str, str]) -> None:
    theirs = {name: read_table(path) for name, path in published.items()}
    computed = {name: read_table(Path(ours).with_name(f"{name}.csv")) for name in published}
    write_table(outputs[0], comparison.COLUMNS, comparison.compare(theirs, computed))


def verdict(outputs: list[str], table: str) -> None:
    rows = read_table(table)
    if out := comparison.failures(rows):
        lines = [
            "  {}: published {published:.4g}, ours {ours:.4g}".format(
                comparison.describe(row), **row
            )
            for row in sorted(out, key=comparison.severity, reverse=True)[:LISTED]
        ]
        more = [f"  and {len(out) - LISTED} more"] * (len(out) > LISTED)
        lead = f"{len(out)} of {len(rows)} published numbers are out. All are in {table}."
        raise SweromError("\n".join([lead, *lines, *more]))
    counts = Counter(row["verdict"] for row in rows)
    write_text(outputs[0], "".join(f"{name}: {count}\n" for name, count in counts.most_common()))
