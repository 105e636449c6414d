"""An experiment's models: the form that a rule asks for, and its cached fit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from swerom.arrays import Settings
from swerom.catalogue import FORMS, INTRUSIVE
from swerom.data.cadence import Cadence
from swerom.data.runs import Runs, points_of
from swerom.files.dynamics import dynamics_settings, get_dynamics, put_dynamics
from swerom.files.netcdf import Node, create, get_variables, opened, put, settings_of
from swerom.files.users_code import function_named, is_users
from swerom.forms import form_class
from swerom.forms.dynamics import Dynamics
from swerom.forms.form import Form
from swerom.forms.operators import operators_in
from swerom.forms.regularisation import FINE_CUTOFFS, Regularisation
from swerom.paper.shallow_water.dependence import flow_dependence
from swerom.reduction.ball import Ball
from swerom.reduction.coefficients import dependence_of
from swerom.reduction.monomials import Operators
from swerom.reduction.points import count_distinct, varying
from swerom.selection.criteria import Backtest, Criterion, RunsLeftOut, TrainingError

ENOUGH_POINTS = 8  # from which the paper's form can spare some runs, to choose its value by them


@dataclass(frozen=True, eq=False)
class Request:
    """One model of a sweep, as the rules name it."""

    method: str  # pod, a regulariser of the paper's form, or another form
    value: float | str
    rank: int  # 0 for a form without a basis
    derivatives: str
    stride: int
    recipe: Mapping[str, Any]  # see `Plan.recipe`

    def form(self, runs: Runs, time_attrs: Settings, equations: str = "") -> Form:
        points, how = points_of(runs), self.recipe["dependence"]
        settings: dict[str, Any] = {
            "cadence": Cadence.of([run.times for run in runs], time_attrs),
            "dependence": flow_dependence(**how)
            if "varied" in how
            else dependence_of(points, **how),
            "rank": self.rank or None,
            "terms": self.recipe["terms"] and tuple(self.recipe["terms"]),
            "derivatives": self.derivatives,
            "stride": self.stride,
        }
        if self.method == "pod":
            return function_named(INTRUSIVE)(**settings, equations=_equations(equations))
        if self.method in FORMS:
            return form_class(self.method)(**settings)
        name, relative = self.recipe["regulariser"]
        function = function_named(name) if is_users(name) else None
        value = None if isinstance(self.value, str) else self.value
        regularisation = Regularisation(self.method, value, FINE_CUTOFFS, function, relative)
        return form_class("quadratic")(**settings, regularisation=regularisation)

    def criterion(self, runs: Runs) -> Criterion:
        points = points_of(runs)
        left_out = RunsLeftOut(in_given_order=True)
        if self.method in FORMS:
            return left_out if varying(points) else Backtest(replayed=True)
        enough = count_distinct(points) >= ENOUGH_POINTS
        return left_out if enough else TrainingError()


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted form. Its basis is in another file."""

    dynamics: Dynamics
    settings: Settings  # its method, its value as it was asked for, its rank, and what was chosen

    @property
    def value(self) -> float:
        """The λ or tol that was used, if there is one."""
        return float(self.dynamics.facts.get("value", math.nan))


@lru_cache(maxsize=1)  # every rank takes a part of the same
def _equations(path: str) -> Operators:
    with opened(path) as file:
        return operators_in(get_variables(file))


def write_fit(path: str, fit: Fit, ball: Ball | None, scan: Mapping[str, Any]) -> None:
    """The ball is for those who ask for a bounded model. The scan is what `auto` chose from."""
    bound = ball and ball.to_data()
    own = {"facts": fit.dynamics.facts, "bound": bound, "asked": fit.settings}
    with create(
        path, "operators", {**fit.settings, **dynamics_settings(fit.dynamics), **own}, flat=True
    ) as file:
        put(file, "value", "", fit.value, "λ or tol")
        if scan:
            put_l_curve(file, scan["value"], *np.transpose(scan["l_curve"]))
            put(file, "training_error", "candidate", scan["error"], "NaN if discarded")
        put_dynamics(file, fit.dynamics)  # last, as each new variable moves the earlier ones


def read_fit(path: str, bounded: bool = False) -> Fit:
    with opened(path) as file:
        settings = settings_of(file)
        fit = Fit(get_dynamics(file, settings), settings["asked"])
    if bounded and (ball := Ball.from_data(settings["bound"])):
        return replace(fit, dynamics=fit.dynamics.within(ball))
    return fit


def put_l_curve(
    file: Node, values: Sequence[float], residuals: ArrayLike, sizes: ArrayLike
) -> None:
    put(file, "candidate", "candidate", values, "λ or tol")
    put(file, "residual_norm_squared", "candidate", residuals, "squared norm of the residual")
    put(file, "operator_norm_squared", "candidate", sizes, "squared norm of the operators")
