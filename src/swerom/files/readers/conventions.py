"""Packed and missing values, by sections 2.5.1 and 8.1 of the CF conventions.

xarray would heed neither a valid range nor a default fill, and both concern the packed values.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import netCDF4
import numpy as np
from numpy.typing import NDArray

from swerom.files.readers.source import Stored

# NetCDF's default fill for floats, and those that programs write without declaring them.
FLOAT_FILLS = np.array([9.96921e36, 1e37, 1e38, np.finfo("f4").max, np.finfo("f8").max])
NEAR_FILL = 1e-5  # relative: a fill value may have been printed with six digits


def decoded(
    array: Stored, netcdf: bool = False, encoding: Mapping[Any, Any] | None = None
) -> Stored:
    """Unpacked, with NaN for what is missing. `encoding` tells what xarray has undone already."""
    if array.dtype.kind not in "iuf":
        return array
    undone = encoding if encoding and array.dtype.kind in "fu" else {}
    packing = {**undone, **array.attrs}
    stored = np.dtype(undone.get("dtype", array.dtype)).newbyteorder("=")
    unsigned = stored.kind == "i" and str(packing.get("_Unsigned")).lower() == "true"
    scale = next(iter(_numbers(packing.get("scale_factor"))), 1) or 1
    offset = next(iter(_numbers(packing.get("add_offset"))), 0)
    packed = (scale, offset) != (1, 0)
    scale = float(scale)
    offset = float(offset)
    pending = packed and bool({"scale_factor", "add_offset"} & set(array.attrs))

    def as_stored(numbers: NDArray[Any]) -> NDArray[Any]:
        """An attribute may have another type. Floats beside packed integers may be unpacked."""
        if stored.kind == "f":
            with np.errstate(over="ignore"):
                return numbers.astype(stored)
        if packed and numbers.dtype.kind == "f":
            return np.round((numbers - offset) / scale)
        return _unsigned(numbers.astype(stored)) if unsigned else numbers

    low = -np.inf
    high = np.inf
    if not (array.coordinate and array.is_vector):  # an axis has no gaps, whatever it claims
        ends = [*as_stored(_numbers(packing.get("valid_range"))), low, high]
        low = next(iter(as_stored(_numbers(packing.get("valid_min")))), ends[0])
        high = next(iter(as_stored(_numbers(packing.get("valid_max")))), ends[1])
    given = [_numbers(array.attrs.get(key)) for key in ("_FillValue", "missing_value")]
    fills = [fill for numbers in given for fill in as_stored(numbers)]
    if stored == np.float64:  # -99.9 in single precision is another number
        fills += [float(str(fill)) for numbers in given for fill in numbers]
    elif packed:
        fills += [fill for numbers in given for fill in numbers]
    # By NetCDF's own guide, bytes have no default fill: all 256 values may be data.
    if netcdf and packing.get("_FillValue") is None and stored.kind in "iu" and stored.itemsize > 1:
        default = as_stored(np.array([netCDF4.default_fillvals[stored.str[1:]]], stored))[0]
        fills += [] if np.isfinite([low, high]).all() else [default]
    if stored == np.int64:
        fills.append(np.iinfo(np.int64).min)  # NumPy's "not a time"

    def decode(values: NDArray[Any]) -> NDArray[Any]:
        raw = values = _unsigned(values) if unsigned and values.dtype.kind == "i" else values
        if pending:
            values = values.astype(float) * scale + offset
        elif packed:
            raw = (values.astype(float) - offset) / scale
            raw = raw if stored.kind == "f" else np.round(raw)
        missing = (raw < low) | (raw > high)
        for fill in fills:
            missing |= raw == fill
        if raw.dtype.kind == "f" and (np.abs(raw) > FLOAT_FILLS[0] / 2).any():
            for fill in FLOAT_FILLS:
                missing |= np.abs(np.abs(raw) / fill - 1) < NEAR_FILL
        return np.where(missing, np.nan, values) if missing.any() else values

    return array.mapped(decode, float if packed else array.dtype)


def with_fill(array: Stored, fill: Any) -> Stored:
    """With the value that HDF5 or Zarr gives for what was never written, unless that is zero.

    Zero is their default, and far more often data than a gap.
    """
    if array.dtype.kind not in "iuf" or not fill:
        return array
    fills = np.array([*_numbers(array.attrs.get("_FillValue")), fill])
    return replace(array, attrs={**array.attrs, "_FillValue": fills})


def time_attributes(owner: str, attrs: Mapping[Any, Any]) -> dict[str, Stored]:
    """The time of a step, where an attribute holds it, as a scalar in that group or array."""
    found = {}
    for key in attrs:
        if key == "t" or str(key).lower() in ("time", "sim_time", "timevalue"):
            value = np.asarray(attrs[key])
            if value.size == 1 and value.dtype.kind in "iuf":
                name = f"{owner}/{key}".lstrip("/")
                found[name] = Stored.of(value.reshape(()), dims=(), coordinate=True)
    return found


def _numbers(attribute: Any) -> NDArray[Any]:
    """Some writers give them as text."""
    values = np.ravel([] if attribute is None else attribute)
    if values.dtype.kind in "iuf":
        return values
    try:
        return np.array(" ".join(values.astype(str)).replace(",", " ").split(), float)
    except ValueError:
        return np.zeros(0)


def _unsigned(values: NDArray[Any]) -> NDArray[Any]:
    return values.astype(f"u{values.itemsize}")
