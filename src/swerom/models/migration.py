"""Model files of format versions 1 and 2, as the parts of a present model.

They had at most one parameter, which had no name, and the basis as one matrix. Version 1 had only
the quadratic form.
"""

import math
from typing import Any

import numpy as np

from swerom.arrays import Settings
from swerom.data.conditions import Conditions
from swerom.data.scaling import Scaling
from swerom.data.space import Space
from swerom.exceptions import SweromError
from swerom.files.dynamics import get_dynamics
from swerom.files.netcdf import Node
from swerom.files.snapshots import get_snapshots
from swerom.forms.baselines import Constant
from swerom.forms.dynamics import Dynamics, Past
from swerom.models.flows import exact_start
from swerom.models.parts import Extent, Record
from swerom.paper.catalogue import FLOWS
from swerom.paper.shallow_water.dependence import flow_dependence
from swerom.reduction.ball import Ball
from swerom.reduction.dependence import ONE, Dependence, polynomial
from swerom.reduction.tabulation import Table
from swerom.selection.ranking import Ranking


def parts(file: Node, given: Settings) -> dict[str, Any]:
    settings: Settings = {"form": "quadratic", "backtest": None, **given}
    if (flow := settings["flow"]) not in (None, *FLOWS):
        raise SweromError(f"needs the flow {flow!r}, which is unknown here.")
    name = "latitude" if flow or settings["dependence"]["kind"] == "latitude" else "parameter"
    space, starts = _space(file), file["start"][:]
    dynamics = _dynamics(file, settings, space)
    clocks = np.split(file["training_time"][:], np.cumsum(file["count"][:])[:-1])
    records = tuple(
        Record(
            times,
            Conditions({} if math.isnan(value) else {name: value}),
            starts[k].reshape(-1, starts.shape[-1]),
            file["end"][k] if "end" in file.variables else None,
        )
        for k, (times, value) in enumerate(zip(clocks, file["parameter"][:].tolist(), strict=True))
    )
    point = records[0].conditions.parameters
    return {
        "space": space,
        "dynamics": dynamics,
        "records": records,
        "summary": settings["summary"],
        "extent": _extent(dynamics, records) if space.rank else None,
        "backtest": settings["backtest"] and Ranking.from_data(settings["backtest"]),
        "exact_start": flow and exact_start(flow, point, ["latitude"], file["bottom"][:], space),
    }


def _space(file: Node) -> Space:
    offset = get_snapshots(file["offset"])
    scale = file["scale"][:] if "scale" in file.variables else np.ones(offset.layout.size)
    scaling = Scaling(offset.states(slice(1))[0], scale)
    if "singular_value" not in file.variables:
        return Space(offset.layout, scaling)
    return Space(offset.layout, scaling, file["basis"][:], file["singular_value"][:])


def _dynamics(file: Node, settings: Settings, space: Space) -> Dynamics:
    form, dependence = settings["form"], _dependence(**settings["dependence"])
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
    kind: str, constant: bool, bottom: bool, span: Any, degree: int, pieces: Any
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
    return Extent(centre, radius, outside=0.05 * radius)  # those releases allowed a tenth
