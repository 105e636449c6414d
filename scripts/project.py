"""One window of one trajectory, seen from the basis."""

from functools import partial

from swerom.experiments.basis import offset_of, read_basis
from swerom.experiments.simulation import physics_of
from swerom.learning.space import Window
from swerom.shallow_water.equations import flat_tendency
from swerom.storage.grids import on_one_grid
from swerom.storage.netcdf import opened, settings_of
from swerom.storage.reduced import write_trajectory
from swerom.storage.snapshots import get_snapshots


def main(
    basis: str,
    snapshots: str,
    trajectory: str,
    window: str,
    span: tuple[float | None, float | None],
    parameter: float | None,
) -> None:
    with opened(basis) as stored, opened(snapshots) as file:
        data, origin, exact = get_snapshots(file), settings_of(file), None
        if "source" in origin:
            names = ["the training files", origin["source"]]
            _, data = on_one_grid([offset_of(stored), data], names)
        elif window == "train":
            exact = partial(flat_tendency, physics=physics_of(file))
        projected = read_basis(stored).project(Window.between(data, *span), exact)
    settings = {"window": window, "span": span, "parameter": parameter, "snapshots": origin}
    write_trajectory(trajectory, projected, settings)
