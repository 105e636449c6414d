"""Intrusive POD: the equations, projected once on all modes."""

from dataclasses import replace
from typing import Any

import numpy as np

from swerom.arrays import Vector
from swerom.files.netcdf import create, opened, put_variables
from swerom.forms.operators import operator_variables
from swerom.paper.shallow_water.dependence import flow_dependence
from swerom.paper.shallow_water.equations import flat_tendency
from swerom.reduction.galerkin import project_equations
from swerom.reduction.points import Point
from swerom.workflow.experiments.simulation import physics_of
from swerom.workflow.experiments.trajectories import read_basis


def main(basis: str, snapshots: str, operators: str, dependence: dict[str, Any]) -> None:
    with opened(snapshots) as file:
        modes = read_basis(basis).modes
        physics = physics_of(file)
    assert modes is not None
    functions = flow_dependence(**dependence)
    # The split by coefficient is exact, so any points that tell the functions apart will do.
    names = sorted(functions.names)
    count = max(map(len, functions.own.values()))
    places = np.random.default_rng(0).permuted([np.linspace(-1.5, 1, count)] * len(names), axis=-1)
    samples = [{name: places[k][j] for k, name in enumerate(names)} for j in range(count)]

    def tendency(point: Point, state: Vector) -> Vector:
        return flat_tendency(state, replace(physics, **point))  # type: ignore[arg-type]

    with create(operators, "equations", {"functions": functions.to_data()}, flat=True) as file:
        projected = project_equations(tendency, modes, functions, samples)
        put_variables(file, operator_variables(projected))
