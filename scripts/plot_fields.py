"""Maps of the full model, the reduced ones and their errors."""

from swerom.files.netcdf import read
from swerom.paper.replication.paper import EXPERIMENTS
from swerom.plots.fields import comparison


def main(fields: str, png: str, pdf: str, experiment: str, kind: str) -> None:
    frame = 0 if kind == "trained_fields" else -1
    comparison([png, pdf], read(fields), frame, EXPERIMENTS[experiment].title)
