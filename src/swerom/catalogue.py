"""The names of the forms, manifolds, regularisers and coefficient functions, and where each is.

Code is named, not imported: planning a run needs no numerics, and a job's results depend only on
the code that it is given.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias


class Regulariser(NamedTuple):
    function: str  # a `reduction.least_squares.RegularisedSolver`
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

# Each is a `data.manifold.Manifold`. The default, linear, is the lack of one.
MANIFOLDS = {
    "kernel": "swerom.data.manifolds:KernelManifold",
    "quadratic": "swerom.data.manifolds:QuadraticManifold",
}
MANIFOLD_CHOICES = ["linear", *MANIFOLDS]

PAPERS_FORM = "quadratic"  # a sweep asks for it by its regularisers, and for the others by name
SWEPT_FORMS = [name for name in FORMS if name != PAPERS_FORM]
METHODS = ["projection", "pod", *REGULARISERS, *SWEPT_FORMS]  # the rows that a sweep can have
# What `auto` tries, with the costly one last.
AUTO = ["trend", "discrete", "continuous", "interpolated", "local"]
FORM_CHOICES = [*FORMS, "auto"]
