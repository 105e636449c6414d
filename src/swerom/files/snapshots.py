"""Snapshots in NetCDF: simulations, and the copies of a user's runs."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from swerom.arrays import Matrix, Vector
from swerom.data.snapshots import Coordinate, Field, Layout, Snapshots
from swerom.files.netcdf import Node, declare, opened, put_array


def get_snapshots(node: Node) -> Snapshots:
    """Those of an open file. They can be read for as long as it is open."""
    fields = []
    coordinates = []
    for name, variable in node.variables.items():
        dims = variable.dimensions
        attrs = variable.__dict__
        if "time" not in dims:
            coordinates.append(Coordinate(name, dims, variable[...], attrs))
        elif name != "time":
            fields.append(Field(name, dims[1:], variable.shape[1:], attrs))
    layout = Layout(tuple(fields), tuple(coordinates), node["time"].__dict__)
    return Snapshots(layout, node["time"][:], node.variables)


def on_disk(path: str) -> Snapshots:
    """Those of a cached file, which is open only while it is read: there may be thousands."""
    with opened(path) as file:
        return snapshots_in(file, path)


def snapshots_in(file: Node, path: str) -> Snapshots:
    """The same, of a file that is open for now."""
    snapshots = get_snapshots(file)
    arrays = {field.name: _OnDisk(path, field.name) for field in snapshots.layout.fields}
    return Snapshots(snapshots.layout, snapshots.times, arrays)


@dataclass(frozen=True)
class _OnDisk:
    path: str
    name: str

    def __getitem__(self, part: Any) -> Any:
        with opened(self.path) as file:
            return file[self.name][part]


def declare_snapshots(node: Node, layout: Layout, times: Vector) -> Snapshots:
    """Snapshots in an open file, yet to be filled."""
    put_array(node, "time", ("time",), times, layout.time_attrs)
    for coordinate in layout.coordinates:
        put_array(node, *coordinate)
    for name, dims, shape, attrs in layout.fields:
        declare(node, name, ("time", *dims), (len(times), *shape), "f8", attrs)
    return Snapshots(layout, times, node.variables)


def write_snapshots(node: Node, layout: Layout, times: Vector, batches: Iterable[Matrix]) -> None:
    """Write consecutive batches of states, (K, N) each, as they arrive."""
    declare_snapshots(node, layout, times)
    done = 0
    for batch in batches:
        for field, span in layout.spans():
            values = batch[:, span].reshape(len(batch), *field.shape)
            node[field.name][done : done + len(batch)] = values
        done += len(batch)
