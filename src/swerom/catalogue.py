"""The flows, the regularisers and the model forms. All else follows these tables.

Functions are named, not imported: planning a run needs no numerics, and a job's results depend
only on the code of the function that it is given.
"""

from typing import NamedTuple


class Flow(NamedTuple):
    function: str  # a `shallow_water.flows.Start`
    origin: float  # of both axes
    field: str  # what its pictures show: a function of `shallow_water.diagnostics`
    geostrophic: bool = False  # it divides by sin θ, so the equator is out of bounds


class Regulariser(NamedTuple):
    function: str  # a `reduction.regression.Regulariser`
    label: str
    relative: bool  # its value is a tolerance in [0, 1], not a weight in the units of 𝒜ᵀ𝒜

    @property
    def symbol(self) -> str:
        return "tol" if self.relative else "λ"


class Form(NamedTuple):
    dynamics: str  # a subclass of `learning.forms.Dynamics`
    label: str
    baseline: bool = False  # what a forecast must beat. It is no choice of `--form`
    ranked: bool = True  # it works in a basis
    parametric: bool = True
    costly: bool = False  # to backtest, so `auto` may spare itself that


FLOWS = {
    "adjustment": Flow("swerom.shallow_water.flows:adjustment", -5.0, "height"),
    "shear": Flow("swerom.shallow_water.flows:shear", 0.0, "potential_vorticity", geostrophic=True),
}

REGULARISERS = {
    "tikhonov": Regulariser("swerom.reduction.spectral:tikhonov", "Tikhonov", relative=False),
    "tqr": Regulariser("swerom.reduction.pivoted:tqr", "tQR", relative=True),
    "tsvd": Regulariser("swerom.reduction.spectral:tsvd", "tSVD", relative=True),
}

FORMS = {
    "mean": Form("swerom.learning.forms.baselines:Mean", "the mean", baseline=True),
    "last": Form("swerom.learning.forms.baselines:Last", "the last snapshot", baseline=True),
    "linear": Form("swerom.learning.forms.linear:Linear", "linear", parametric=False),
    "quadratic": Form("swerom.learning.forms.quadratic:Quadratic", "quadratic"),
    "local": Form("swerom.learning.forms.local:Local", "local", ranked=False, costly=True),
}
BASELINES = [name for name, form in FORMS.items() if form.baseline]
FORM_CHOICES = [*(name for name in FORMS if name not in BASELINES), "auto"]
SWEPT_FORMS = [name for name in FORM_CHOICES[:-1] if name != "quadratic"]  # keys of an experiment

LABELS = {"projection": "projection", "pod": "POD"} | {n: r.label for n, r in REGULARISERS.items()}
LABELS |= {name: FORMS[name].label for name in SWEPT_FORMS}
