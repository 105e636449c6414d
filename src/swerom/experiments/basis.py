"""An experiment's basis in a file, each mode on the grid of the snapshots."""

import numpy as np

from swerom.learning.space import Scaling, Space
from swerom.storage.netcdf import Node, Settings, create, put, put_array
from swerom.storage.snapshots import Layout, Snapshots, get_snapshots, write_snapshots


def write_basis(path: str, space: Space, settings: Settings) -> None:
    layout, rank, values = space.layout, len(space.modes), space.singular_values
    mode, index, spectrum, group = _own_names(layout)
    with create(path, "basis", settings) as file:
        put(file, mode, mode, np.arange(1, rank + 1), "index of the POD mode")
        put(file, index, index, np.arange(1, len(values) + 1), "index of the singular value")
        put(file, spectrum, index, values, "singular value of the training snapshots")
        for coordinate in layout.coordinates:
            put_array(file, *coordinate)
        for (name, dims, shape, attrs), span in layout.spans():
            about = {"long_name": f"POD modes of {name}"}
            about |= {"coordinates": attrs["coordinates"]} if "coordinates" in attrs else {}
            about |= {"scale": space.scaling.scale[span.start]} if space.scaling else {}
            put_array(file, name, (mode, *dims), space.modes[:, span].reshape(rank, *shape), about)
        # The offset, as a single snapshot, also keeps the units and the mask.
        offset = space.scaling.offset if space.scaling else np.zeros(layout.size)
        write_snapshots(file.createGroup(group), layout, np.zeros(1), [offset[None]])


def offset_of(file: Node) -> Snapshots:
    (group,) = file.groups.values()
    return get_snapshots(group)


def read_basis(file: Node, rank: int | None = None) -> Space:
    offset = offset_of(file)
    layout, scaling = offset.layout, None
    fields = [file[field.name] for field in layout.fields]
    modes = np.empty((len(range(len(fields[0]))[:rank]), layout.size))
    for field, (_, span) in zip(fields, layout.spans(), strict=True):
        modes[:, span] = field[:rank].reshape(len(modes), -1)
    if "scale" in fields[0].ncattrs():
        scale = [np.full(field.size // len(field), field.getncattr("scale")) for field in fields]
        scaling = Scaling(offset.states(slice(1))[0], np.concatenate(scale))
    return Space(layout, modes, file[_own_names(layout)[2]][:], scaling)


def _own_names(layout: Layout) -> list[str]:
    """They give way to a user's variable or axis of the same name."""
    taken = {n for name, dims, *_ in (*layout.fields, *layout.coordinates) for n in (name, *dims)}
    names = ["mode", "index", "singular_value", "offset"]
    while taken.intersection(names):
        names = [name + "_" * (name in taken) for name in names]
    return names
