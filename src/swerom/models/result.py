"""A prediction or a forecast, whose values are worked out as a Dataset or a file takes them."""

import math
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from swerom.arrays import BLOCK_VALUES, Array, Indices, Matrix, Settings, Vector, slabs
from swerom.data.conditions import Signal
from swerom.data.grids.conventions import conventional
from swerom.data.grids.labels import FIXED_FIELD
from swerom.data.grids.references import mesh_names, without_absent_mesh
from swerom.data.header import header
from swerom.data.snapshots import COMPLEX_PART, Coordinate, Field, Layout, free_name
from swerom.exceptions import SweromError
from swerom.reduction.points import Point

FEWER = "Ask for fewer times, samples or points."
HEADER = {
    "Conventions": "CF-1.8",
    "title": "Prediction of a reduced model",
    "history": "Predicted by swerom",
}


class Deviation(NamedTuple):
    """The standard deviation of each value's error is its field's curve times its pattern."""

    curves: Matrix  # (times, fields)
    pattern: Vector  # (N,)


@dataclass(frozen=True, eq=False)
class Prediction:
    """Its runs are computed as they are taken, so it can be used only once."""

    layout: Layout
    times: Vector
    runs: Iterable[Matrix]  # coordinates, in batches of consecutive times, sample after sample
    decode: Callable[[Matrix, Matrix], object]  # writes their states into its second argument
    settings: Settings
    samples: Sequence[Point] = ()  # their parameters, if the result has an axis for them
    deviations: Sequence[Deviation] = ()  # most samples share one
    kinds: Indices = field(default_factory=lambda: np.zeros(1, np.intp))  # which each sample has,
    factors: Vector = field(default_factory=lambda: np.ones(1))  # and how many times as wide
    extras: Sequence[Coordinate] = ()
    inputs: Mapping[str, Signal] = field(default_factory=dict)  # that drive it, for its picture
    floor: Vector | None = None  # that `decode` keeps to, and its picture's bands too

    @property
    def axes(self) -> dict[str, int]:
        """Those before a field's own, with their lengths."""
        axes = {"sample": len(self.samples)} if self.samples else {}
        return axes if self.layout.is_steady else axes | {"time": len(self.times)}

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.axes.values())

    @property
    def size(self) -> int:
        """How many numbers it has, with their deviations."""
        return math.prod(self.shape) * self.layout.size * (2 if self.deviations else 1)

    @property
    def deviation(self) -> Deviation | None:
        """That of a single run, if its error is known."""
        return self.deviation_of(0) if self.deviations else None

    def deviation_of(self, sample: int) -> Deviation:
        curves, pattern = self.deviations[self.kinds[sample]]
        return Deviation(self.factors[sample] * curves, pattern)

    def batches(self) -> Iterator[Matrix]:
        """The states, a few at a time."""
        for run in self.runs:
            for part in slabs((len(run),), BLOCK_VALUES // self.layout.size):
                self.decode(run[part], states := np.empty((len(run[part]), self.layout.size)))
                yield states

    def dataset(self) -> xr.Dataset:
        require_memory(self.size, "the prediction")
        states = np.empty((*self.shape, self.layout.size))
        done = 0
        rows = states.reshape(-1, self.layout.size)
        for run in self.runs:
            self.decode(run, rows[done : done + len(run)])
            done += len(run)
        coordinates, fields, deviations, extras = self.described()
        arrays = [states[..., span] for _, span in self.layout.spans()]
        arrays += [self._whole_deviation(k) for k in range(len(deviations))]
        variables = {name: (dims, values, attrs) for name, dims, values, attrs in coordinates}
        for (name, dims, shape, attrs), array in zip([*fields, *deviations], arrays, strict=True):
            variables[name] = dims, array.reshape(shape), attrs
        variables |= {name: (dims, values, attrs) for name, dims, values, attrs in extras}
        return _decoded(
            xr.Dataset(variables, attrs=header("prediction", self.settings) | self.attrs)
        )

    @property
    def attrs(self) -> dict[str, str]:
        """A mesh and fixed fields are named as coordinates, so that xarray takes none for data."""
        ugrid = mesh_names(without_absent_mesh(self.layout))
        names = [c.name for c in self.layout.coordinates if c.name in ugrid or _is_fixed(c)]
        attrs = dict(HEADER)
        if names:
            attrs["coordinates"] = " ".join(names)
        if ugrid:
            attrs["Conventions"] += " UGRID-1.0"
        return attrs

    def _whole_deviation(self, index: int) -> Array:
        """Of one field: (samples, times, its entries)."""
        _, span = self.layout.spans()[index]
        whole = np.empty((len(self.kinds), len(self.times), span.stop - span.start))
        for sample, own in enumerate(whole):
            curves, pattern = self.deviation_of(sample)
            np.outer(curves[:, index], pattern[span], own)
        return whole

    def described(self) -> tuple[list[Coordinate], list[Field], list[Field], list[Coordinate]]:
        """The coordinates, the fields with all their axes, their deviations, and the extras."""
        coordinates, plain = conventional(without_absent_mesh(self.layout), self.times)
        taken = {n for name, dims, *_ in (*coordinates, *plain) for n in (name, *dims)}
        free = partial(free_name, taken=taken)
        names = {name: free(name) for point in self.samples[:1] for name in point}
        taken.update(names.values())  # a parameter may itself be called sample
        labels = " ".join(names.values())
        axes = tuple(axis if axis == "time" else free(axis) for axis in self.axes)
        if self.samples:
            numbers = np.arange(self.shape[0], dtype="i4")
            coordinates.append(Coordinate(axes[0], axes[:1], numbers, {"long_name": "sample"}))
        for name, own in names.items():
            values = np.array([point[name] for point in self.samples])
            coordinates.append(Coordinate(own, axes[:1], values, {"long_name": name}))
        extras = [c._replace(name=free(c.name), dims=tuple(map(free, c.dims))) for c in self.extras]
        fields = []
        deviations = []
        for name, dims, shape, given in plain:
            attrs = dict(given)
            if labels:
                attrs["coordinates"] = f"{attrs.get('coordinates', '')} {labels}".strip()
            whole = Field(name, (*axes, *dims), (*self.shape, *shape), attrs)
            if self.deviations:
                deviations.append(_error_of(whole, free(f"{name}_std")))
                attrs["ancillary_variables"] = deviations[-1].name
            fields.append(whole)
        return coordinates, fields, deviations, extras


def require_memory(values: int, what: str) -> None:
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    if 8 * values > memory:
        raise SweromError(
            f"{what} needs about {8 * values / 1e9:,.3g} GB of memory, but this machine has"
            f" {memory / 1e9:,.3g} GB. {FEWER} The command line streams to a file."
        )


def as_they_are(coordinates: Matrix, out: Matrix) -> None:
    """For a prediction that has nothing to decode."""
    out[:] = coordinates


def _is_fixed(coordinate: Coordinate) -> bool:
    dims = coordinate.dims
    return bool(dims) and (dims[0].startswith("mesh_") or FIXED_FIELD in coordinate.attrs)


def _error_of(field: Field, name: str) -> Field:
    kept = ("units", "coordinates", "grid_mapping", "mesh", "location", "_FillValue")
    attrs = {key: value for key, value in field.attrs.items() if key in kept}
    if len(str(field.attrs.get("standard_name", "")).split()) == 1:
        attrs["standard_name"] = f"{field.attrs['standard_name']} standard_error"
    about = f"standard deviation of the error of {field.name}"
    return field._replace(name=name, attrs=attrs | {"long_name": about})


def _decoded(raw: xr.Dataset) -> xr.Dataset:
    """As xarray would read it from a file; and what was read as complex is one variable again."""
    with warnings.catch_warnings():  # that dates outside 1678 to 2262 come as cftime's
        warnings.simplefilter("ignore", xr.SerializationWarning)
        options: Any = {"decode_timedelta": False, "decode_coords": "all", "mask_and_scale": False}
        data = xr.decode_cf(raw, **options).load()
    for variable in data.variables.values():
        if "_FillValue" in variable.attrs:  # it is NaN, or the padding of a mesh's table
            variable.encoding["_FillValue"] = variable.attrs.pop("_FillValue")
    for name in [str(name) for name in data if data[name].attrs.get(COMPLEX_PART) == "real"]:
        stem = name.removesuffix("_real")
        real = data[name]
        imaginary = data[f"{stem}_imag"]
        data[stem] = real.copy(data=real.values + 1j * imaginary.values)
        data[stem].encoding.pop("dtype", None), data[stem].encoding.pop("_FillValue", None)
        del data[stem].attrs[COMPLEX_PART], data[name], data[f"{stem}_imag"]
        if "ancillary_variables" in real.attrs:
            errors = [part.attrs["ancillary_variables"] for part in (real, imaginary)]
            both = data[errors[0]].copy(data=np.hypot(*(data[error].values for error in errors)))
            data = data.drop_vars(errors).assign({f"{stem}_std": both})
            data[stem].attrs["ancillary_variables"] = f"{stem}_std"
    return data
