"""A cached quadratic model."""

from collections.abc import Callable
from dataclasses import asdict
from typing import NamedTuple

from swerom.arrays import Matrix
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
    with create(path, "operators", {**fitted.settings, **known}, flat=True) as file:
        put_modes(file, fitted.operators.rank)
        put(file, "value", "", fitted.value, "λ or tol")
        if extra:
            extra(file)
        put_operators(file, fitted.operators)  # last, as each new variable moves the earlier ones


def read_fitted(path: str) -> Fitted:
    with opened(path) as file:
        settings = settings_of(file)
        dependence = Dependence(**settings["dependence"])
        return Fitted(get_operators(file), dependence, float(file["value"][...]), settings)
