"""Pictures of the full and the reduced models over time."""

from swerom.plots import fields as maps
from swerom.plots import history as curves
from swerom.storage.netcdf import read


def plot_history(outputs: list[str], history: str, kind: str, title: str) -> None:
    draw = curves.conservation if kind == "conservation" else curves.error_against_time
    draw(outputs, read(history), title)


def animate(outputs: list[str], fields: str) -> None:
    maps.animation(outputs[0], read(fields))
