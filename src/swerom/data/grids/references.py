"""The attributes by which a CF variable names others, and the meshes that UGRID makes of them."""

from dataclasses import replace

from swerom.arrays import Settings
from swerom.data.snapshots import Coordinate, Layout

# UGRID adds `mesh`, which names a topology. That names its parts, under keys with these endings.
MESH_PARTS = ("_coordinates", "_connectivity", "_shape_type")
REFERENCES = ("coordinates", "bounds", "grid_mapping", "cell_measures", "formula_terms")


def referred_to(attrs: Settings, key: str) -> list[str]:
    """The variables that one attribute names. In "area: cell_area" that is the second word."""
    words = str(attrs.get(key, "")).split()
    if key == "grid_mapping":
        return [word.removesuffix(":") for word in words]
    return [word for word in words if not word.endswith(":")]


def mesh_names(layout: Layout) -> set[str]:
    """Of all topologies and their parts."""
    topologies = filter(_is_topology, layout.coordinates)
    return {name for each in topologies for name in (each.name, *_parts(each))}


def without_absent_mesh(layout: Layout) -> Layout:
    """Without `mesh` and `location` where that mesh is not there, as at probes."""
    present = {c.name for c in layout.coordinates if _is_topology(c)}

    def kept(attrs: Settings) -> Settings:
        if "mesh" not in attrs or str(attrs["mesh"]) in present:
            return attrs
        return {key: value for key, value in attrs.items() if key not in ("mesh", "location")}

    fields = tuple(field._replace(attrs=kept(field.attrs)) for field in layout.fields)
    coordinates = tuple(c._replace(attrs=kept(c.attrs)) for c in layout.coordinates)
    return replace(layout, fields=fields, coordinates=coordinates)


def _is_topology(coordinate: Coordinate) -> bool:
    return str(coordinate.attrs.get("cf_role")) == "mesh_topology"


def _parts(topology: Coordinate) -> list[str]:
    keys = [key for key in topology.attrs if key.endswith(MESH_PARTS)]
    return [name for key in keys for name in referred_to(topology.attrs, key)]
