"""The layout of the paper: which figure and table shows what, at which settings."""

from typing import NamedTuple

from swerom.paper.replication.excused import TAILS

CITATION = (
    "S. Yıldız, P. Goyal, P. Benner and B. Karasözen, Data-Driven Learning of Reduced-order"
    " Dynamics for a Parametrized Shallow Water Equation, arXiv:2007.14079"
)
VALUES = {"tikhonov": 1e-2, "tqr": 1e-6}
L_CURVE_VALUES = {
    "tikhonov": [float(f"1e{k}") for k in range(1, -8, -1)],
    "tqr": [float(f"1e{k}") for k in range(-4, -11, -1)],
}
SINGULAR_VALUES = 300
FIELD_LATITUDE = "5pi/24"
FORECASTS = ("adjustment", "shear")  # the experiments that run on past their training
REPORTED = FORECASTS[0]  # the report runs local equations on one alone, which keeps it quick


class Setting(NamedTuple):
    title: str
    table: int
    table_after: int  # the figure that its table follows
    low_rank: int
    top_rank: int


EXPERIMENTS = {
    "adjustment": Setting("Geostrophic adjustment", 1, 3, 20, 75),
    "adjustment_parametric": Setting("Geostrophic adjustment, parametric", 2, 7, 25, 75),
    "shear": Setting("Shear instability", 3, 12, 15, 50),
    "shear_parametric": Setting("Shear instability, parametric", 4, 16, 20, 65),
}


class Figure(NamedTuple):
    number: int
    kind: str
    experiment: str = ""

    @property
    def name(self) -> str:
        return "_".join(filter(None, (f"{self.number:02}", self.experiment, self.kind)))

    @property
    def caption(self) -> str:
        lead = f"{EXPERIMENTS[self.experiment].title}. " if self.experiment else ""
        noisy = any(tail.figure == self.number for tail in TAILS)
        return lead + CAPTIONS[self.kind] + TAIL_CAPTION * noisy


CAPTIONS = {
    "rotation": "The planet's rotation at latitude θ. The traditional equations keep only its"
    " vertical component; the non-traditional ones keep the northward one too.",
    "singular_values": "Singular values of the training snapshots, over the first. The slower they"
    " fall, the more modes a reduced model needs.",
    "l_curves": "Size of the learned operators against the least-squares residual, as the"
    " regularisation weakens from right to left. The filled mark is the value used elsewhere.",
    "errors": "Error over the training window against the rank. No model in the basis can fall"
    " below the projection error.",
    "trained_fields": "The full model at the end of training, the two reduced models, and their"
    " absolute errors on one colour scale.",
    "forecast_fields": "The same panels at the end of the run, beyond the training window.",
    "latitudes": "Error of the tQR model at each latitude, for the lowest and the top rank. It was"
    " never shown the test latitudes.",
    "fields": "The full model at the last time, the parametric tQR model, and its absolute error.",
}

TAIL_CAPTION = (
    " In the shaded range the published values are raised by the error of the authors' solver. Ours"
    " lie below them, and are not counted as agreeing."
)

FIGURES = [
    Figure(1, "rotation"),
    Figure(2, "singular_values", "adjustment"),
    Figure(3, "l_curves", "adjustment"),
    Figure(4, "errors", "adjustment"),
    Figure(5, "trained_fields", "adjustment"),
    Figure(6, "forecast_fields", "adjustment"),
    Figure(7, "singular_values", "adjustment_parametric"),
    Figure(8, "errors", "adjustment_parametric"),
    Figure(9, "latitudes", "adjustment_parametric"),
    Figure(10, "fields", "adjustment_parametric"),
    Figure(11, "errors", "shear"),
    Figure(12, "singular_values", "shear"),
    Figure(13, "trained_fields", "shear"),
    Figure(14, "forecast_fields", "shear"),
    Figure(15, "errors", "shear_parametric"),
    Figure(16, "singular_values", "shear_parametric"),
    Figure(17, "latitudes", "shear_parametric"),
    Figure(18, "fields", "shear_parametric"),
]


def figure_of(experiment: str, kind: str) -> int | None:
    """The number of an experiment's figure of this kind, if it has one."""
    return next((f.number for f in FIGURES if (f.experiment, f.kind) == (experiment, kind)), None)


# The five tables of numbers: the columns that identify a row, and those that hold values.
TABLES = {
    "singular_values": (("figure", "experiment", "index"), ("normalized_singular_value",)),
    "l_curves": (
        ("figure", "experiment", "rank", "method", "value"),
        ("residual_norm_squared", "operator_norm_squared"),
    ),
    "error_vs_rank": (("figure", "experiment", "method", "rank"), ("relative_error",)),
    "error_vs_latitude": (
        ("figure", "experiment", "method", "rank", "set", "latitude"),
        ("relative_error",),
    ),
    "tables": (("table", "experiment", "method", "rank"), ("relative_error",)),
}
