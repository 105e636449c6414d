"""A kind of model: its settings, what it can do, the candidates that it offers, and their fit."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, TypeAlias, TypedDict, TypeVar

import numpy as np

from swerom.data.cadence import Cadence
from swerom.data.runs import Runs, points_of
from swerom.exceptions import PassedOver
from swerom.forms.dynamics import Dynamics
from swerom.forms.regularisation import Regularisation
from swerom.reduction.dependence import Dependence
from swerom.reduction.ranges import Ranges

NEGLIGIBLE = 1e-13  # of the first singular value: such a mode is round-off

SettingValue: TypeAlias = int | float | tuple[str, ...] | None

Rung = TypeVar("Rung")


class Choice(TypedDict, total=False):
    """One candidate of a form. It is the same on every fold, and a form uses the keys it needs."""

    rank: int
    terms: tuple[str, ...]
    degree: int | None  # of the polynomial in the parameters. None for the functions as they are
    cutoff: float  # the regulariser damps what lies below this share of the data matrix's norm
    damping: float | None  # of the nonlinear terms. None for one λ on unscaled columns
    delays: int
    directions: int  # how many of them nonlinear terms act on
    share: float  # of a run, that a trend's level is the mean of
    drifting: int  # how many modes have a slope
    members: int  # of an average


class Candidates(NamedTuple):
    """The combinations to try first, and the values that each open setting can take."""

    first: Sequence[Choice]
    ladders: Mapping[str, Sequence[SettingValue]] = {}  # neighbours on a ladder give similar models
    sets: Mapping[str, Sequence[SettingValue]] = {}  # these have no order


@dataclass(frozen=True, eq=False)
class Form(ABC):
    """Its settings come from a recipe and the data. What is None is left to a criterion.

    A form that cannot obey a setting raises PassedOver.
    """

    cadence: Cadence = field(default_factory=lambda: Cadence(step=1))
    dependence: Dependence = field(default_factory=Dependence)
    ranges: Ranges = field(default_factory=dict)  # of the parameters, where a config states them
    rank: int | None = None
    terms: tuple[str, ...] | None = None
    regularisation: Regularisation = field(default_factory=Regularisation)
    derivatives: str = "spline"  # where the rates come from
    stride: int = 1  # a regression takes every stride-th snapshot

    # What a form is and can do. All other code asks these, and never compares a name.
    dynamics: ClassVar[type[Dynamics]]  # what `fit` gives
    has_basis: ClassVar[bool] = True  # its runs are projections, and its candidates have a `rank`
    needs_grid: ClassVar[bool] = False  # it looks at the points, and not only at distances
    own_terms: ClassVar[tuple[str, ...] | None] = None  # if it has terms that nobody may change
    takes_terms: ClassVar[bool] = False
    uses_rates: ClassVar[bool] = False  # so `derivatives` and `stride` matter
    is_papers: ClassVar[bool] = False  # by itself, it is chosen as in the paper
    is_costly: ClassVar[bool] = False  # to test, so `auto` skips it if there is nothing to gain

    @property
    @abstractmethod
    def name(self) -> str:
        """For tables and messages. Ours go by their keys in `catalogue.FORMS`."""

    @property
    def can_be_steady(self) -> bool:
        """Whether it can learn from runs of one snapshot each."""
        return not self.dynamics.continues

    @property
    def can_be_averaged(self) -> bool:
        return self.has_basis

    @abstractmethod
    def fit(self, runs: Runs, variants: Sequence[Choice]) -> Iterator[Dynamics]:
        """A model for each of some variants of one candidate."""

    def candidates(self, runs: Runs) -> Candidates:
        """For data such as these. A form with a basis gets them at the highest rank on offer."""
        return Candidates([{}])

    def admitted(self, choice: Choice, runs: Runs) -> Choice | None:
        """A combination without the settings that mean nothing in it; None if it is too large."""
        return choice

    def variants(self, choice: Choice) -> list[Choice]:
        """Those of a candidate that are fitted together, as they share a factorisation."""
        return [choice]

    def complexity_penalty(self, choice: Choice, runs: Runs) -> float:
        """Added to log(validation error): 0.3 demands an error 26% lower."""
        return 0

    def degrees(self, runs: Runs) -> Sequence[int | None]:
        """Those of a polynomial in the parameters that a candidate may name as its `degree`."""
        return self.dependence.degrees(points_of(runs))

    def dependence_of(self, choice: Choice, runs: Runs) -> Dependence:
        return self.dependence.of_degree(choice.get("degree"), points_of(runs))

    def refuse_terms_and_regulariser(self) -> None:
        if self.terms or self.regularisation != Regularisation():
            raise PassedOver("it has no terms and no regulariser")


def ranks_for(runs: Runs, ladder: Sequence[int]) -> list[int]:
    """The rungs that the data can fill, and the highest rank that they can."""
    sizes = np.linalg.norm(np.vstack([run.states for run in runs]), axis=0)
    filled = int(np.sum(sizes > NEGLIGIBLE * sizes[0]))
    top = max(1, min(ladder[-1], filled))
    return [*(rank for rank in ladder if rank < top), top]


def second_of(ladder: Sequence[Rung]) -> Rung:
    """Where a search often starts: it has a neighbour on either side. Or else the only one."""
    return ladder[min(1, len(ladder) - 1)]


def coarsely(ladder: Sequence[int]) -> list[int]:
    """Every other rung, and both ends."""
    return sorted({ladder[0], *ladder[1::2], ladder[-1]})
