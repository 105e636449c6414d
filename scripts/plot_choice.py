"""What `auto` chose from."""

from swerom.plots.sweeps import chosen_l_curve
from swerom.storage.netcdf import read


def main(operators: str, png: str, pdf: str, experiment: str) -> None:
    chosen_l_curve([png, pdf], read(operators), experiment)
