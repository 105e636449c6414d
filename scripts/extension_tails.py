"""The published tails of the singular values, between those of two solvers."""

from swerom.plots import extensions
from swerom.replication.excused import TAILS
from swerom.replication.extensions import tail_rows
from swerom.replication.numbers import spectrum
from swerom.storage.tables import read_table, write_table

COLUMNS = ("figure", "experiment", "index", "published", "ours", "implicit")


def main(
    explicit: list[str], implicit: list[str], published: str, csv: str, png: str, pdf: str
) -> None:
    ours, raised = (
        [row for t, path in zip(TAILS, bases, strict=True) for row in spectrum(t.experiment, path)]
        for bases in (explicit, implicit)
    )
    theirs = read_table(published)
    write_table(csv, COLUMNS, tail_rows(theirs, ours, raised))
    extensions.tails([png, pdf], ours, theirs, raised)
