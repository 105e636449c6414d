"""Error against latitude, ours over the published points."""

from swerom.plots import paper
from swerom.replication import numbers
from swerom.replication.paper import EXPERIMENTS
from swerom.storage.tables import read_table, where


def main(
    errors: str, published: str, png: str, pdf: str, experiment: str, ranks: list[int]
) -> None:
    ours = numbers.by_latitude(experiment, errors, ranks)
    theirs = where(read_table(published), experiment=experiment)
    paper.latitudes([png, pdf], ours, theirs, EXPERIMENTS[experiment].title)
