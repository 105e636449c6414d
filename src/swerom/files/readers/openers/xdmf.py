"""XDMF: XML that describes a mesh and its steps, with the numbers in HDF5, binary or the text."""

import itertools
import re
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, tostring

import numpy as np
from numpy.typing import NDArray

from swerom.data.grids.shapes import XDMF
from swerom.exceptions import SweromError, some_of
from swerom.files.readers.access import accessible
from swerom.files.readers.geometry import Cells, cells_of
from swerom.files.readers.indexes import selected, xdmf_tree
from swerom.files.readers.openers import meshes
from swerom.files.readers.openers.hdf5 import open_h5
from swerom.files.readers.openers.pieces import GHOSTS, picker, whole
from swerom.files.readers.source import NoSnapshots, Options, Source, folded

# For each of XDMF's kinds of cell: its number, VTK's, and how many nodes it has unless it says so.
CELLS = {name: (number, kind, count) for kind, (name, number, count) in XDMF.items()}
ItemPlace = tuple[int, ...]  # of a grid among the pieces of a step


class Piece(NamedTuple):
    grid: Element
    attribute: Element


class DataItems:
    """Reads the numbers of a DataItem. Only one HDF5 file is open at a time."""

    def __init__(self, root: Element, stack: ExitStack) -> None:
        self.root = root
        self.stack = stack.enter_context(ExitStack())
        self.files: dict[str, Any] = {}

    def of(self, node: Element) -> list[NDArray[Any]]:
        return [self.values(item) for item in node.findall("DataItem")]

    def values(self, item: Element) -> NDArray[Any]:
        text = (item.text or "").strip()
        kind = _type(item, "Item", "uniform")
        if reference := item.get("Reference"):
            return self.values(selected(self.root, text if reference == "XML" else reference)[0])
        if kind == "hyperslab":
            choice, source = item.findall("DataItem")
            starts, strides, counts = self.values(choice).reshape(3, -1).astype(int)
            slab = tuple(map(slice, starts, starts + strides * counts, strides))
            data = self._dataset(source) if _is_hdf(source) else self.values(source)
            return (data if data.ndim == len(slab) else np.reshape(data, _shape(source)))[slab]
        if kind == "function" and re.fullmatch(
            r"JOIN\([$\d, ]+\)", item.get("Function", "").strip()
        ):
            parts = self.of(item)
            order = re.findall(r"\d+", item.attrib["Function"])
            return np.stack([parts[int(k)].ravel() for k in order], axis=-1)
        if kind != "uniform":
            raise SweromError(f"has a DataItem of the type {kind}, which swerom does not read.")
        if _is_hdf(item):
            return np.asarray(self._dataset(item)[()])
        if "path" not in item.attrib:
            return np.array(text.split(), float).reshape(_shape(item))
        number = (
            item.get("NumberType", item.get("DataType", "Float")).lower().replace("char", "int")
        )
        size = item.get("Precision", "1" if "Char" in item.get("NumberType", "") else "4")
        dtype = f"{'>' if item.get('Endian') == 'Big' else '<'}{number[0]}{size}"
        count = int(np.prod(_shape(item)))
        start = int(item.get("Seek", 0))
        return np.fromfile(item.attrib["path"], dtype, count, offset=start).reshape(_shape(item))

    def _dataset(self, item: Element) -> Any:
        if (path := item.attrib["path"]) not in self.files:
            self.stack.close()
            with accessible(Path(path), self.stack) as usable:
                self.files = {path: self.stack.enter_context(open_h5(usable))}
        if (name := (item.text or "").strip().rpartition(":")[2]) not in self.files[path]:
            raise SweromError(f"refers to {name}, which {path} lacks. Are the two of one run?")
        return self.files[path][name]


def open_xdmf(path: Path, options: Options, stack: ExitStack) -> Source:
    items = DataItems(root := xdmf_tree(path)[0], stack)
    times, steps = _steps(root, items)
    names = list(dict.fromkeys(name for step in steps for name in step))
    # What is given once, such as the marks of a boundary, is no part of a series.
    ghosts = [name for name in names if name in GHOSTS]
    names = [n for n in names if sum(n in step for step in steps) >= min(2, len(steps))]
    names = [name for name in names if name not in GHOSTS]
    if not names:
        raise NoSnapshots("holds a mesh, but no values on it.")
    names.sort(key=lambda name: folded(name) not in map(folded, options.variables))
    leading = [list(step[names[0]].values()) for step in steps if names[0] in step]
    pieces = _fixed_mesh([[piece.grid for piece in step] for step in leading], items)
    unread = {}
    for name in (*names, *ghosts):
        own = list(next(step[name] for step in steps if name in step).values())
        if placed := _placed(name, own, pieces, items):
            pieces = placed
        else:
            unread[name] = "on another mesh"

    pick = picker(pieces)

    def load(k: int, name: str) -> NDArray[Any] | None:
        parts = [items.of(piece.attribute)[-1].ravel() for piece in steps[k].get(name, {}).values()]
        return pick(name, np.concatenate(parts)) if parts else None

    left = f"left out {some_of(list(unread))}, on another mesh. Choose with `variables`."
    source = meshes.over_time(meshes.arrays_of(whole(pieces)), load, times)
    repairs = [left] if unread and not options.variables else []
    return replace(source, unread=unread, repairs=repairs)


def _fixed_mesh(steps: list[list[Element]], items: DataItems) -> list[meshes.MeshPiece]:
    """The pieces of the first step. Every step is compared, since a mesh may move and come back."""
    distinct = {}  # steps that refer to the same numbers are read once
    for grids in steps:
        parts = [_part(grid, tag, items) for grid in grids for tag in ("Topology", "Geometry")]
        distinct[b"".join(map(tostring, parts))] = grids
    each = ([_mesh(grid, items) for grid in grids] for grids in distinct.values())
    first = next(each)
    for pieces in each:
        if len(pieces) != len(first) or not all(map(_is_same, pieces, first)):
            raise SweromError(meshes.MOVES)
    return first


def _is_same(mesh: meshes.MeshPiece, other: meshes.MeshPiece) -> bool:
    return np.array_equal(mesh.points, other.points) and np.array_equal(mesh.centres, other.centres)


def _steps(
    root: Element, items: DataItems
) -> tuple[list[float | None], list[dict[str, dict[ItemPlace, Piece]]]]:
    """The times, and at each the pieces of every variable. Of a repeated one, the last counts."""
    steps: dict[float | str, dict[str, dict[ItemPlace, Piece]]] = {}
    for when, place, grid in _grids(root, "", (), items):
        for attribute in grid.findall("Attribute"):
            if attribute.get("ItemType") == "FiniteElementFunction":
                raise SweromError(
                    "holds a checkpoint of finite-element coefficients. Write the function at the"
                    " nodes of the mesh."
                )
            if attribute.get("Center", "Node").lower() in ("node", "cell"):
                named = steps.setdefault(when, {}).setdefault(attribute.get("Name", "state"), {})
                named[place] = Piece(grid, attribute)
    if len(steps) > 1:
        steps.pop("", None)
    return [None if isinstance(when, str) else when for when in steps], list(steps.values())


def _grids(
    node: Element, when: float | str, place: ItemPlace, items: DataItems
) -> Iterator[tuple[float | str, ItemPlace, Element]]:
    """The uniform grids, each with its time; or with text that tells its step, if it has none."""
    times = _times(node, items)
    children = [c for c in node if c.tag in ("Xdmf", "Domain", "Grid")]
    when = times[0] if len(times) == 1 else when
    if not children:
        yield when, place, node
    temporal = node.get("CollectionType", "").lower() == "temporal"
    for k, child in enumerate(children):
        if temporal:
            yield from _grids(child, times[k] if k < len(times) else f"step {k}", place, items)
        else:
            yield from _grids(child, when, (*place, k), items)


def _times(grid: Element, items: DataItems) -> list[float]:
    if (time := grid.find("Time")) is None:
        return []
    if "Value" in time.attrib:
        return [float(time.attrib["Value"])]
    values = items.of(time)[0].ravel().astype(float)
    if _type(time, "Time", "single") == "hyperslab" and len(values) == 3:
        values = values[0] + values[1] * np.arange(values[2])
    return values.tolist()


def _placed(
    name: str, own: list[Piece], pieces: list[meshes.MeshPiece], items: DataItems
) -> list[meshes.MeshPiece]:
    """The pieces with this variable on them; or none, if it does not fit."""
    placed = []
    for (_, attribute), mesh in zip(own, pieces, strict=False):
        values = items.of(attribute)[-1]
        nodal = attribute.get("Center", "Node").lower() == "node"
        count, key = (len(mesh.points), "at_points") if nodal else (len(mesh.centres), "in_cells")
        scalar = _type(attribute, "Attribute", "") == "scalar" and values.shape[-1] > 9
        if count and values.size % count == 0 and not (scalar and values.size != count):
            given: Any = {key: {**getattr(mesh, key), name: values.reshape(count, -1)}}
            placed.append(mesh._replace(**given))
    return placed if len(placed) == len(own) == len(pieces) else []


def _mesh(grid: Element, items: DataItems) -> meshes.MeshPiece:
    topology, geometry = (_part(grid, tag, items) for tag in ("Topology", "Geometry"))
    layout = _type(geometry, "Geometry", "xyz")
    arrays = [a.ravel() * 1.0 for a in items.of(geometry)]
    if layout.startswith("vx"):
        return meshes.rectilinear(arrays)
    if layout.startswith("origin"):  # like the dimensions, the slowest axis first
        axes = zip(*arrays, _shape(topology), strict=False)
        return meshes.rectilinear([start + step * np.arange(n) for start, step, n in axes][::-1])
    points = np.stack(arrays, axis=-1) if "_" in layout else arrays[0].reshape(-1, len(layout))
    if (kind := _type(topology, "Topology", "")).endswith("smesh"):
        return meshes.structured(points, _shape(topology))
    return meshes.unstructured(points, _cells(kind, topology, len(points), items))


def _cells(kind: str, topology: Element, count: int, items: DataItems) -> Cells:
    listing = next(iter(items.of(topology)), np.arange(count)).astype(int)
    base = int(topology.get("BaseOffset", 0))
    if kind == "mixed":
        return _mixed(listing.ravel().tolist(), base)
    if kind not in CELLS:
        raise SweromError(f"has cells of the type {kind}, which swerom does not read.")
    size = CELLS[kind][2] or int(topology.get("NodesPerElement", [1, *listing.shape[1:]][-1]))
    each = np.ones(listing.size // size, int)
    return cells_of(listing.ravel() - base, size * each, CELLS[kind][1] * each)


def _mixed(listing: list[int], base: int) -> Cells:
    """Each cell is its kind, its number of nodes if that is not fixed, and its nodes."""
    kinds = {number: rest for number, *rest in CELLS.values()}
    nodes = list[int]()
    counts = []
    types = []
    at = 0
    while at < len(listing):
        if listing[at] not in kinds:
            raise SweromError(f"has cells of the type {listing[at]}, which swerom does not read.")
        kind, size = kinds[listing[at]]
        at, size = (at + 1, size) if size else (at + 2, max(listing[at + 1], 0))
        nodes += listing[at : (at := at + size)]
        counts.append(size)
        types.append(kind)
    return cells_of(np.array(nodes) - base, np.array(counts), np.array(types))


def _part(grid: Element, tag: str, items: DataItems) -> Element:
    """A grid's own topology or geometry, or the one that it refers to, or else the file's first."""
    node = next(itertools.chain(grid.iterfind(tag), items.root.iter(tag)))
    if reference := node.get("Reference"):
        return selected(items.root, (node.text or "") if reference == "XML" else reference)[0]
    return node


def _type(node: Element, prefix: str, default: str) -> str:
    return node.get(f"{prefix}Type", node.get("Type", default)).lower()


def _shape(node: Element) -> list[int]:
    return list(map(int, node.get("Dimensions", node.get("NumberOfElements", "-1")).split()))


def _is_hdf(item: Element) -> bool:
    return item.get("Format", "").upper() == "HDF" and "path" in item.attrib
