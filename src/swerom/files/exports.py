"""The kinds of file that a prediction can go to. Its name says which."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from swerom.exceptions import SweromError
from swerom.files.atomic import replacing
from swerom.files.paraview.pvd import require_own, steps_folder, write_pvd
from swerom.files.paraview.xdmf import heavy_file, write_xdmf
from swerom.files.predictions import write_netcdf
from swerom.files.tables import as_text
from swerom.models.result import Prediction

NETCDF = ("", ".nc", ".nc4", ".cdf", ".netcdf", ".h5", ".hdf5")  # NetCDF 4 is a kind of HDF5


def companion_of(path: Path) -> Path | None:
    """The file or folder that is written beside this one, to hold its numbers."""
    named = {write_xdmf: heavy_file, write_pvd: steps_folder}
    writer: Any = WRITERS.get(path.suffix.lower())
    return named[writer](path) if writer in named else None


def writer_for(path: Path) -> Callable[[Prediction], None]:
    """It refuses a bad name at once, before any work is done."""
    if path.suffix.lower() == ".pvd":
        require_own(steps_folder(path))
    if writer := WRITERS.get(path.suffix.lower()):
        return partial(writer, path=path)
    require_netcdf(path, f", or in {', '.join(WRITERS)}")
    return partial(write_netcdf, path=path)


def require_netcdf(path: Path | None, others: str = "") -> None:
    """Any other ending promises another format. What follows the point in nu_0.5 is none."""
    if path and path.suffix.lower() not in NETCDF and not path.suffix[1:].isdigit():
        raise SweromError(
            f"{path}: cannot be written as {path.suffix}. End the name in .nc{others}."
        )


def write_csv(prediction: Prediction, path: Path) -> None:
    """A line for each sample, time and point, and a column for each variable."""
    data = prediction.dataset()
    lone = [dim for dim, size in data.sizes.items() if size == 1 and dim not in data.coords]
    data = data.squeeze([dim for dim in lone if str(dim).endswith("_point")])  # a table's columns
    other = {c.name for c in (*prediction.layout.coordinates, *prediction.extras)}
    names = [name for name in data.data_vars if name not in other]
    dims = list(dict.fromkeys(dim for name in names for dim in data[name].dims))
    if not any(len(data[name].dims) == len(dims) for name in names):
        raise SweromError(f"{path}: the variables lie on different grids, so they make no table.")
    labels = [name for name, c in data.coords.items() if set(c.dims) <= set(dims) and c.dims]
    chosen = data[names].reset_coords(drop=True).assign_coords({n: data[n] for n in labels})
    table = chosen.to_dataframe(dims) if dims else chosen.expand_dims("row").to_dataframe()
    table = table.reset_index()
    table = table[list(dict.fromkeys([*dims, *labels, *names]))]
    for name in table.select_dtypes(exclude=["number", "datetime"]):
        table[name] = table[name].map(lambda cell: as_text(cell) if isinstance(cell, str) else cell)
    with replacing(path) as partial_file:
        header = [as_text(str(name)) for name in table.columns]
        table.to_csv(partial_file, header=header, index=False, compression=None)


WRITERS: dict[str, Callable[..., None]] = {
    ".csv": write_csv,
    ".pvd": write_pvd,
    ".xdmf": write_xdmf,
    ".xmf": write_xdmf,
}
