"""The start of a built-in flow at any parameters, as data that a model can keep."""

import itertools
import pkgutil
from collections.abc import Collection

import numpy as np

from swerom.arrays import Matrix
from swerom.data.space import Space
from swerom.models.parts import Expansion
from swerom.paper.catalogue import FLOWS
from swerom.paper.shallow_water.dependence import only
from swerom.paper.shallow_water.flows import start_of
from swerom.reduction.dependence import ONE, Dependence, Factor
from swerom.reduction.points import Point

AMPLITUDE = Factor("power", "amplitude")


def exact_start(
    flow: str, point: Point, varying: Collection[str], bottom: Matrix, space: Space
) -> Expansion:
    """Both are linear in the amplitude, and a geostrophic velocity is divided by sin θ.

    `point` gives the parameters that do not vary.
    """
    balanced = [(AMPLITUDE, Factor("sin", "latitude", -1))] if FLOWS[flow].geostrophic else []
    functions = Dependence(only([ONE, (AMPLITUDE,), *balanced], varying))
    names = [name for name in ("latitude", "amplitude") if name in varying]
    trials = itertools.product((0.5, 1.0), repeat=len(names))
    numbers = {name: float(value) for name, value in point.items()}
    points = [{**numbers, **dict(zip(names, values, strict=True))} for values in trials]
    function = pkgutil.resolve_name(FLOWS[flow].function)
    axis = space.layout.coordinates[0].values
    states = np.array([start_of(function, axis, each, bottom).ravel() for each in points])
    weights = np.array([functions.values(functions.shared, each) for each in points])
    return Expansion(functions, np.linalg.lstsq(weights, space.coordinates(states)[0])[0])
