"""Error against rank, ours over the published points."""

from swerom.plots import paper
from swerom.replication import numbers
from swerom.replication.paper import EXPERIMENTS
from swerom.storage.tables import read_table, where


def main(errors: str, published: str, png: str, pdf: str, experiment: str) -> None:
    ours = numbers.by_rank(experiment, errors)
    theirs = where(read_table(published), experiment=experiment)
    paper.errors([png, pdf], ours, theirs, EXPERIMENTS[experiment].title)
