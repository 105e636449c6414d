"""The maps as a film."""

from swerom.files.netcdf import read
from swerom.plots import style
from swerom.plots.fields import animation


def main(fields: str, film: str, labels: dict[str, str]) -> None:
    with style.wanted(labels=labels):
        animation(film, read(fields))
