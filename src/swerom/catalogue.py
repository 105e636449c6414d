"""The names of the forms, the regularisers and the coefficient functions, and where each is.

Code is named, not imported: planning a run needs no numerics, and a job's results depend only on
the code that it is given.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from swerom.exceptions import SweromError


class Regulariser(NamedTuple):
    function: str  # a `reduction.least_squares.Solver`
    relative: bool  # its value is a tolerance in [0, 1], not a weight in the units of 𝒜ᵀ𝒜


REGULARISERS = {
    "tikhonov": Regulariser("swerom.reduction.spectral:tikhonov", relative=False),
    "tqr": Regulariser("swerom.reduction.pivoted:tqr", relative=True),
    "tsvd": Regulariser("swerom.reduction.spectral:tsvd", relative=True),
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

# Each is a subclass of `forms.form.Form`, which says what it can do.
FORMS = {
    "linear": "swerom.forms.discrete:Linear",
    "quadratic": "swerom.forms.continuous:Quadratic",
    "local": "swerom.forms.local.form:Local",
    "continuous": "swerom.forms.continuous:Continuous",
    "discrete": "swerom.forms.discrete:Discrete",
    "interpolated": "swerom.forms.interpolated:Interpolated",
    "trend": "swerom.forms.trend:Trend",
}
BASELINES = {"mean": "swerom.forms.baselines:Mean", "last": "swerom.forms.baselines:Last"}
INTRUSIVE = "swerom.forms.continuous:Intrusive"

PAPERS_FORM = "quadratic"  # a sweep asks for it by its regularisers, and for the others by name
SWEPT_FORMS = [name for name in FORMS if name != PAPERS_FORM]
METHODS = ["projection", "pod", *REGULARISERS, *SWEPT_FORMS]  # the rows that a sweep can have
AUTO = ["trend", "discrete", "continuous", "interpolated", "local"]  # the costly one last
FORM_CHOICES = [*FORMS, "auto"]

TERM_NAMES = ("constant", "linear", "quadratic", "cubic", "input", "input_state")


def term_names(given: Any) -> tuple[str, ...]:
    """In their usual order, from a list or from names separated by commas."""
    items = given.split(",") if isinstance(given, str) else list(given)
    product = r"(input\W*[_x×*]?\W*state|state\W*[_x×*]?\W*input|bilinear)$"
    names = [re.sub(product, "input_state", str(item).strip().lower()) for item in items]
    if wrong := [name for name in names or [""] if name not in TERM_NAMES]:
        raise SweromError(f"`terms` must be some of {', '.join(TERM_NAMES)}, not {wrong[0]!r}.")
    return tuple(name for name in TERM_NAMES if name in names)
