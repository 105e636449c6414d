"""A model's basis, operators and reduced states, as xarray objects."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from swerom import limits
from swerom.data.snapshots import own_names
from swerom.data.space import Space
from swerom.exceptions import SweromError
from swerom.models.model import TrainedModel
from swerom.models.prediction import require_basis, shown
from swerom.models.query import Output, Start
from swerom.models.result import Prediction, as_they_are
from swerom.reduction.points import Point


def basis(model: TrainedModel) -> xr.Dataset:
    """A variable's `scale` says what its modes stand for: state = mean + scale · Σ cᵢ modeᵢ."""
    require_basis(model, "basis")
    space = model.space
    scaling = space.scaling
    assert space.modes is not None
    modes = scaling.unweighted(space.modes) + scaling.gaps
    mode = own_names(space.layout)[0]
    layout = replace(space.layout, time_attrs={})
    data = Prediction(layout, np.arange(1.0, len(modes) + 1), [modes], as_they_are, {}).dataset()
    for name, span in layout.quantities():
        if name in data:
            data[name].attrs = {
                "long_name": f"POD modes of {name}",
                "scale": scaling.scale[span.start],
            }
    return (
        data.rename(time=mode)
        .assign_coords({mode: np.arange(1, len(modes) + 1)})
        .drop_attrs(deep=False)
    )


def encode(model: TrainedModel, snapshots: Start) -> xr.DataArray:
    states, times = snapshots.read(limits.SNAPSHOTS)
    model.space.require_values(states, snapshots.name)
    runs = [model.space.encode(states)[0]]
    clock = np.arange(float(len(states))) if times is None else times
    z = shown(_with_rows(model), Output(reduced=True), clock, runs, {}).dataset()["z"]
    if model.space.layout.is_steady:
        return z.drop_vars("time").rename(time="sample")
    return z.drop_vars("time") if times is None else z


def decode(model: TrainedModel, z: Any, floor: bool) -> xr.Dataset:
    require_basis(model, "reduced state")
    if isinstance(z, xr.Dataset):
        if "z" not in z:
            raise SweromError("the Dataset has no variable z. Get one with `reduced=True`.")
        z = z["z"]
    if "mode" in [axis.name for axis in getattr(z, "axes", ())]:  # as `to_pandas` leaves it
        z = xr.DataArray(z)
    if not isinstance(z, xr.DataArray):
        values = np.asarray(z, float)
        between = () if model.space.layout.is_steady else ("time",)
        dims = ("sample", *between, "mode")[-values.ndim :][: values.ndim]
        z = xr.DataArray(values, dims=dims if len(dims) == values.ndim else None)
    z = z.transpose(..., "mode") if "mode" in z.dims else z
    z = z.sortby("mode") if "mode" in z.indexes else z
    if not 1 <= z.ndim <= 3 or z.shape[-1] != model.rank:
        raise SweromError(
            f"z needs a last axis of {model.rank} modes, but has the shape {z.shape}."
        )
    rows = z.values.reshape(-1, z.shape[-1])
    clock = np.arange(float(len(rows)))
    flat = shown(_with_rows(model), Output(floor=floor), clock, [rows], {}).dataset()
    data = flat.drop_dims("time").drop_attrs(deep=False)
    for name, array in flat.data_vars.items():
        if "time" in array.dims:
            whole = array.values.reshape(z.shape[:-1] + array.shape[1:])
            data[name] = (*z.dims[:-1], *array.dims[1:]), whole, array.attrs
    return data.assign_coords({n: c for n, c in z.coords.items() if z.dims[-1] not in c.dims})


def _with_rows(model: TrainedModel) -> TrainedModel:
    """Many steady states are shown along `time`, which the caller then renames."""
    if not model.space.layout.is_steady:
        return model
    layout = replace(model.space.layout, time_attrs={})
    return replace(model, space=replace(model.space, layout=layout))


def operators(model: TrainedModel, point: Point) -> xr.Dataset:
    if not (arrays := model.dynamics.operators(point)):
        shown = " `equations` has what it learned." if model.equations else ""
        raise SweromError(f"a model of the {model.form} form has no operators.{shown}")
    data = xr.Dataset(
        {name: tuple(each) for name, each in arrays.items()}, attrs={"form": model.form}
    )
    if axes := [str(dim) for dim in data.dims if re.fullmatch(r"inputs(_\d+)?", str(dim))]:
        names, offsets, scales = zip(*_input_columns(model.space), strict=True)
        data = data.assign_coords({axis: list(names) for axis in ("inputs", *axes)})
        data = data.assign(
            input_offset=("inputs", list(offsets)), input_scale=("inputs", list(scales))
        )
    modes = [dim for dim in data.dims if str(dim).startswith("mode")]
    return data.assign_coords({dim: np.arange(1, data.sizes[dim] + 1) for dim in modes})


def _input_columns(space: Space) -> Iterator[tuple[str, float, float]]:
    """The terms act on u = (input − offset) / scale; for a field, on its modes' amplitudes."""
    for name, own in space.inputs.items():
        for k in range(own.rank or 0):
            if own.rank != own.layout.size:
                yield f"{name}, mode {k + 1}", 0.0, 1.0
            else:
                label = f"{name}[{k}]" if own.rank > 1 else name
                yield label, own.scaling.offset[k], own.scaling.scale[k]
    for period in space.periods:
        yield from ((f"{wave}(2πt / {period:g})", 0.0, 1.0) for wave in ("cos", "sin"))
