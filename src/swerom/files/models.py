"""A model in a NetCDF file. The workflow's cached fits hold just its dynamics, in the same way."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from swerom.arrays import Settings, Vector
from swerom.data.conditions import Conditions
from swerom.data.manifold import Manifold
from swerom.data.space import Space
from swerom.files.dynamics import dynamics_settings, get_dynamics, put_dynamics
from swerom.files.netcdf import Node, create, put, put_all
from swerom.files.spaces import (
    embedding_settings,
    get_embedding,
    get_inputs,
    get_space,
    put_embedding,
    put_inputs,
    put_space,
)
from swerom.forms.own import OwnForm
from swerom.models.model import TrainedModel
from swerom.models.parts import Expansion, Extent, Record
from swerom.models.spread import Spread
from swerom.reduction.dependence import Dependence
from swerom.reduction.error_map import ErrorMap
from swerom.reduction.ranges import ranges_from
from swerom.selection.ranking import Ranking

FALLBACK = "reserve"  # the name of its group, and of its settings


def write_model(path: str | Path, model: TrainedModel) -> None:
    with create(path, "model", _settings(model)) as file:
        _put(file, model)


def _settings(model: TrainedModel) -> Settings:
    extent = model.extent
    start = model.exact_start
    return {
        **dynamics_settings(model.dynamics),
        "manifold": embedding_settings(model.space.embedding),
        "summary": dict(model.summary),
        "parameters": [list(record.conditions.parameters.items()) for record in model.records],
        "extent": extent and [extent.centre.tolist(), extent.radius, extent.outside],
        "backtest": model.backtest and model.backtest.to_data(),
        "spreads": list(model.spreads),
        "error_map": model.error_map and model.error_map.to_data(),
        "left_out_square": model.left_out_square,
        "ranges": dict(model.ranges),
        "failed": list(model.failed),
        "exact_start": start and start.functions.to_data(),
        FALLBACK: model.fallback and _settings(model.fallback),
    }


def _put(node: Node, model: TrainedModel) -> None:
    put_dynamics(node, model.dynamics)
    put_embedding(node, model.space.embedding)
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
        put(node, "exact_start", "start_function coordinate", model.exact_start.states, about)
    if model.floor is not None:
        put(node, "floor", "entry", model.floor, "that no value goes below")
    if model.fallback:
        _put(node.createGroup(FALLBACK), model.fallback)


def get_model(
    node: Node, settings: Settings, forms: Sequence[OwnForm], manifold: Manifold | None
) -> TrainedModel:
    """`forms` and `manifold` are a user's own, which the model may need."""
    space = replace(get_space(node["space"]), embedding=get_embedding(node, settings, manifold))
    extent = None
    if settings["extent"]:
        centre, radius, outside = settings["extent"]
        extent = Extent(np.array(centre), radius, outside)
    exact_start = None
    if settings["exact_start"]:
        functions = Dependence.from_data(settings["exact_start"])
        exact_start = Expansion(functions, node["exact_start"][...])
    spreads = {
        criterion: Spread._make(node[criterion][part][...] for part in Spread._fields)
        for criterion in settings["spreads"]
    }
    return TrainedModel(
        space=space,
        dynamics=get_dynamics(node, settings, forms),
        records=tuple(_records(node, settings, space)),
        summary=settings["summary"],
        extent=extent,
        backtest=settings["backtest"] and Ranking.from_data(settings["backtest"]),
        spreads=spreads,
        error_map=ErrorMap.from_data(settings["error_map"]) if settings.get("error_map") else None,
        left_out_square=settings.get("left_out_square", 1),
        ranges=ranges_from(settings.get("ranges", {})),
        failed=settings.get("failed", ()),
        exact_start=exact_start,
        floor=node["floor"][...] if "floor" in node.variables else None,
        fallback=settings[FALLBACK]
        and get_model(node[FALLBACK], settings[FALLBACK], forms, manifold),
    )


def clocks_in(node: Node) -> list[Vector]:
    """The times of each training run."""
    return np.split(node["training_time"][:], np.cumsum(node["count"][:])[:-1])


def _records(node: Node, settings: Settings, space: Space) -> Iterator[Record]:
    starts = node["start"][...]
    ends = node["end"][...] if "end" in node.variables else [None] * len(starts)
    for k, times in enumerate(clocks_in(node)):
        inputs = get_inputs(node[f"inputs {k}"]) if f"inputs {k}" in node.groups else {}
        conditions = Conditions(dict(settings["parameters"][k]), inputs, space.periods)
        yield Record(times, conditions, starts[k], ends[k])
