"""An experiment's cached fit: what `choose` gives, in a file."""

import math
import sys
import traceback
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypedDict, cast

import numpy as np
from numpy.typing import ArrayLike

from swerom.arrays import Matrix, Settings
from swerom.data.manifold import Embedding
from swerom.data.runs import Run
from swerom.exceptions import OwnCodeFailed
from swerom.files.dynamics import dynamics_settings, get_dynamics, put_dynamics
from swerom.files.netcdf import Node, create, opened, put, settings_of
from swerom.files.spaces import embedding_settings, get_embedding, manifold_named, put_embedding
from swerom.files.users_code import load_users
from swerom.forms.dynamics import Dynamics, along
from swerom.forms.form import Choice
from swerom.forms.own import OwnForm
from swerom.reduction.ball import Ball
from swerom.selection.bounds import Bound, bounded
from swerom.selection.ranking import Ranking


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted form. Its basis is in another file."""

    dynamics: Dynamics
    settings: Settings  # for tables: its method, its value as it was asked for, and its rank
    restarts: bool = False  # as its recipe says
    choice: Choice | None = None  # None if there is no model
    bound: Bound | None = None
    ranking: Ranking | None = None
    embedding: Embedding | None = None  # the manifold that it runs on

    @property
    def rank(self) -> int | None:
        return self.settings["rank"] or None

    @property
    def value(self) -> float:
        """The λ or tol that was used, if there is one; or that was given, and gave no model."""
        asked = self.settings["value"]
        given = asked if isinstance(asked, float | int) else math.nan
        return float(self.dynamics.facts.get("value", given))

    @property
    def cost(self) -> int:
        """Multiplications for each snapshot. 0 if they are not known."""
        decoding = self.embedding.cost if self.embedding else 0
        return self.dynamics.cost and self.dynamics.cost + decoding

    def bounded(self, asked: bool | None) -> "Fit":
        return replace(self, dynamics=bounded(self.dynamics, self.bound, asked))

    def along(self, run: Run, trained: int) -> Iterator[Matrix]:
        """Its states at the run's times, as `predict` gives them. So many were trained on."""
        restarts = self.restarts and self.dynamics.continues
        return along(self.dynamics, run, trained if restarts else None)


class OwnCode(TypedDict):
    """A user's classes that a fit may need, each as file.py:Class."""

    forms: dict[str, str]
    manifold: str | None


class Scan(NamedTuple):
    """What `auto` chose the value of the paper's form from."""

    values: Sequence[float]
    l_curve: Sequence[tuple[float, float]]
    errors: Sequence[float]


def write_fit(path: str, fit: Fit, scan: Scan | None = None) -> None:
    settings = {
        **fit.settings,
        **dynamics_settings(fit.dynamics),
        "manifold": embedding_settings(fit.embedding),
        "restarts": fit.restarts,
        "choice": fit.choice,
        "facts": fit.dynamics.facts,
        "asked": fit.settings,
        "bound": fit.bound and fit.bound.ball.to_data(),
        "is_bounded_by_default": fit.bound and fit.bound.is_default,
        "ranking": fit.ranking and fit.ranking.to_data(),
    }
    with create(path, "operators", settings, flat=True) as file:
        put(file, "value", "", fit.value, "λ or tol")
        if scan:
            put_l_curve(file, scan.values, *np.transpose(scan.l_curve))
            put(file, "training_error", "candidate", scan.errors, "NaN if discarded")
        put_embedding(file, fit.embedding)
        put_dynamics(file, fit.dynamics)  # last, as each new variable moves the earlier ones


def read_fit(path: str, own: OwnCode | None = None) -> Fit:
    """A user's code is loaded only for a model that it gave, as any other may fail to load."""
    with opened(path) as file:
        settings = settings_of(file)
        forms = []
        if own and settings.get("own"):
            title = settings["form"]
            forms = [OwnForm(method=load_users(own["forms"][title], "class"), title=title)]
        dynamics = get_dynamics(file, settings, forms)
        embedding = _embedding_in(file, own["manifold"] if own else None)
    ball = Ball.from_data(settings["bound"])
    bound = ball and Bound(ball, settings["is_bounded_by_default"])
    ranking = settings["ranking"] and Ranking.from_data(settings["ranking"])
    return Fit(
        dynamics,
        settings["asked"],
        restarts=settings["restarts"],
        choice=settings["choice"] and cast(Choice, with_tuples(settings["choice"])),
        bound=bound,
        ranking=ranking,
        embedding=embedding,
    )


def with_tuples(data: Settings) -> dict[str, Any]:
    """JSON has turned them into lists."""
    return {key: tuple(value) if isinstance(value, list) else value for key, value in data.items()}


def read_embedding(path: str, manifold: str | None) -> Embedding | None:
    """If its fit has failed, that is raised again. `manifold` names its class."""
    with opened(path) as file:
        if failure := settings_of(file).get("failure"):
            raise OwnCodeFailed(failure)
        return _embedding_in(file, manifold)


def _embedding_in(file: Node, manifold: str | None) -> Embedding | None:
    settings = settings_of(file)
    given = manifold_named(manifold) if manifold and settings["manifold"] else None
    return get_embedding(file, settings, given)


def noted(fault: OwnCodeFailed) -> str:
    """Its message, in one line. The job's log gets the traceback."""
    traceback.print_exception(fault, file=sys.stdout)
    return " ".join(str(fault).split())


def put_l_curve(
    file: Node, values: Sequence[float], residuals: ArrayLike, sizes: ArrayLike
) -> None:
    put(file, "candidate", "candidate", values, "λ or tol")
    put(file, "residual_norm_squared", "candidate", residuals, "squared norm of the residual")
    put(file, "operator_norm_squared", "candidate", sizes, "squared norm of the operators")
