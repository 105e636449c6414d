"""The keywords that `fit` and `forecast` share: a recipe, and the runs to follow it on."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from numbers import Integral, Real
from pathlib import Path
from types import UnionType

import numpy as np

from swerom import limits
from swerom.api.methods import forms_in, manifold_in
from swerom.api.parameters import Parameters
from swerom.catalogue import PAPERS_FORM, REGULARISERS, CoefficientFunctions
from swerom.data.conditions import Conditions, Signal
from swerom.data.peers import Usual, compared
from swerom.data.together import inputs_like, layouts_of
from swerom.data.trajectory import Trajectory
from swerom.exceptions import SweromError
from swerom.files.readers.allotting import allotted, names_in
from swerom.files.readers.copying import WorkingCopy
from swerom.files.readers.inputs import read_inputs
from swerom.files.readers.periods import read_periods
from swerom.files.readers.runs import open_runs
from swerom.files.readers.weights import read_weights
from swerom.forms.regularisation import OwnSolver
from swerom.recipe import Recipe
from swerom.reduction.coefficients import NO_FUNCTIONS
from swerom.reduction.terms import term_names

LARGEST_VALUE = 1e300  # of a λ. Past it, the regression overflows

# The kind of each keyword that may be None, and what a message calls it.
KINDS: dict[str, tuple[type | UnionType, str]] = {
    "terms": (Iterable, "a list of names"),
    "bounded": (bool | np.bool_, "True or False"),
    "steady": (bool | np.bool_, "True or False"),
    "degree": (Integral, "a whole number"),
    "tolerance": (Real, "a number"),
    "dt": (Real, "a number"),
}


@dataclass(frozen=True)
class Keywords:
    """As a user gave them. `fit` says what each means."""

    snapshots: object
    times: object
    form: object
    rank: int | None
    tolerance: float | None
    manifold: object
    terms: str | Sequence[str] | None
    parameters: object
    steady: bool
    inputs: object
    periods: object
    weights: object
    coefficients: CoefficientFunctions
    degree: int | None
    method: str | OwnSolver
    value: float | str
    bounded: bool | None
    holdout: float
    variables: str | Sequence[str]
    dt: float | None
    time_axis: str | int | None
    missing: object
    window: object
    every: int
    reader: object
    plot: str | Path | None
    level: float | None

    def __post_init__(self) -> None:
        for name, (kind, meaning) in KINDS.items():
            given = getattr(self, name)
            if given is not None and not isinstance(given, kind):
                raise SweromError(f"`{name}` must be {meaning}, not {given!r}.")
        if isinstance(self.coefficients, str) and self.coefficients not in (
            "polynomial",
            "latitude",
        ):
            raise SweromError(NO_FUNCTIONS)
        if not isinstance(self.holdout, Real):
            raise SweromError(f"`holdout` must be a fraction, such as 0.2, not {self.holdout!r}.")

    @contextmanager
    def read(self, is_forecast: bool = False) -> Iterator[tuple[list[Trajectory], Recipe]]:
        """The trajectories, which are open meanwhile. A faulty recipe is refused before that."""
        recipe = self._recipe(is_forecast)
        unnamed = "latitude" if self.coefficients == "latitude" else "parameter"
        parameters = Parameters.of(self.parameters, unnamed)
        opening = open_runs(
            self.snapshots,
            self.times,
            variables=self.variables,
            dt=self.dt,
            time_axis=self.time_axis,
            missing=self.missing,
            window=self.window,
            every=self.every,
            steady=bool(self.steady),
            design=parameters.design,
            aside=names_in(self.inputs),
            reader=self.reader,
        )
        with opening as (copies, names):
            first = copies[0]
            points = parameters.points([copy.origin.item for copy in copies])
            conditions = map(Conditions, points, self._inputs(copies, names))
            runs = [
                Trajectory(copy, own, name=name)
                for copy, own, name in zip(copies, conditions, names, strict=True)
            ]
            runs = compared(runs, Usual.of(runs, first.origin.options.takes_all_as_data))
            weights = read_weights(self.weights, first, first.origin)
            periods = read_periods(self.periods, first.layout.time_attrs)
            yield runs, replace(recipe, weights=weights, periods=periods)

    def _recipe(self, is_forecast: bool) -> Recipe:
        method = self.method
        has_terms = self.terms is not None and str(self.terms) != "auto"
        return Recipe(
            forms=forms_in(self._default_form(is_forecast) if self.form is None else self.form),
            rank=self._rank(),
            tolerance=self.tolerance,
            terms=term_names(self.terms or ()) if has_terms else None,
            regulariser=self._regulariser(),
            own_solver=method if callable(method) else None,
            value=self._value(),
            coefficients=self.coefficients,
            degree=self.degree,
            manifold=manifold_in(self.manifold),
            bounded=None if self.bounded is None else bool(self.bounded),
            holdout=self.holdout,
            is_forecast=is_forecast,
            is_steady=bool(self.steady),
        )

    def _default_form(self, is_forecast: bool) -> str:
        if self.steady:
            return "interpolated"
        if self.terms is not None and not is_forecast:
            return "continuous"
        has_periods = self.periods is not None and np.size(np.array(self.periods, object)) > 0
        is_driven = self.inputs is not None or has_periods
        return "auto" if is_forecast or is_driven else PAPERS_FORM

    def _rank(self) -> int | None:
        rank = self.rank
        if rank is not None and not (isinstance(rank, Integral) and 1 <= rank <= limits.RANK):
            raise SweromError(f"`rank` must be a whole number from 1 to {limits.RANK}, not {rank}.")
        return None if rank is None else int(rank)

    def _regulariser(self) -> str:
        method = self.method
        if callable(method):
            return getattr(method, "__name__", "function")
        if method not in list(REGULARISERS):
            known = ", ".join(REGULARISERS)
            raise SweromError(f"`method` must be one of {known}, or a function, not {method!r}.")
        return method

    def _value(self) -> float | None:
        value = self.value
        if value == "auto":
            return None
        is_tolerance = not callable(self.method) and REGULARISERS[self.method].relative
        top = 1 if is_tolerance else LARGEST_VALUE
        if not (isinstance(value, Real) and 0 <= float(value) <= top):
            raise SweromError(f"`value` must be auto or a number from 0 to {top:g}, not {value!r}.")
        return float(value)

    def _inputs(self, runs: Sequence[WorkingCopy], names: Sequence[str]) -> list[dict[str, Signal]]:
        """Those of each run, paired with those of the first."""
        allotments = zip(runs, allotted(self.inputs, len(runs)), strict=True)
        inputs = [read_inputs(sources, run, run.origin) for run, sources in allotments]
        return [
            inputs_like(layouts_of(inputs[0]), own, name, names[0])
            for own, name in zip(inputs, names, strict=True)
        ]
