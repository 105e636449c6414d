"""A cached quadratic model."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.learning.dependence import Dependence
from swerom.reduction.quadratic import Operators
from swerom.storage.netcdf import Node, Settings, create, opened, put, settings_of
from swerom.storage.reduced import get_operators, put_modes, put_operators


class Fitted(NamedTuple):
    operators: Operators
    dependence: Dependence
    value: float  # λ or tol as used; NaN for POD, or if `auto` found none
    settings: Settings  # among them the method, and the value as it was asked for

    def at(self, parameter: float) -> Matrix:
        return self.operators.at(self.dependence(parameter))

    def truncated(self, rank: int) -> "Fitted":
        settings = {**self.settings, "rank": rank}
        return self._replace(operators=self.operators.truncated(rank), settings=settings)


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


def put_models(file: Node, times: Vector, fitted: Sequence[Fitted]) -> None:
    """The axes `time` and `model`, the full model first."""
    put(file, "time", "time", times, "time")
    put(file, "method", "model", ["full", *(f.settings["method"] for f in fitted)], "method")
    put(file, "value", "model", [np.nan, *(f.value for f in fitted)], "λ or tol")
    chosen_by = ["auto" if f.settings.get("value") == "auto" else "" for f in fitted]
    put(file, "chosen_by", "model", ["", *chosen_by], "auto, or empty")
