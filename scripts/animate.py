"""The maps as a film."""

from swerom.plots.fields import animation
from swerom.storage.netcdf import read


def main(fields: str, film: str) -> None:
    animation(film, read(fields))
