"""Error against time, for the paper's models and the local one."""

from swerom.files.netcdf import read
from swerom.paper.replication.paper import EXPERIMENTS, REPORTED
from swerom.plots.beyond import errors_in_time


def main(errors: str, png: str, pdf: str) -> None:
    errors_in_time([png, pdf], read(errors), EXPERIMENTS[REPORTED].title)
