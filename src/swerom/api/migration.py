"""Model files of format versions 1 and 2, as a present model.

They had at most one parameter, which had no name, and the basis as one matrix. Version 1 had only
the quadratic form.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from swerom.arrays import Settings
from swerom.data.conditions import Conditions
from swerom.data.scaling import Scaling
from swerom.data.space import Space
from swerom.exceptions import SweromError
from swerom.files.dynamics import get_dynamics
from swerom.files.models import clocks_in
from swerom.files.netcdf import Node, settings_of
from swerom.files.snapshots import get_snapshots
from swerom.forms.baselines import Constant
from swerom.forms.dynamics import Dynamics, Past
from swerom.models.model import TrainedModel
from swerom.models.parts import Extent, Record
from swerom.paper.catalogue import FLOWS
from swerom.paper.shallow_water.dependence import flow_dependence
from swerom.paper.shallow_water.starts import exact_start
from swerom.reduction.ball import Ball
from swerom.reduction.dependence import ONE, Dependence, polynomial
from swerom.reduction.tabulation import Table
from swerom.selection.ranking import Ranking

OUTSIDE = 0.05  # of the radius. Twice that, which those releases allowed, makes a start foreign


def migrated(file: Node) -> TrainedModel:
    settings: Settings = {"form": "quadratic", "backtest": None, **settings_of(file)}
    if (flow := settings["flow"]) not in (None, *FLOWS):
        raise SweromError(f"needs the flow {flow!r}, which is unknown here.")
    is_latitude = flow or settings["dependence"]["kind"] == "latitude"
    records = tuple(_records(file, "latitude" if is_latitude else "parameter"))
    space = _space(file)
    dynamics = _dynamics(file, settings, space)
    point = records[0].conditions.parameters
    return TrainedModel(
        space=space,
        dynamics=dynamics,
        records=records,
        summary=settings["summary"],
        extent=_extent(dynamics, records) if space.rank else None,
        backtest=settings["backtest"] and Ranking.from_data(settings["backtest"]),
        exact_start=flow and exact_start(flow, point, ["latitude"], file["bottom"][:], space),
    )


def _records(file: Node, parameter: str) -> Iterator[Record]:
    starts = file["start"][:]
    values = file["parameter"][:].tolist()
    for k, (times, value) in enumerate(zip(clocks_in(file), values, strict=True)):
        conditions = Conditions({} if math.isnan(value) else {parameter: value})
        end = file["end"][k] if "end" in file.variables else None
        yield Record(times, conditions, starts[k].reshape(-1, starts.shape[-1]), end)


def _space(file: Node) -> Space:
    offset = get_snapshots(file["offset"])
    scale = file["scale"][:] if "scale" in file.variables else np.ones(offset.layout.size)
    scaling = Scaling(offset.states(slice(1))[0], scale)
    if "singular_value" not in file.variables:
        return Space(offset.layout, scaling)
    return Space(offset.layout, scaling, file["basis"][:], file["singular_value"][:])


def _dynamics(file: Node, settings: Settings, space: Space) -> Dynamics:
    form = settings["form"]
    dependence = _dependence(**settings["dependence"])
    if form in ("mean", "last"):
        return Constant(space.scaling.offset if form == "mean" else None)
    new: dict[str, Any] = {"regularisation": {}, "ball": None}
    new["fields"] = [field[:3] for field in space.layout.fields]
    if form == "linear":
        attrs = {
            k: str(v) for k, v in space.layout.time_attrs.items() if k in ("units", "calendar")
        }
        new |= {"delays": len(file["delay"]), "cadence": settings["cadence"] | {"attrs": attrs}}
        dependence = dependence.united()
    return get_dynamics(file, {**settings, **new, "dependence": dependence.to_data()})


def _dependence(
    kind: str,
    constant: bool,
    bottom: bool,
    span: Sequence[float],
    degree: int,
    pieces: Sequence[Any],
) -> Dependence:
    if kind == "latitude":
        return flow_dependence(["latitude"], bottom, constant)
    if kind == "polynomial":
        return polynomial(
            [{"parameter": value} for value in np.linspace(span[0], span[1], degree + 2)], degree
        )
    if kind == "functions":
        columns = zip(*(np.transpose(series).tolist() for _, _, series in pieces), strict=True)
        boxes = [[[low, high]] for low, high, _ in pieces]
        return Dependence(
            tuple(Table(["parameter"], [*zip(boxes, c, strict=True)]) for c in columns)
        )
    return Dependence(own={"constant": (ONE,) if constant else ()})


def _extent(dynamics: Dynamics, records: tuple[Record, ...]) -> Extent:
    """The file has no training states, but the model can replay them."""
    runs = [
        states[np.isfinite(states).all(axis=1)]
        for times, conditions, start, _ in records
        for states in dynamics.run(Past(times[: len(start)], start), times, conditions)
    ]
    centre, radius, *_ = Ball.around(runs)
    return Extent(centre, radius, outside=OUTSIDE * radius)
