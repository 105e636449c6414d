"""The flows, the regularisers and the model forms. All else follows these tables.

Functions are named, not imported: planning a run needs no numerics, and a job's results depend
only on the code of the function that it is given.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from swerom.exceptions import SweromError


class Flow(NamedTuple):
    function: str  # a `shallow_water.flows.Start`
    origin: float  # of both axes
    field: str  # what its pictures show: a function of `shallow_water.diagnostics`
    geostrophic: bool = False  # it divides by sin θ, so the equator is out of bounds


class Regulariser(NamedTuple):
    function: str  # a `reduction.least_squares.Regulariser`
    label: str
    relative: bool  # its value is a tolerance in [0, 1], not a weight in the units of 𝒜ᵀ𝒜

    @property
    def symbol(self) -> str:
        return "tol" if self.relative else "λ"


class FormEntry(NamedTuple):
    kind: str  # a subclass of `forms.Form`
    label: str
    terms: tuple[str, ...] | None = None  # where the name fixes them
    baseline: bool = False  # what a forecast must beat. It is no choice of `form`
    ranked: bool = True  # it works in a basis
    continues: bool = True  # it can run past the end of its data, and from any start
    costly: bool = False  # to test, so `auto` may spare itself that


FLOWS = {
    "adjustment": Flow("swerom.paper.shallow_water.flows:adjustment", -5.0, "height"),
    "shear": Flow(
        "swerom.paper.shallow_water.flows:shear", 0.0, "potential_vorticity", geostrophic=True
    ),
}

REGULARISERS = {
    "tikhonov": Regulariser("swerom.reduction.spectral:tikhonov", "Tikhonov", relative=False),
    "tqr": Regulariser("swerom.reduction.pivoted:tqr", "tQR", relative=True),
    "tsvd": Regulariser("swerom.reduction.spectral:tsvd", "tSVD", relative=True),
}

# Coefficient functions that equations give. Each makes a `Dependence` from the training points.
COEFFICIENTS = {
    "latitude": "swerom.paper.shallow_water.dependence:of_latitude",
    "flow": "swerom.paper.shallow_water.dependence:of_flow",
    "flow over a bottom": "swerom.paper.shallow_water.dependence:of_flow_over_bottom",
}
# A name; or a user's functions of the parameters, for all terms or for each.
Functions: TypeAlias = Callable[..., float] | Sequence[Callable[..., float]]
CoefficientFunctions: TypeAlias = str | Functions | Mapping[str, Functions]

FORMS = {
    "mean": FormEntry("swerom.forms.baselines:Mean", "the mean", baseline=True, ranked=False),
    "last": FormEntry(
        "swerom.forms.baselines:Last", "the last snapshot", baseline=True, ranked=False
    ),
    "linear": FormEntry("swerom.forms.discrete:Discrete", "linear", ("constant", "linear")),
    "quadratic": FormEntry(
        "swerom.forms.continuous:Continuous", "quadratic", ("constant", "linear", "quadratic")
    ),
    "local": FormEntry("swerom.forms.local.form:Local", "local", ranked=False, costly=True),
    "continuous": FormEntry("swerom.forms.continuous:Continuous", "continuous"),
    "discrete": FormEntry("swerom.forms.discrete:Discrete", "discrete"),
    "interpolated": FormEntry(
        "swerom.forms.interpolated:Interpolated", "interpolated", continues=False
    ),
    "trend": FormEntry("swerom.forms.trend:Trend", "trend"),
}
INTRUSIVE = "swerom.forms.continuous:Intrusive"
BASELINES = [name for name, form in FORMS.items() if form.baseline]
AUTO = ["trend", "discrete", "continuous", "interpolated", "local"]  # the costly one last
FORM_CHOICES = [*(name for name in FORMS if name not in BASELINES), "auto"]
SWEPT_FORMS = [
    name for name in FORM_CHOICES[:-1] if name not in ("quadratic", "trend")
]  # keys of an experiment

LABELS = {"projection": "projection", "pod": "POD"} | {n: r.label for n, r in REGULARISERS.items()}
LABELS |= {name: FORMS[name].label for name in SWEPT_FORMS}

TERM_NAMES = ("constant", "linear", "quadratic", "cubic", "input", "input_state")


def term_names(given: Any) -> tuple[str, ...]:
    """In their usual order, from a list or from names separated by commas."""
    items = given.split(",") if isinstance(given, str) else list(given)
    product = r"(input\W*[_x×*]?\W*state|state\W*[_x×*]?\W*input|bilinear)$"
    names = [re.sub(product, "input_state", str(item).strip().lower()) for item in items]
    if wrong := [name for name in names or [""] if name not in TERM_NAMES]:
        raise SweromError(f"`terms` must be some of {', '.join(TERM_NAMES)}, not {wrong[0]!r}.")
    return tuple(name for name in TERM_NAMES if name in names)
