"""What the stages that make and use cached models share."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import lru_cache
from typing import NamedTuple

from swerom.arrays import Matrix
from swerom.exceptions import SweromError
from swerom.learning.dependence import Dependence
from swerom.reduction.quadratic import Operators
from swerom.reduction.trajectory import Trajectory
from swerom.storage.netcdf import Node, Settings, create, opened, put, settings_of
from swerom.storage.reduced import get_operators, put_modes, put_operators, read_trajectory


class Fitted(NamedTuple):
    operators: Operators
    dependence: Dependence
    value: float  # λ or tol as used; NaN for POD, or if `auto` found none
    settings: Settings  # among them the method, and the value as it was asked for

    def at(self, parameter: float) -> Matrix:
        return self.operators.at(self.dependence(parameter))


def write_fitted(path: str, fitted: Fitted, extra: Callable[[Node], None] | None = None) -> None:
    known = {"rank": fitted.operators.rank, "dependence": asdict(fitted.dependence)}
    with create(path, "operators", {**fitted.settings, **known}) as file:
        put_modes(file, fitted.operators.rank)
        put_operators(file, fitted.operators)
        put(file, "value", "", fitted.value, "λ or tol")
        if extra:
            extra(file)


def read_fitted(path: str) -> Fitted:
    with opened(path) as file:
        settings = settings_of(file)
        dependence = Dependence(**settings["dependence"])
        return Fitted(get_operators(file), dependence, float(file["value"][...]), settings)


@lru_cache(maxsize=64)
def projected(path: str) -> tuple[Trajectory, float]:
    """A trajectory and its parameter. The name of a cached file fixes its content."""
    trajectory, settings = read_trajectory(path)
    return trajectory, math.nan if settings["parameter"] is None else settings["parameter"]


def at_rank(paths: Sequence[str], rank: int) -> list[Trajectory]:
    trajectories = [projected(path)[0] for path in paths]
    if rank > (most := trajectories[0].states.shape[1]):  # only files can get this far
        raise SweromError(
            f"ranks: {rank} is more than the {most} modes of these snapshots. Lower it."
        )
    return [trajectory.truncated(rank) for trajectory in trajectories]
