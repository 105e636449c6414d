"""Intrusive POD: the equations, projected once on all modes."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from swerom.arrays import Vector
from swerom.experiments.basis import read_basis
from swerom.experiments.fitted import Fitted, write_fitted
from swerom.experiments.simulation import physics_of
from swerom.learning.dependence import Dependence
from swerom.reduction.galerkin import project_equations
from swerom.shallow_water.equations import flat_tendency
from swerom.storage.netcdf import opened


def main(basis: str, snapshots: str, operators: str, dependence: dict[str, Any]) -> None:
    with opened(basis) as stored, opened(snapshots) as file:
        modes, physics = read_basis(stored).modes, physics_of(file)
    terms = Dependence(**dependence)
    # The split by latitude is exact, so any latitudes that tell its terms apart will do.
    count = max(map(len, terms(physics.latitude)))
    samples = np.linspace(-1.5, 1.0, count).tolist() if count > 1 else [physics.latitude]

    def tendency(latitude: float, state: Vector) -> Vector:
        return flat_tendency(state, replace(physics, latitude=latitude))

    projected = project_equations(tendency, modes, terms, samples)
    write_fitted(operators, Fitted(projected, terms, math.nan, {"method": "pod", "value": None}))
