"""A model in a NetCDF file. The workflow's cached fits hold just its dynamics, in the same way."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from swerom.arrays import Settings
from swerom.data.conditions import Conditions
from swerom.files.dynamics import dynamics_settings, get_dynamics, put_dynamics
from swerom.files.netcdf import Node, create, opened, put, put_all, settings_of
from swerom.files.readers.formats import reading
from swerom.files.spaces import get_inputs, get_space, put_inputs, put_space
from swerom.models import migration
from swerom.models.parts import Expansion, Extent, Record, Spread
from swerom.reduction.dependence import Dependence
from swerom.selection.ranking import Ranking

if TYPE_CHECKING:
    from swerom.models.model import Model


def write_model(path: str | Path, model: "Model") -> None:
    with create(path, "model", _settings(model)) as file:
        _put(file, model)


def read_model(path: str | Path, build: Callable[..., "Model"]) -> "Model":
    with opened(path, "model") as file, reading(path):
        if file.getncattr("format_version") < 3:
            return build(**migration.parts(file, settings_of(file)))
        return _get(file, settings_of(file), build)


def _settings(model: "Model") -> Settings:
    extent, start = model.extent, model.exact_start
    return {
        **dynamics_settings(model.dynamics),
        "summary": dict(model.summary),
        "parameters": [list(record.conditions.parameters.items()) for record in model.records],
        "extent": extent and [extent.centre.tolist(), extent.radius, extent.outside],
        "backtest": model.backtest and model.backtest.to_data(),
        "spreads": list(model.spreads),
        "exact_start": start and start.functions.to_data(),
        "reserve": model.reserve and _settings(model.reserve),
    }


def _put(node: Node, model: "Model") -> None:
    put_dynamics(node, model.dynamics)
    put_space(node.createGroup("space"), model.space)
    times, conditions, starts, ends = zip(*model.records, strict=True)
    put_all(
        node,
        count=("trajectory", np.array(list(map(len, times))), "training snapshots"),
        training_time=("snapshot", np.concatenate(times), "times of all trajectories, end to end"),
        start=("trajectory start_snapshot start_entry", np.array(starts), "first snapshots"),
    )
    if ends[0] is not None:
        put(node, "end", "trajectory end_snapshot start_entry", np.array(ends), "last snapshots")
    for k, each in enumerate(conditions):
        if each.inputs:
            put_inputs(node.createGroup(f"inputs {k}"), each.inputs)
    for name, spread in model.spreads.items():
        put_all(
            node.createGroup(name),
            leads=("lead", spread.leads, "time since the last snapshot given"),
            curves=("lead field", spread.curves, "root-mean-square error"),
            pattern=("entry", spread.pattern, "each entry's share of it"),
            variation=("field", spread.variation, "root-mean-square variation"),
        )
    if model.exact_start:
        about = "the start is their sum, each times a function of the parameters"
        put(node, "exact_start", "start_function start_entry", model.exact_start.states, about)
    if model.floor is not None:
        put(node, "floor", "entry", model.floor, "that no value goes below")
    if model.reserve:
        _put(node.createGroup("reserve"), model.reserve)


def _get(node: Node, settings: Settings, build: Callable[..., "Model"]) -> "Model":
    def stored(name: str) -> Any:
        return node[name][...] if name in node.variables else None

    space, ends, records = get_space(node["space"]), stored("end"), []
    clocks = np.split(node["training_time"][:], np.cumsum(node["count"][:])[:-1])
    for k, (times, start) in enumerate(zip(clocks, node["start"][...], strict=True)):
        inputs = get_inputs(node[f"inputs {k}"]) if f"inputs {k}" in node.groups else {}
        conditions = Conditions(dict(settings["parameters"][k]), inputs, space.periods)
        records.append(Record(times, conditions, start, None if ends is None else ends[k]))
    extent, start = settings["extent"], settings["exact_start"]
    return build(
        space=space,
        dynamics=get_dynamics(node, settings),
        records=tuple(records),
        summary=settings["summary"],
        extent=extent and Extent(np.array(extent[0]), *extent[1:]),
        backtest=settings["backtest"] and Ranking.from_data(settings["backtest"]),
        spreads={
            name: Spread._make(node[name][part][...] for part in Spread._fields)
            for name in settings["spreads"]
        },
        exact_start=start and Expansion(Dependence.from_data(start), stored("exact_start")),
        floor=stored("floor"),
        reserve=settings["reserve"] and _get(node["reserve"], settings["reserve"], build),
    )
