"""VTK's XML formats: .vtu, .vtp, .vti, .vtr and .vts, in any encoding and compression."""

import base64
import itertools
import lzma
import re
import zlib
from collections.abc import Callable
from typing import Any, Literal, NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from swerom.data.grids import shapes
from swerom.exceptions import SweromError
from swerom.files.readers.geometry import Cells, cells_of
from swerom.files.readers.openers.meshes import MeshPiece, rectilinear, structured, unstructured

POLYDATA = {
    "Verts": 2,
    "Lines": 4,
    "Polys": shapes.POLYGON,
    "Strips": 6,
}  # in the order of their data
RENUMBERED = (2, 1)  # the version that gave Lagrange hexahedra their present order of nodes
NUMERIC = re.compile(r"(U?Int|Float)\d+")


class Encoding(NamedTuple):
    order: Literal["<", ">"]  # of the bytes
    header: np.dtype[Any]  # of the counts of bytes before each array
    compressor: str
    appended: memoryview
    raw: bool  # the appended data are not in base64
    version: tuple[int, ...]  # of the format


def read_xml(content: bytes) -> list[MeshPiece]:
    """A mesh for each piece."""
    root, encoding = _parsed(content)
    kind = root.get("type", "")
    if kind not in BUILDERS or (grid := root.find(kind)) is None:
        raise SweromError(f"is VTK {kind}, which swerom does not read. Save it as .vtu.")
    scalars = _named(grid.find("FieldData"), encoding)
    return [
        BUILDERS[kind](grid, piece, encoding)._replace(
            at_points=_named(piece.find("PointData"), encoding),
            in_cells=_named(piece.find("CellData"), encoding),
            scalars=scalars | _named(piece.find("FieldData"), encoding),
        )
        for piece in grid.findall("Piece")
    ]


def field_data(content: bytes) -> dict[str, NDArray[Any]]:
    """What a list of pieces says of the whole, such as its time."""
    root, encoding = _parsed(content)
    return _named(root.find(".//FieldData"), encoding)


def _parsed(content: bytes) -> tuple[Element, Encoding]:
    """Raw appended data are no XML, so they are cut off first."""
    appended = memoryview(b"")
    raw = False
    if found := re.search(rb"<AppendedData([^>]*)>\s*_", content):
        if b"</VTKFile>" not in content[-200:]:
            raise ValueError("its appended data do not end")
        appended = memoryview(content)[found.end() :]
        raw = b"raw" in found[1]
        content = content[: found.start()] + b"</VTKFile>"
    root = ElementTree.fromstring(content.lstrip())
    order: Literal["<", ">"] = ">" if root.get("byte_order") == "BigEndian" else "<"
    header = np.dtype(root.get("header_type", "UInt32").lower()).newbyteorder(order)
    version = tuple(map(int, re.findall(r"\d+", root.get("version", ""))))
    return root, Encoding(order, header, root.get("compressor", ""), appended, raw, version)


def _named(parent: Element | None, encoding: Encoding) -> dict[str, NDArray[Any]]:
    nodes = [] if parent is None else parent.findall("DataArray")
    nodes = [node for node in nodes if NUMERIC.fullmatch(node.get("type", ""))]
    return {
        node.get("Name") or f"array_{k}": _array(node, encoding) for k, node in enumerate(nodes)
    }


def _array(node: Element, encoding: Encoding) -> NDArray[Any]:
    """(tuples, components)"""
    dtype = np.dtype(node.attrib["type"].lower())
    text = "".join([node.text or "", *(child.tail or "" for child in node)])
    if node.get("format", "ascii") == "ascii":
        values = np.array(text.split(), float).astype(dtype)
    else:
        inline = node.get("format") == "binary"
        data = (
            "".join(text.split()).encode()
            if inline
            else encoding.appended[int(node.attrib["offset"]) :]
        )
        reader = _raw(data) if encoding.raw and not inline else _base64(data)
        values = np.frombuffer(_bytes(reader, encoding), dtype.newbyteorder(encoding.order))
    return values.astype(dtype).reshape(-1, int(node.get("NumberOfComponents") or 1))


def _bytes(read: Callable[[int], bytes], encoding: Encoding) -> bytes:
    def counts(count: int) -> list[int]:
        return np.frombuffer(read(count * encoding.header.itemsize), encoding.header).tolist()

    if not encoding.compressor:
        return read(counts(1)[0])
    blocks, size, last = counts(3)
    ends = [0, *itertools.accumulate(counts(blocks))]
    data = read(ends[-1])
    sizes = [*[size] * (blocks - 1), last or size]
    spans = zip(ends, ends[1:], sizes, strict=False)
    return b"".join(_inflated(data[a:b], n, encoding.compressor) for a, b, n in spans)


def _raw(data: bytes | memoryview) -> Callable[[int], bytes]:
    def read(count: int) -> bytes:
        nonlocal data
        if count > len(data):
            raise ValueError("an array is cut short")
        piece = data[:count]
        data = data[count:]
        return bytes(piece)

    return read


def _base64(data: bytes | memoryview) -> Callable[[int], bytes]:
    """Some writers encode the counts and the values apart, each with its padding; others as one."""
    take = _raw(memoryview(data))
    spare = b""

    def read(count: int) -> bytes:
        nonlocal spare
        while len(spare) < count:
            spare += base64.b64decode(take(-(-(count - len(spare)) // 3) * 4))
        piece = spare[:count]
        spare = spare[count:]
        return piece

    return read


def _inflated(block: bytes, size: int, compressor: str) -> bytes:
    if compressor == "vtkZLibDataCompressor":
        return zlib.decompress(block)
    if compressor == "vtkLZMADataCompressor":
        return lzma.decompress(block)
    if compressor == "vtkLZ4DataCompressor":
        from numcodecs import lz4  # noqa: PLC0415

        return lz4.decompress(size.to_bytes(4, "little") + block)
    raise SweromError(f"is compressed by {compressor}, which swerom lacks. Save it with zlib.")


def _points(piece: Element, encoding: Encoding) -> NDArray[Any]:
    points = next(iter(_named(piece.find("Points"), encoding).values()), np.zeros((0, 3)))
    return points if points.dtype.kind == "f" else points.astype(float)


def _unstructured(grid: Element, piece: Element, encoding: Encoding) -> MeshPiece:
    nodes, counts, types = ([np.zeros(0, int)] for _ in range(3))
    for tag in ("Cells", *POLYDATA):
        lists = {
            name: a.ravel().astype(int) for name, a in _named(piece.find(tag), encoding).items()
        }
        if len(ends := lists.get("offsets", np.zeros(0, int))):
            nodes.append(lists["connectivity"][: ends[-1]])
            counts.append(np.diff(ends, prepend=0))
            types.append(lists["types"] if tag == "Cells" else np.full(len(ends), POLYDATA[tag]))
    cells = cells_of(*map(np.concatenate, (nodes, counts, types)))
    if encoding.version < RENUMBERED:
        cells = _renumbered(cells)
    return unstructured(_points(piece, encoding), cells)


def _renumbered(cells: Cells) -> Cells:
    """In old files, the last two edges of a Lagrange hexahedron come the other way round."""
    nodes = cells.nodes.copy()
    shape = shapes.SHAPES[shapes.HEXAHEDRON]
    for kind, rows, own in shapes.alike(*cells):
        if kind == shapes.LAGRANGE_HEXAHEDRON:
            per_edge = shape.orders.get(own.shape[1], 1) - 1
            stop = shape.corners + len(shape.edges) * per_edge
            last_two = slice(stop - 2 * per_edge, stop)
            nodes[rows, last_two] = np.roll(own[:, last_two], per_edge, axis=1)
    return cells._replace(nodes=nodes)


def _indices(piece: Element) -> list[NDArray[Any]]:
    """Along x, y and z."""
    extent = np.array(piece.attrib["Extent"].split(), int).reshape(3, 2)
    return [np.arange(first, last + 1) for first, last in extent]


def _image(grid: Element, piece: Element, encoding: Encoding) -> MeshPiece:
    defaults = {"Origin": "0 0 0", "Spacing": "1 1 1", "Direction": "1 0 0 0 1 0 0 0 1"}
    origin, spacing, turn = (np.array(grid.get(k, v).split(), float) for k, v in defaults.items())
    axes = [step * indices for step, indices in zip(spacing, _indices(piece), strict=True)]
    if (turn == np.eye(3).ravel()).all():
        return rectilinear([start + axis for start, axis in zip(origin, axes, strict=True)])
    points = origin + rectilinear(axes).points @ turn.reshape(3, 3).T
    return structured(points, [len(axis) for axis in axes[::-1]])


def _rectilinear(grid: Element, piece: Element, encoding: Encoding) -> MeshPiece:
    return rectilinear(
        [_array(node, encoding).ravel() for node in piece.findall("Coordinates/DataArray")]
    )


def _structured(grid: Element, piece: Element, encoding: Encoding) -> MeshPiece:
    return structured(_points(piece, encoding), [len(axis) for axis in _indices(piece)][::-1])


BUILDERS = {
    "UnstructuredGrid": _unstructured,
    "PolyData": _unstructured,
    "ImageData": _image,
    "RectilinearGrid": _rectilinear,
    "StructuredGrid": _structured,
}
