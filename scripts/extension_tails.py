"""The published tails of the singular values, between those of two solvers."""

from swerom.files.tables import read_table, write_table
from swerom.paper.replication.excused import TAILS
from swerom.paper.replication.extensions import tail_rows
from swerom.paper.replication.numbers import spectrum
from swerom.plots import extensions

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
