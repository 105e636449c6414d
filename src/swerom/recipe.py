"""Everything that is asked of a model. Keywords, flags and YAML are each parsed into a `Recipe`.

It answers each question of policy, so that no route answers one for itself. The planner needs it,
so it loads no numerical library until it has to ask a form.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from swerom.catalogue import COEFFICIENTS, FORMS, PAPERS_FORM, CoefficientFunctions
from swerom.exceptions import SweromError
from swerom.forms import form_class
from swerom.reduction.ranges import Ranges
from swerom.reduction.terms import survives_a_shift

if TYPE_CHECKING:
    from swerom.data.manifold import Manifold
    from swerom.data.scaling import Root
    from swerom.forms.form import Form
    from swerom.forms.regularisation import OwnSolver


@dataclass(frozen=True, eq=False)
class Recipe:
    """`swerom.fit` says what the first fields mean. What is None is left to a criterion."""

    forms: tuple["str | Form", ...] = (PAPERS_FORM,)  # by name, "auto" among them, or made already
    rank: int | None = None
    tolerance: float | None = None
    terms: tuple[str, ...] | None = None
    regulariser: str = "tikhonov"
    own_solver: "OwnSolver | None" = None  # if the regulariser is a user's
    is_relative: bool = True  # whether that takes a tolerance, and not a weight
    value: float | None = None
    coefficients: CoefficientFunctions = "polynomial"
    degree: int | None = None
    manifold: "Manifold | None" = None
    bounded: bool | None = None
    holdout: float = 0
    weights: "Root | None" = None
    periods: tuple[float, ...] = ()  # in the data's unit of time
    is_forecast: bool = False  # only what comes after the data is wanted
    is_steady: bool = False  # each run is one state

    # Only a config sets these.
    ranges: Ranges = field(default_factory=dict)  # of the parameters; by default, the runs' own
    derivatives: str = "spline"
    stride: int = 1
    is_standardised: bool = True  # if not, the state is neither centred nor scaled, as in the paper
    shares_basis: bool = False  # error bars are measured in the basis of all runs, as in the paper
    has_contest: bool = True  # if not, a lone form meets no baseline, and may go untested

    def __post_init__(self) -> None:
        if self.rank is not None and self.tolerance is not None:
            raise SweromError("give `rank` or `tolerance`, not both.")
        if self.tolerance is not None and not 0 < self.tolerance < 1:
            raise SweromError(f"`tolerance` must lie between 0 and 1, not {self.tolerance}.")
        if not 0 <= self.holdout < 1:
            raise SweromError(f"`holdout` is a fraction, such as 0.2, not {self.holdout}.")
        if self.is_steady and (self.is_forecast or self.holdout):
            raise SweromError("a steady problem has no times to hold out or forecast.")
        for name in self.named_forms if self.terms else ():
            if form_class(name).own_terms:
                raise SweromError(
                    f"`form={name}` has its own terms. With `terms`, use continuous or discrete."
                )

    @property
    def named_forms(self) -> list[str]:
        return [form for form in self.forms if isinstance(form, str) and form in FORMS]

    @property
    def is_auto(self) -> bool:
        """Whether any of our forms may be chosen, and a baseline or an average too."""
        return "auto" in self.forms

    @property
    def follows_paper(self) -> bool:
        """Then one basis serves all candidates, and no baseline competes.

        Any other model is tested on unseen data, in a basis that has not seen those either.
        """
        form, *others = self.forms
        if others or self.is_auto or self.is_forecast:
            return False
        return (form_class(form) if isinstance(form, str) else form).is_papers

    @property
    def restarts(self) -> bool:
        """Whether a forecast goes on from the last snapshots. The paper's go on from the first."""
        return not self.follows_paper

    @property
    def is_centred(self) -> bool:
        """A shift of the state would mix terms that have coefficient functions of their own."""
        coefficients = self.coefficients
        is_named = isinstance(coefficients, str) and coefficients in COEFFICIENTS
        differ_by_term = is_named or isinstance(coefficients, Mapping)
        return self.is_standardised and not differ_by_term and survives_a_shift(self.terms or ())
