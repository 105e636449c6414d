"""Intrusive POD: the equations projected once, and then cut to each rank."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from swerom.arrays import Vector
from swerom.learning.dependence import Dependence
from swerom.reduction.galerkin import project_equations
from swerom.shallow_water.equations import flat_tendency
from swerom.stages.models import Fitted, read_fitted, write_fitted
from swerom.stages.simulate import physics_of
from swerom.storage.netcdf import opened


def galerkin(outputs: list[str], basis: str, snapshots: str, dependence: dict[str, Any]) -> None:
    with opened(basis) as stored, opened(snapshots) as file:
        modes, physics = stored["basis"][:], physics_of(file)
    terms = Dependence(**dependence)
    # The split by latitude is exact, so any latitudes that tell its terms apart will do.
    count = max(map(len, terms(physics.latitude)))
    samples = np.linspace(-1.5, 1.0, count).tolist() if count > 1 else [physics.latitude]

    def tendency(latitude: float, state: Vector) -> Vector:
        return flat_tendency(state, replace(physics, latitude=latitude))

    operators = project_equations(tendency, modes, terms, samples)
    write_fitted(outputs[0], Fitted(operators, terms, math.nan, {"method": "pod", "value": None}))


def pod(outputs: list[str], operators: str, rank: int) -> None:
    whole = read_fitted(operators)
    write_fitted(outputs[0], whole._replace(operators=whole.operators.truncated(rank)))
