"""Error against rank, ours over the published points."""

from swerom.files.tables import read_table, where
from swerom.paper.replication import numbers
from swerom.paper.replication.paper import EXPERIMENTS
from swerom.plots import paper


def main(errors: str, published: str, png: str, pdf: str, experiment: str) -> None:
    ours = numbers.by_rank(experiment, errors)
    theirs = where(read_table(published), experiment=experiment)
    paper.errors([png, pdf], ours, theirs, EXPERIMENTS[experiment].title)
