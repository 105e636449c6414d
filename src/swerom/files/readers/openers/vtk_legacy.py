"""VTK's legacy format, as text or binary: a line of keywords, then the numbers that it counts."""

import io
import re
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from swerom.data.grids.shapes import POLYGON, POLYHEDRON
from swerom.exceptions import SweromError
from swerom.files.readers.geometry import Cells, cells_of
from swerom.files.readers.openers.meshes import MeshPiece, rectilinear, structured, unstructured

TYPES = {"char": "i1", "signed_char": "i1", "short": "i2", "int": "i4", "long": "i8"}
TYPES |= {f"unsigned_{name}": code.replace("i", "u") for name, code in TYPES.items()}
TYPES |= {"float": "f4", "double": "f8", "vtkidtype": "i4"}
POLYDATA = {"VERTICES": 2, "LINES": 4, "POLYGONS": POLYGON, "TRIANGLE_STRIPS": 6}
COMPONENTS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6}
COMPONENTS |= {"GLOBAL_IDS": 1, "PEDIGREE_IDS": 1, "EDGE_FLAGS": 1}


class Stream:
    def __init__(self, content: bytes) -> None:
        self.file = io.BytesIO(content)
        self.components = 1  # those of the last array
        self.file.readline(), self.file.readline()  # the version and a title
        self.binary = self.words()[0].upper() == "BINARY"

    def words(self) -> list[str]:
        """Of the next line that has any; none at the end."""
        for line in self.file:
            if line.startswith(b"METADATA"):
                self._skip_metadata()
            elif line.strip():
                return line.decode(errors="replace").split()
        return []

    def _skip_metadata(self) -> None:
        """It ends at an empty line, but the name of a component may be one too."""
        while line := self.file.readline().strip():
            for _ in range(self.components if line == b"COMPONENT_NAMES" else 0):
                self.file.readline()

    def tuples(self, count: int, components: int, kind: str) -> NDArray[Any]:
        self.components = components
        return self.numbers(count * components, kind).reshape(-1, components)

    def takes(self, keyword: str) -> list[str]:
        """The next line, if it begins so. Otherwise it stays."""
        at = self.file.tell()
        if re.match(rb"(?i)\s*" + keyword.encode(), self.file.read(100)):
            self.file.seek(at)
            return self.words()
        self.file.seek(at)
        return []

    def numbers(self, count: int, kind: str) -> NDArray[Any]:
        if not re.fullmatch(r"vtktype(u?int|float)\d+", kind := kind.lower()) and kind not in TYPES:
            raise SweromError(
                f"has an array of the type {kind}, which swerom does not read. Save it as .vtu."
            )
        dtype = np.dtype(TYPES.get(kind) or kind.removeprefix("vtktype"))
        if self.binary:
            data = self.file.read(count * dtype.itemsize)
            return np.frombuffer(data, dtype.newbyteorder(">"), count).astype(dtype)
        cells: list[bytes] = []
        while len(cells) < count and (line := self.file.readline()):
            cells += line.split()
        if len(cells) != count:
            raise ValueError(f"an array has {len(cells)} values, not {count}")
        return np.array(cells, float).astype(dtype)

    def skip_strings(self, count: int) -> None:
        for _ in range(count):
            if not self.binary:
                self.file.readline()
            else:  # the first two bits say how many bytes hold the length
                head = self.file.read(1)
                head += self.file.read((8, 4, 2, 1)[head[0] >> 6] - 1)
                self.file.seek(int.from_bytes(head) & (2 ** (8 * len(head) - 2) - 1), 1)


def read_legacy(content: bytes) -> MeshPiece:
    stream = Stream(content)
    shape = dict[str, Any]()
    data: dict[str, dict[str, NDArray[Any]]] = {"": {}, "POINT_DATA": {}, "CELL_DATA": {}}
    section = ""
    count = 0
    while words := stream.words():
        key = words[0].upper()
        if key in data:
            section = key
            count = int(words[1])
        elif key == "FIELD":
            data[section] |= _field(stream, int(words[2]))
        elif section:
            data[section] |= _attribute(stream, key, words[1:], count)
        else:
            shape[key] = _geometry(stream, key, words[1:])
    return _mesh(shape)._replace(
        at_points=data["POINT_DATA"], in_cells=data["CELL_DATA"], scalars=data[""]
    )


def _field(stream: Stream, count: int) -> dict[str, NDArray[Any]]:
    arrays = {}
    for _ in range(count):
        if (words := stream.words()) == ["NULL_ARRAY"]:
            continue
        name, components, tuples, kind = words
        if "string" in kind.lower():
            stream.skip_strings(int(components) * int(tuples))
        else:
            arrays[unquote(name)] = stream.tuples(int(tuples), int(components), kind)
    return arrays


def _attribute(stream: Stream, key: str, words: list[str], count: int) -> dict[str, NDArray[Any]]:
    colour = "unsigned_char" if stream.binary else "float"
    if key == "LOOKUP_TABLE":
        stream.numbers(4 * int(words[1]), colour)
        return {}
    if key == "SCALARS":
        components = int([*words, "1"][2])
        kind = words[1]
        stream.takes("LOOKUP_TABLE")
    elif key in ("COLOR_SCALARS", "TEXTURE_COORDINATES"):
        components = int(words[1])
        kind = [*words, colour][2]
    else:
        components = COMPONENTS[key]
        kind = words[1]
    return {unquote(words[0]): stream.tuples(count, components, kind)}


def _geometry(stream: Stream, key: str, words: list[str]) -> Any:
    if key == "DATASET":
        return words[0].upper()
    if key == "POINTS":
        points = stream.tuples(int(words[0]), 3, words[1])
        return points if points.dtype.kind == "f" else points.astype(float)
    if key == "CELL_TYPES" or key.endswith("_COORDINATES"):
        return stream.tuples(int(words[0]), 1, [*words, "int"][1]).ravel()
    if key != "CELLS" and key not in POLYDATA:
        return np.array(words, float)
    if offsets := stream.takes("OFFSETS"):  # from version 5 on
        counts = np.diff(stream.numbers(int(words[0]), offsets[1]))
        return stream.numbers(int(words[1]), stream.words()[1]), counts
    return _counted(stream.numbers(int(words[1]), "int"))


def _counted(listing: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The entries of lists that each begin with their length, and those lengths."""
    starts = []
    at = 0
    numbers = listing.tolist()
    while at < len(numbers):
        starts.append(at)
        at += max(numbers[at], 0) + 1
    return np.delete(listing, starts), listing[starts]


def _cells(shape: dict[str, Any]) -> Cells:
    if "CELLS" not in shape:
        lists = [
            (*shape[k], np.full(len(shape[k][1]), v)) for k, v in POLYDATA.items() if k in shape
        ]
        empty = [np.zeros(0, int)] * 3
        return cells_of(*map(np.concatenate, zip(empty, *lists, strict=True)))
    nodes, counts = shape["CELLS"]
    types = shape["CELL_TYPES"]
    if (types == POLYHEDRON).any():  # such a cell lists its number of faces, and then each face
        each = zip(np.split(nodes, np.cumsum(counts)[:-1]), types, strict=True)
        cells = [np.unique(_counted(own[1:])[0]) if t == POLYHEDRON else own for own, t in each]
        nodes = np.concatenate(cells)
        counts = np.array(list(map(len, cells)))
    return cells_of(nodes, counts, types)


def _indices(shape: dict[str, Any]) -> list[NDArray[Any]]:
    """Along x, y and z."""
    if "EXTENT" in shape:
        return [np.arange(first, last + 1) for first, last in shape["EXTENT"].reshape(3, 2)]
    return [np.arange(length) for length in shape["DIMENSIONS"]]


def _mesh(shape: dict[str, Any]) -> MeshPiece:
    kind = shape["DATASET"]
    if kind == "RECTILINEAR_GRID":
        return rectilinear([shape[f"{axis}_COORDINATES"] for axis in "XYZ"])
    if kind == "STRUCTURED_GRID":
        return structured(shape["POINTS"], [len(axis) for axis in _indices(shape)[::-1]])
    if kind == "STRUCTURED_POINTS":
        spacing = shape.get("SPACING", shape.get("ASPECT_RATIO", np.ones(3)))
        axes = zip(shape.get("ORIGIN", np.zeros(3)), spacing, _indices(shape), strict=True)
        return rectilinear([origin + step * indices for origin, step, indices in axes])
    return unstructured(shape["POINTS"], _cells(shape))
