"""The maps as a film."""

from swerom.files.netcdf import read
from swerom.plots.fields import animation


def main(fields: str, film: str) -> None:
    animation(film, read(fields))
