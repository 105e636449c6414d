"""The length, area or volume that each point of a field stands for.

It is a product. One factor may cover several dimensions: a cell measure, the cells of a mesh, or
a grid with coordinates at every point. Each dimension that is left must be an axis of positions,
or list components. Anything else is refused, since a wrong weight would show in no number.
"""

import math
import re
from contextlib import suppress

import numpy as np

from swerom.arrays import Vector
from swerom.data.grids.places import angle_unit, axis_of
from swerom.data.grids.references import referred_to
from swerom.data.snapshots import Coordinate, Field, Layout, spread_over
from swerom.exceptions import SweromError
from swerom.files.readers.measures.axes import widths_along
from swerom.files.readers.measures.cells import mesh_sizes
from swerom.files.readers.measures.curvilinear import sizes_between_centres, sizes_within_bounds

# Along such a dimension, all entries lie at one place and count alike.
AT_ONE_PLACE = re.compile(r"(\w+_)?(components?|comp|members?|realization|ensemble|species)")
MEASURES = ("cell_area", "cell_volume", "ocean_volume")  # CF's standard names


def measure_of(field: Field, layout: Layout) -> Vector:
    """For each entry of the flattened field, in any one unit."""
    try:
        factors = _factors(field, layout)
    except SweromError as reason:
        raise SweromError(
            f"the sizes of the cells of {field.name} are not known: {reason}. Give them as"
            " `weights=NAME` or `weights=FILE`."
        ) from reason
    spread = (spread_over(factor, field) for factor in factors)
    return math.prod(spread, start=np.ones(field.shape)).ravel()


def _factors(field: Field, layout: Layout) -> list[Coordinate]:
    if not _dims_left(field, None):
        return []
    stated, absent = _cell_measures(field, layout)
    joint = stated or mesh_sizes(field, layout) or sizes_within_bounds(field, layout)
    if not absent:
        return _with_axes(joint or sizes_between_centres(field, layout), field, layout)
    # An area can be worked out again, but not from centres alone. A volume may be cut by the bed.
    lacks_volume = "volume" in absent and _dims_left(field, joint)
    on_globe = any(angle_unit(axis_of(layout, field, dim)) for dim in field.dims)
    with suppress(SweromError):
        if not lacks_volume and (joint or (on_globe and not sizes_between_centres(field, layout))):
            return _with_axes(joint, field, layout)
    names = " and ".join(absent.values())
    raise SweromError(f"its cell measure {names} is not in the file, or changes in time")


def _cell_measures(field: Field, layout: Layout) -> tuple[Coordinate | None, dict[str, str]]:
    """CF's measure with most dimensions; and the names of those that are not there, by kind."""
    known = {c.name: c for c in layout.coordinates if set(c.dims) <= set(field.dims)}
    names = referred_to(field.attrs, "cell_measures")
    kinds = re.findall(r"(\w+):", str(field.attrs.get("cell_measures", "")))
    absent = {kind: name for kind, name in zip(kinds, names, strict=False) if name not in known}
    present = [known[name] for name in names if name in known]
    if not names:
        present = [c for c in known.values() if str(c.attrs.get("standard_name")) in MEASURES]
    return max(present, key=lambda measure: len(measure.dims), default=None), absent


def _with_axes(joint: Coordinate | None, field: Field, layout: Layout) -> list[Coordinate]:
    factors = [widths_along(dim, field, layout) for dim in _dims_left(field, joint)]
    if joint:
        factors.append(joint)
    return factors


def _dims_left(field: Field, joint: Coordinate | None) -> list[str]:
    covered = joint.dims if joint else ()
    return [
        dim
        for dim, length in zip(field.dims, field.shape, strict=True)
        if length > 1 and dim not in covered and not AT_ONE_PLACE.fullmatch(dim.lower())
    ]
