"""XDMF: XML that describes each step, with the numbers in an HDF5 file beside it."""

from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
from numpy.typing import NDArray

from swerom.data.grids import shapes
from swerom.data.grids.places import Mesh
from swerom.exceptions import SweromError
from swerom.files.atomic import replacing
from swerom.files.paraview.scene import Attribute, SceneGrid, scene_of
from swerom.models.result import Prediction

# XDMF's number for a cell, by its linear type and its number of nodes.
FIXED = {(shapes.linear_type(kind), n): number for kind, (_, number, n) in shapes.XDMF.items() if n}
# And for the types whose cells each give their number of nodes.
COUNTED = {
    shapes.VERTEX: 1,
    shapes.POLYVERTEX: 1,
    shapes.LINE: 2,
    shapes.POLYLINE: 2,
    shapes.POLYGON: 3,
}


def heavy_file(path: Path) -> Path:
    """Not run.h5, which may be the data behind run.xdmf. In XDMF, a colon ends the name."""
    return path.with_name(f"{path.name.replace(':', '_').strip()}.h5")


def write_xdmf(prediction: Prediction, path: Path) -> None:
    import h5py  # noqa: PLC0415

    domain, fixed, steps = scene_of(prediction, path)
    if isinstance(domain, Mesh) and len(odd := domain.types[_numbers(domain) == 0]):
        raise SweromError(
            f"{path}: XDMF has no cells like these of VTK's type {odd[0]}. Write a .pvd file."
        )
    root = Element("Xdmf", Version="3.0")
    heavy = heavy_file(path)
    series = SubElement(
        SubElement(root, "Domain"), "Grid", GridType="Collection", CollectionType="Temporal"
    )
    with replacing(path) as light, replacing(heavy) as partial, h5py.File(partial, "w") as file:
        items = Items(file, heavy.name, domain)
        shared = [*items.domain_elements(), *map(items.attribute, fixed)]
        for time, attributes in steps:
            grid = SubElement(series, "Grid", Name="prediction", GridType="Uniform")
            SubElement(grid, "Time", Value=repr(time))
            grid.extend([*shared, *map(items.attribute, attributes)])
        indent(root)
        light.write_bytes(tostring(root, "utf-8", xml_declaration=True))


class Items:
    """Stores arrays in the HDF5 file, and gives the elements that refer to them."""

    def __init__(self, file: Any, name: str, domain: Mesh | SceneGrid) -> None:
        self.file = file
        self.name = name
        self.domain = domain
        self.count = 0

    def domain_elements(self) -> list[Element]:
        if isinstance(domain := self.domain, Mesh):
            kind = {"TopologyType": "Mixed", "NumberOfElements": str(len(domain.types))}
            topology = self._element("Topology", _mixed(domain), **kind)
        else:
            name = "3DRectMesh" if domain.axes else "3DSMesh"
            topology = Element("Topology", TopologyType=name, Dimensions=_listed(domain.shape))
            if domain.axes:
                return [topology, self._element("Geometry", *domain.axes, GeometryType="VXVYVZ")]
        return [topology, self._element("Geometry", domain.points, GeometryType="XYZ")]

    def attribute(self, attribute: Attribute) -> Element:
        name, in_cells, values = attribute
        kind = "Vector" if values.ndim > 1 else "Scalar"
        if isinstance(self.domain, SceneGrid):
            values = values.reshape(*self.domain.shape, *values.shape[1:])
        centre = "Cell" if in_cells else "Node"
        return self._element("Attribute", values, Name=name, AttributeType=kind, Center=centre)

    def _element(self, tag: str, *arrays: Any, **attrs: str) -> Element:
        element = Element(tag, attrs)
        for values in arrays:
            kind = "Float" if values.dtype.kind == "f" else "Int"
            self.count = self.count + 1
            self.file[f"array_{self.count}"] = values.astype(f"{kind[0].lower()}8")
            item = SubElement(element, "DataItem", Format="HDF", NumberType=kind, Precision="8")
            item.set("Dimensions", _listed(values.shape))
            item.text = f"{self.name}:/array_{self.count}"
        return element


def _numbers(mesh: Mesh) -> NDArray[Any]:
    """XDMF's number for each cell, or 0 if it has none."""
    numbers = np.zeros(len(mesh.types), int)
    for kind, rows, nodes in shapes.alike(mesh.nodes, mesh.types):
        linear = shapes.linear_type(kind)
        if kind in shapes.BEZIER:
            continue
        if (linear, nodes.shape[1]) in FIXED:
            numbers[rows] = FIXED[linear, nodes.shape[1]]
        elif kind == linear or nodes.shape[1] == 2:  # a Lagrange line may have only its ends
            numbers[rows] = COUNTED.get(linear, 0)
    return numbers


def _mixed(mesh: Mesh) -> NDArray[Any]:
    kinds = _numbers(mesh)
    counts = np.where(np.isin(kinds, list(COUNTED.values())), (mesh.nodes >= 0).sum(axis=1), -1)
    table = np.column_stack([kinds, counts, mesh.nodes])
    return table[table >= 0]


def _listed(shape: tuple[int, ...]) -> str:
    return " ".join(map(str, shape))
