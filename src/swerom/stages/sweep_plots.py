"""A sweep's plots."""

from swerom.plots import sweeps
from swerom.storage.errors import read_errors
from swerom.storage.netcdf import read


def plot_sweep(outputs: list[str], errors: str, axis: str, title: str) -> None:
    draw = sweeps.error_against_rank if axis == "rank" else sweeps.error_against_value
    draw(outputs, read_errors(errors), title)


def plot_l_curve(outputs: list[str], model: str, title: str) -> None:
    sweeps.chosen_l_curve(outputs, read(model), title)
