"""The file of a prediction or a forecast."""

from collections.abc import Callable, Iterable
from pathlib import Path

import xarray as xr

from swerom.arrays import Matrix, Vector
from swerom.storage.netcdf import Node, Settings, create
from swerom.storage.snapshots import Layout, write_snapshots


def write_prediction(
    path: str | Path,
    layout: Layout,
    times: Vector,
    batches: Iterable[Matrix],
    settings: Settings,
    extra: Callable[[Node], None] | None = None,
) -> None:
    """Consecutive batches of states, and whatever `extra` adds to the open file."""
    with create(path, "prediction", settings) as file:
        write_snapshots(file, layout, times, batches)
        if extra:
            extra(file)


def load_prediction(path: str | Path) -> xr.Dataset:
    return xr.load_dataset(path, decode_timedelta=False)
