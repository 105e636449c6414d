"""Conservation, or error over time."""

from swerom.plots.history import conservation, error_against_time
from swerom.storage.netcdf import read


def main(history: str, png: str, pdf: str, experiment: str, kind: str) -> None:
    draw = conservation if kind == "conservation" else error_against_time
    draw([png, pdf], read(history), experiment)
