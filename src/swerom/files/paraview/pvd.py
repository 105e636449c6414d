"""ParaView's collection: a list of times, and a folder with a file of VTK's XML for each."""

import base64
import re
import tempfile
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np

from swerom.data.grids.places import Mesh
from swerom.data.grids.shapes import LAGRANGE_HEXAHEDRON
from swerom.exceptions import SweromError
from swerom.files.atomic import PARTIAL, replacing
from swerom.files.paraview.scene import Attribute, SceneGrid, scene_of
from swerom.models.result import Prediction

STEP = re.compile(r"step_\d+\.vt[urs]")
HEADER = {"version": "1.0", "byte_order": "LittleEndian", "header_type": "UInt64"}
TYPES = {"<f8": "Float64", "<i8": "Int64", "u1": "UInt8"}


def steps_folder(path: Path) -> Path:
    return path.with_name(f"{path.stem}_steps")


def require_own(folder: Path) -> None:
    """An earlier folder is replaced, so it must hold nothing else."""
    plain = folder.is_dir() and not folder.is_symlink()
    if folder.exists() and not (plain and all(STEP.fullmatch(f.name) for f in folder.iterdir())):
        raise SweromError(f"{folder}: holds other files than a prediction's. Choose another name.")


def write_pvd(prediction: Prediction, path: Path) -> None:
    require_own(folder := steps_folder(path))
    domain, fixed, steps = scene_of(prediction, path)
    kind, size, shared = _described(domain)
    header = _header(domain)
    root = Element("VTKFile", HEADER, type="Collection")
    collection = SubElement(root, "Collection")
    digits = len(str(len(prediction.times)))
    with (
        replacing(path) as index,
        tempfile.TemporaryDirectory(PARTIAL, ".", path.parent) as scratch,
    ):
        (new := Path(scratch, "new")).mkdir()
        for step, (time, attributes) in enumerate(steps):
            name = f"step_{step:0{digits}}.vt{kind[0].lower()}"
            _save(_step(header, kind, size, shared, [*attributes, *fixed]), new / name)
            SubElement(collection, "DataSet", timestep=repr(time), file=f"{folder.name}/{name}")
        _save(root, index)
        if folder.exists():
            folder.rename(Path(scratch, "old"))
        new.rename(folder)


def _header(domain: Mesh | SceneGrid) -> dict[str, str]:
    """VTK renumbers the Lagrange hexahedra of an older version, and meshio reads no newer one."""
    if isinstance(domain, Mesh) and LAGRANGE_HEXAHEDRON in domain.types:
        return HEADER | {"version": "2.2"}
    return HEADER


def _described(domain: Mesh | SceneGrid) -> tuple[str, dict[str, str], list[Element]]:
    """VTK's name for it, its size, and its geometry."""
    if isinstance(domain, Mesh):
        used = domain.nodes >= 0
        cells = Element("Cells")
        cells.append(_array("connectivity", domain.nodes[used], "<i8"))
        cells.append(_array("offsets", np.cumsum(used.sum(axis=1)), "<i8"))
        cells.append(_array("types", domain.types, "u1"))
        size = {"NumberOfPoints": str(len(domain.points)), "NumberOfCells": str(len(used))}
        return "UnstructuredGrid", size, [_group("Points", {"points": domain.points}), cells]
    size = {"Extent": " ".join(f"0 {length - 1}" for length in domain.shape[::-1])}
    if domain.axes:
        axes = dict(zip("xyz", domain.axes, strict=True))
        return "RectilinearGrid", size, [_group("Coordinates", axes)]
    return "StructuredGrid", size, [_group("Points", {"points": domain.points})]


def _step(
    header: dict[str, str],
    kind: str,
    size: dict[str, str],
    shared: list[Element],
    data: list[Attribute],
) -> Element:
    root = Element("VTKFile", header, type=kind)
    whole = {"WholeExtent": size["Extent"]} if "Extent" in size else {}
    piece = SubElement(SubElement(root, kind, whole), "Piece", size)
    for tag, in_cells in (("PointData", False), ("CellData", True)):
        piece.append(_group(tag, {a.name: a.values for a in data if a.in_cells == in_cells}))
    piece.extend(shared)
    return root


def _group(tag: str, arrays: dict[str, Any]) -> Element:
    group = Element(tag)
    group.extend([_array(name, values) for name, values in arrays.items()])
    return group


def _array(name: str, values: Any, dtype: str = "<f8") -> Element:
    """In base64, after its length in bytes."""
    element = Element("DataArray", Name=name, type=TYPES[dtype], format="binary")
    if values.ndim > 1:
        element.set("NumberOfComponents", str(values.shape[1]))
    data = values.astype(dtype).tobytes()
    element.text = base64.b64encode(len(data).to_bytes(8, "little") + data).decode()
    return element


def _save(root: Element, path: Path) -> None:
    indent(root)
    ElementTree(root).write(path, "utf-8", xml_declaration=True)
