"""The L-curves of both regularisers, ours over the published ones."""

from typing import Any

from swerom.plots import paper
from swerom.replication import numbers
from swerom.replication.paper import EXPERIMENTS
from swerom.storage.tables import read_table


def main(
    curves: list[str], published: str, png: str, pdf: str, experiment: str, chosen: dict[str, Any]
) -> None:
    ours, title = numbers.l_curves(experiment, curves), EXPERIMENTS[experiment].title
    paper.l_curves([png, pdf], ours, read_table(published), title, chosen)
