"""A cached model of another form than the paper's."""

import pkgutil
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from typing import NamedTuple, Self

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.learning.dependence import Dependence
from swerom.learning.forms import Choice, Dynamics, PassedOver, Past, beside
from swerom.learning.space import Scaling, Window, get_offset, put_offset
from swerom.learning.sweeping import fit_form, replay
from swerom.learning.training import Training
from swerom.reduction.quadratic import Coefficients
from swerom.storage.netcdf import Node, Settings, create, opened, settings_of
from swerom.storage.snapshots import Layout


class Learned(NamedTuple):
    dynamics: Dynamics
    dependence: Dependence
    settings: Settings  # among them the method, which is the form, and the rank, 0 if it has none

    @property
    def value(self) -> float:
        """The λ that the backtest chose, if the form has one."""
        return float(self.settings["facts"].get("value", np.nan))

    def follow(self, window: Window, parameter: float) -> Iterator[Matrix]:
        return replay(self.dynamics, window, self.dependence(parameter))


@dataclass(frozen=True)
class Absent(Dynamics):
    """In the place of a form that was passed over. That is a result, and must not stop a sweep."""

    shape: Layout
    reason: str = ""

    @classmethod
    def fit(cls, training: Training, choice: Choice) -> Self:
        return cls(training.layout, **choice)

    @property
    def layout(self) -> Layout:
        return self.shape

    @property
    def facts(self) -> Settings:
        return {"passed_over": self.reason}

    def run(self, past: Past, times: Vector, coefficients: Coefficients) -> Iterator[Matrix]:
        return (np.full((1, self.shape.size), np.nan) for _ in times)

    def save(self, node: Node) -> None:
        put_offset(node, self.shape)

    @classmethod
    def load(cls, node: Node, settings: Settings) -> Self:
        return cls(get_offset(node)[0], settings["facts"]["passed_over"])


def fitted_or_absent(kind: type[Dynamics], training: Training) -> Dynamics:
    try:
        return fit_form(kind, training)
    except PassedOver as reason:
        return Absent.fit(training, {"reason": str(reason)})


def write_learned(path: str, learned: Learned) -> None:
    dynamics, dependence, settings = learned
    own = {"class": f"{type(dynamics).__module__}:{type(dynamics).__name__}", **dynamics.settings}
    with create(path, "form", {**own, **settings, "dependence": asdict(dependence)}) as file:
        dynamics.save(file)


def read_learned(path: str) -> Learned:
    with opened(path) as file:
        settings = settings_of(file)
        dynamics = pkgutil.resolve_name(settings["class"]).load(file, settings)
    known = {key: settings[key] for key in ("method", "value", "rank", "facts")}
    return Learned(dynamics, Dependence(**settings["dependence"]), known)


def misfit(run: Iterable[Matrix], window: Window, scaling: Scaling | None = None) -> Vector:
    """The squared error at each time, in the measure of the experiment's basis."""
    errors = (states - data for states, data in beside(run, window))
    return np.concatenate(
        [scaling.squares(e) if scaling else np.einsum("kn,kn->k", e, e) for e in errors]
    )
