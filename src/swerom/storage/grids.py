"""Whether snapshot files belong together."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swerom.exceptions import SweromError
from swerom.storage.calendars import in_units_of
from swerom.storage.snapshots import Layout, Snapshots

# An attribute of a variable without time, such as a bed. It may differ between runs on one grid.
FIXED_FIELD = "fixed_field"


def on_one_grid(runs: Sequence[Snapshots], names: Sequence[str]) -> list[Snapshots]:
    """The runs with their times in the units of the first. Their states must mean the same."""
    first, mask = runs[0].layout, np.isnan(runs[0].states(slice(1)))
    converted = [runs[0]]
    for run, name in zip(runs[1:], names[1:], strict=True):
        fault = difference(run.layout, first)
        if not fault and (np.isnan(run.states(slice(1))) != mask).any():
            fault = "other points are missing"
        if fault:
            raise SweromError(f"{name}: is on a different grid from {names[0]}: {fault}.")
        try:
            times = in_units_of(run.times, run.layout.time_attrs, first.time_attrs)
        except SweromError as error:
            raise SweromError(f"{name}: {error}") from error
        converted.append(replace(run, times=times))
    return converted


def difference(layout: Layout, first: Layout) -> str:
    """In words; nothing if the states of both mean the same."""

    def described(of: Layout) -> str:
        return ", ".join(f"{field.name} {field.shape}" for field in of.fields)

    several = len(first.fields) > 1  # a lone variable may go by any name
    if [(f.shape, several and f.name) for f in layout.fields] != [
        (f.shape, several and f.name) for f in first.fields
    ]:
        return f"it has {described(layout)}, not {described(first)}"
    for field, other in zip(layout.fields, first.fields, strict=True):
        if field.dims != other.dims and set(field.dims) == set(other.dims):
            return f"the axes of {field.name} are {field.dims}, not {other.dims}"
        units = [f.attrs["units"] for f in (field, other) if "units" in f.attrs]
        if len(set(units)) > 1:
            return f"{field.name} is in {units[0]}, not {units[1]}"
    known = {coordinate.name: coordinate.values for coordinate in first.coordinates}
    for name, dims, values, attrs in layout.coordinates:
        if (
            dims
            and name in known
            and FIXED_FIELD not in attrs
            and not same_values(values, known[name])
        ):
            return f"its coordinate {name} has other values"
    return ""


def same_values(a: NDArray[Any], b: NDArray[Any]) -> bool:
    if a.shape != b.shape or a.dtype.kind not in "iuf" or b.dtype.kind not in "iuf":
        return np.array_equal(a, b)
    return np.allclose(a, b, rtol=0, atol=1e-6 * np.nanmax(np.abs(b)), equal_nan=True)
