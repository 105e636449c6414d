"""The attributes by which a CF variable names others."""

from swerom.files.netcdf import Settings

# UGRID adds `mesh`, which names a topology. That names its parts, under keys with these endings.
MESH_PARTS = ("_coordinates", "_connectivity", "_shape_type")
REFERENCES = ("coordinates", "bounds", "grid_mapping", "cell_measures", "formula_terms")


def referred_to(attrs: Settings, key: str) -> list[str]:
    """The variables that one attribute names. In "area: cell_area" that is the second word."""
    words = str(attrs.get(key, "")).split()
    if key == "grid_mapping":
        return [word.removesuffix(":") for word in words]
    return [word for word in words if not word.endswith(":")]
