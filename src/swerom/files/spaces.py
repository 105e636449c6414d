"""Spaces, inputs and projections in NetCDF."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import scipy  # which loads `sparse` only when it is used

from swerom import limits
from swerom.arrays import Matrix, Settings
from swerom.catalogue import MANIFOLDS
from swerom.data.breakdown import Breakdown
from swerom.data.conditions import Conditions, Signal
from swerom.data.fitted import Fitted
from swerom.data.manifold import Embedding, Manifold, manifold_of
from swerom.data.own_code import class_name
from swerom.data.projection import Projection
from swerom.data.scaling import Scaling
from swerom.data.snapshots import Layout, own_names
from swerom.data.space import Space
from swerom.exceptions import SweromError
from swerom.files.netcdf import (
    Node,
    arrays_of,
    create,
    get_variables,
    opened,
    put,
    put_all,
    put_array,
    put_variables,
    read,
    settings_of,
)
from swerom.files.snapshots import get_snapshots, write_snapshots
from swerom.files.users_code import code_named, is_users, load_users

MANIFOLD = "manifold"  # what the names of its arrays begin with
ROOT = ("row", "column", "value")


def put_space(node: Node, space: Space) -> None:
    """Each variable's modes lie on its grid, under its name. The rest is in a group."""
    layout = space.layout
    scaling = space.scaling
    mode, index, spectrum, group = own_names(layout)
    if space.modes is not None:
        values = space.singular_values
        put(node, mode, mode, np.arange(1, len(space.modes) + 1), "index of the POD mode")
        put(node, index, index, np.arange(1, len(values) + 1), "index of the singular value")
        put(node, spectrum, index, values, "singular value of the training snapshots")
        for coordinate in layout.coordinates:
            put_array(node, *coordinate)
        modes = scaling.unweighted(space.modes)
        for (name, dims, shape, attrs), span in layout.spans():
            about = {"long_name": f"POD modes of {name}"}
            about |= {"coordinates": attrs["coordinates"]} if "coordinates" in attrs else {}
            about |= {} if scaling.is_plain else {"scale": scaling.scale[span.start]}
            put_array(node, name, (mode, *dims), modes[:, span].reshape(len(modes), *shape), about)
    # The offset, as a single snapshot, also keeps the names, the units and the mask.
    write_snapshots(rest := node.createGroup(group), layout, np.zeros(1), [scaling.offset[None]])
    scales = [float(scaling.scale[span.start]) for _, span in layout.spans()]
    rest.space = json.dumps(
        {"scales": scales, "inputs": list(space.inputs), "periods": space.periods}
    )
    put_root(rest, scaling.root)
    for k, each in enumerate(space.inputs.values()):
        put_space(rest.createGroup(f"input {k}"), each)


def get_space(node: Node, rank: int | None = limits.RANK) -> Space:
    """Its leading modes, by default all; or for None, the full state."""
    (rest,) = (group for group in node.groups.values() if "space" in group.ncattrs())
    known = json.loads(rest.space)
    offset = get_snapshots(rest)
    layout = offset.layout
    root = get_root(rest)
    scale = np.repeat(known["scales"], [span.stop - span.start for _, span in layout.spans()])
    scaling = Scaling(offset.states(slice(1))[0], scale, root)
    inputs = {name: get_space(rest[f"input {k}"]) for k, name in enumerate(known["inputs"])}
    modes = None
    values = np.zeros(0)
    _, _, spectrum, _ = own_names(layout)
    if rank and spectrum in node.variables:
        modes = _modes(node, layout, rank)
        values = node[spectrum][:]
        modes = modes if root is None else (root @ modes.T).T
    return Space(layout, scaling, modes, values, inputs, tuple(known["periods"]))


def manifold_named(name: str) -> Manifold:
    """Ours as `module:Class`, or a user's as `file.py:Class`."""
    return manifold_of(load_users(name, "manifold") if is_users(name) else code_named(name))


def embedding_settings(embedding: Embedding | None) -> Settings | None:
    """For the file's header. `put_embedding` adds the arrays."""
    if not embedding:
        return None
    sizes = {"rank": embedding.rank, "modes": embedding.modes}
    return {**embedding.manifold.header(), **sizes, "ours": embedding.ours}


def put_embedding(node: Node, embedding: Embedding | None) -> None:
    if embedding:
        put_variables(node, embedding.manifold.variables(MANIFOLD))


def get_embedding(node: Node, settings: Settings, manifold: Manifold | None) -> Embedding | None:
    """That of a file with these settings, if it has one. Only a user's must be given."""
    if not (known := settings.get("manifold")):
        return None
    if known.get("ours") in MANIFOLDS:
        manifold = manifold_named(MANIFOLDS[known["ours"]])
    if manifold is None or class_name(manifold) != known["class"]:
        raise SweromError(
            "is a model on your own manifold, and a file holds no code. Give its class"
            f" {known['class']} as `manifold`."
        )
    fitted = Fitted.restored(manifold, known, get_variables(node), MANIFOLD)
    return Embedding(fitted, known["rank"], known["modes"])


def put_root(node: Node, root: Any) -> None:
    """The sparse R of the weights, M = RᵀR, if there are any."""
    if root is not None:
        parts = zip(ROOT, (*root.tocoo().coords, root.tocoo().data), strict=True)
        put_all(node.createGroup("weights root"), **{n: ("item", v, f"{n} of R") for n, v in parts})


def get_root(node: Node) -> Any:
    if "weights root" not in node.groups:
        return None
    row, column, value = (node["weights root"][name][...] for name in ROOT)
    return scipy.sparse.csr_array((value, (row, column)))


def put_inputs(node: Node, inputs: Mapping[str, Signal]) -> None:
    """A group of snapshots for each."""
    node.inputs = json.dumps([[name, signal.is_fixed] for name, signal in inputs.items()])
    for k, signal in enumerate(inputs.values()):
        times = np.zeros(1) if signal.is_fixed else signal.times
        write_snapshots(node.createGroup(f"input {k}"), signal.layout, times, [signal.values])


def get_inputs(node: Node) -> dict[str, Signal]:
    inputs = {}
    for k, (name, fixed) in enumerate(json.loads(getattr(node, "inputs", "[]"))):
        stored = get_snapshots(node[f"input {k}"])
        inputs[name] = Signal(
            stored.times[: 0 if fixed else None], stored.states(slice(None)), stored.layout
        )
    return inputs


def write_projection(path: str, run: Projection, settings: Settings) -> None:
    conditions = run.conditions
    known = {"parameters": list(conditions.parameters.items()), "periods": conditions.periods}
    with create(path, "projection", {**settings, **known}) as file:
        put(file, "time", "time", run.times, "time")
        put(file, "mode", "mode", np.arange(run.states.shape[1]) + 1, "index of the POD mode")
        put(file, "state", "time mode", run.states, "snapshot in the basis")
        put(file, "outside", "time", run.outside, "squared norm outside the basis")
        put(file, "norm", "time", run.norms, "squared norm of the snapshot")
        if run.derivatives is not None:
            put(file, "derivative", "time mode", run.derivatives, "tendency in the basis")
        put_inputs(file, conditions.inputs)


def read_projection(path: str) -> Projection:
    with opened(path) as file:
        arrays = arrays_of(file)
        settings = settings_of(file)
        known = dict(settings["parameters"]), get_inputs(file), tuple(settings["periods"])
    times, states, outside, norms = (arrays[name] for name in ("time", "state", "outside", "norm"))
    rates = arrays.get("derivative")
    return Projection(times, states, outside, norms, rates, Conditions(*known))


def write_breakdown(path: str, breakdown: Breakdown, variables: Sequence[str]) -> None:
    with create(path, "breakdown", {"variables": variables}, flat=True) as file:
        put_all(
            file,
            variable=("variable", np.arange(len(variables)) + 1, "index of the variable"),
            triangles=("mode column", breakdown.triangles, "the modes in each variable's basis"),
            starts=("variable", breakdown.starts, "first column of each variable"),
            states=("time column", breakdown.states, "snapshot in each variable's basis"),
            outside=("time variable", breakdown.outside, "squared norm outside that basis"),
            norms=("time variable", breakdown.norms, "squared norm"),
        )


def read_breakdown(path: str) -> tuple[Breakdown, list[str]]:
    """With the names of its variables."""
    found = read(path)
    breakdown = Breakdown._make(found[name] for name in Breakdown._fields)
    return breakdown, found["settings"]["variables"]


def _modes(node: Node, layout: Layout, rank: int | None) -> Matrix:
    count = len(range(len(node[layout.fields[0].name]))[:rank])
    modes = np.empty((count, layout.size))
    for field, span in layout.spans() if count else ():
        modes[:, span] = node[field.name][:count].reshape(count, -1)
    return modes
