"""One of the paper's figures."""

from typing import Any

from swerom.plots import fields, paper, rotation
from swerom.replication.numbers import TABLE_OF, figure_rows
from swerom.replication.paper import EXPERIMENTS, FIGURES
from swerom.storage.netcdf import read
from swerom.storage.tables import read_table, where


def figure(
    outputs: list[str], number: int, source: dict[str, Any], published: dict[str, str]
) -> None:
    entry = FIGURES[number - 1]
    if entry.kind == "rotation":
        return rotation.sketch(outputs)
    title = EXPERIMENTS[entry.experiment].title
    if "fields" in source:
        frame = 0 if entry.kind == "trained_fields" else -1
        return fields.comparison(outputs, read(source["fields"]), frame, title)
    ours = figure_rows(entry, source)
    theirs = where(read_table(published[TABLE_OF[entry.kind]]), figure=number)
    if entry.kind == "l_curves":
        return paper.l_curves(outputs, ours, theirs, title, source["chosen"])
    return getattr(paper, entry.kind)(outputs, ours, theirs, title)
