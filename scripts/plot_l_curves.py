"""The L-curves of both regularisers, ours over the published ones."""

from typing import Any

from swerom.files.tables import read_table
from swerom.paper.replication import numbers
from swerom.paper.replication.paper import EXPERIMENTS
from swerom.plots import paper


def main(
    curves: list[str], published: str, png: str, pdf: str, experiment: str, chosen: dict[str, Any]
) -> None:
    ours = numbers.l_curves(experiment, curves)
    title = EXPERIMENTS[experiment].title
    paper.l_curves([png, pdf], ours, read_table(published), title, chosen)
