"""Singular values, ours over the published ones."""

from swerom.plots import paper
from swerom.replication import numbers
from swerom.replication.paper import EXPERIMENTS
from swerom.storage.tables import read_table, where


def main(basis: str, published: str, png: str, pdf: str, experiment: str) -> None:
    ours = numbers.spectrum(experiment, basis)
    theirs = where(read_table(published), experiment=experiment)
    paper.singular_values([png, pdf], ours, theirs, EXPERIMENTS[experiment].title)
