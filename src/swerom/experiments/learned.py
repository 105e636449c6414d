"""A cached model of another form than the paper's."""

import pkgutil
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.learning.dependence import Dependence
from swerom.learning.forms import Dynamics, beside
from swerom.learning.space import Scaling, Window
from swerom.learning.sweeping import replay
from swerom.storage.netcdf import Settings, create, opened, settings_of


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
