"""A mesh as the UGRID conventions describe it: a topology variable that names its parts."""

from dataclasses import replace

from swerom.files.netcdf import Settings
from swerom.files.references import MESH_PARTS, referred_to
from swerom.files.snapshots import Coordinate, Layout


def names_in(layout: Layout) -> set[str]:
    """Of all topologies and their parts."""
    topologies = filter(_is_topology, layout.coordinates)
    return {name for each in topologies for name in (each.name, *_parts(each))}


def described(layout: Layout) -> Layout:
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
