"""Singular values, ours over the published ones."""

from swerom.files.tables import read_table, where
from swerom.paper.replication import numbers
from swerom.paper.replication.paper import EXPERIMENTS
from swerom.plots import paper


def main(basis: str, published: str, png: str, pdf: str, experiment: str) -> None:
    ours = numbers.spectrum(experiment, basis)
    theirs = where(read_table(published), experiment=experiment)
    paper.singular_values([png, pdf], ours, theirs, EXPERIMENTS[experiment].title)
