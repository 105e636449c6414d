"""Error against time, for the paper's models and the local one."""

from swerom.plots.beyond import errors_in_time
from swerom.replication.paper import EXPERIMENTS, REPORTED
from swerom.storage.netcdf import read


def main(errors: str, png: str, pdf: str) -> None:
    errors_in_time([png, pdf], read(errors), EXPERIMENTS[REPORTED].title)
