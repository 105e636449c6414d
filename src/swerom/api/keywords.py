"""The keywords that `fit` and `forecast` share, checked."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from swerom import limits
from swerom.api.parameters import Parameters
from swerom.catalogue import AUTO, FORM_CHOICES, REGULARISERS
from swerom.data.cadence import Cadence
from swerom.data.conditions import Conditions, Signal
from swerom.data.peers import Usual, compared
from swerom.data.runs import points_of
from swerom.data.together import inputs_like, layouts_of
from swerom.data.training import Training, require_enough
from swerom.data.trajectory import Trajectory
from swerom.exceptions import SweromError
from swerom.files.readers.allotting import allotted, names_in
from swerom.files.readers.copying import WorkingCopy
from swerom.files.readers.inputs import read_inputs
from swerom.files.readers.periods import read_periods
from swerom.files.readers.runs import open_runs
from swerom.files.readers.weights import read_weights
from swerom.forms import form_class
from swerom.forms.form import Form
from swerom.forms.regularisation import Regularisation
from swerom.reduction.coefficients import dependence_of
from swerom.reduction.dependence import Dependence
from swerom.reduction.points import varying
from swerom.reduction.terms import survives_a_shift, term_names

KINDS: dict[str, tuple[Any, str]] = {
    "form": (Iterable, "a name or a list of names"),
    "terms": (Iterable, "a list of names"),
    "bounded": (bool | np.bool_, "True or False"),
    "degree": (Integral, "a whole number"),
    "tolerance": (Real, "a number"),
    "holdout": (Real, "a fraction, such as 0.2"),
    "dt": (Real, "a number"),
}


class Data(NamedTuple):
    trajectories: Sequence[Trajectory]  # whole
    names: Sequence[str]  # for messages
    training: Training  # all that is not held out
    dependence: Dependence


@dataclass(frozen=True)
class Keywords:
    """`fit` says what each means."""

    snapshots: Any
    times: Any
    form: str | Sequence[str]
    rank: Any
    tolerance: float | None
    terms: Any
    parameters: Any
    inputs: Any
    periods: Any
    weights: Any
    coefficients: Any
    degree: int | None
    method: str | Callable[..., Any]
    value: float | str
    bounded: bool | None
    holdout: float
    variables: str | Sequence[str]
    dt: float | None
    time_axis: str | int | None
    missing: Any
    window: Any
    every: int
    reader: object
    plot: Any
    level: Any

    def __post_init__(self) -> None:
        rank, tolerance, value, method = self.rank, self.tolerance, self.value, self.method
        for name, (kind, meaning) in KINDS.items():
            given = getattr(self, name)
            if not isinstance(given, kind) and (given is not None or name == "holdout"):
                raise SweromError(f"`{name}` must be {meaning}, not {given!r}.")
        for name in self.form_names or [""]:
            if name not in FORM_CHOICES:
                raise SweromError(f"`form` must be one of {', '.join(FORM_CHOICES)}, not {name!r}.")
        if not callable(method) and method not in list(REGULARISERS):
            known = ", ".join(REGULARISERS)
            raise SweromError(f"`method` must be one of {known}, or a function, not {method!r}.")
        if rank is not None and tolerance is not None:
            raise SweromError("give `rank` or `tolerance`, not both.")
        if rank is not None and not (isinstance(rank, Integral) and 1 <= int(rank) <= limits.RANK):
            raise SweromError(f"`rank` must be a whole number from 1 to {limits.RANK}, not {rank}.")
        if tolerance is not None and not 0 < tolerance < 1:
            raise SweromError(f"`tolerance` must lie between 0 and 1, not {tolerance}.")
        if not 0 <= self.holdout < 1:
            raise SweromError(f"`holdout` is a fraction, such as 0.2, not {self.holdout}.")
        top = 1 if not callable(method) and REGULARISERS[method].relative else 1e300
        if value != "auto" and not (isinstance(value, Real) and 0 <= float(value) <= top):
            raise SweromError(f"`value` must be auto or a number from 0 to {top:g}, not {value!r}.")
        if self.term_names and (
            fixed := [n for n in self.form_names if n != "auto" and form_class(n).own_terms]
        ):
            raise SweromError(
                f"`form={fixed[0]}` has its own terms. With `terms`, use continuous or discrete."
            )

    @property
    def form_names(self) -> list[str]:
        names = re.split(r"[\s,]+", self.form.strip()) if isinstance(self.form, str) else self.form
        return list(dict.fromkeys(names))

    @property
    def term_names(self) -> tuple[str, ...] | None:
        return None if self.terms is None or str(self.terms) == "auto" else term_names(self.terms)

    def forms(self, data: Data, rank: int | None) -> list[Form]:
        runs, method = data.training.runs, self.method
        value = None if self.value == "auto" else float(self.value)
        name = getattr(method, "__name__", "function") if callable(method) else method
        settings: dict[str, Any] = {
            "cadence": Cadence.of([run.times for run in runs], runs[0].layout.time_attrs),
            "dependence": data.dependence,
            "rank": rank,
            "terms": self.term_names,
            "regularisation": Regularisation(name, value, (), method if callable(method) else None),
        }
        parametric = varying(points_of(runs))
        auto = [name for name in AUTO if parametric or form_class(name).dynamics.continues]
        names = (each for n in self.form_names for each in (auto if n == "auto" else [n]))
        return [form_class(name)(**settings) for name in dict.fromkeys(names)]

    @contextmanager
    def read(self) -> Iterator[Data]:
        how = self.variables, self.dt, self.time_axis, self.missing, self.window, self.every
        unnamed = "latitude" if self.coefficients == "latitude" else "parameter"
        parameters = Parameters.of(self.parameters, unnamed)
        more = parameters.are_several, names_in(self.inputs), self.reader
        with open_runs(self.snapshots, self.times, *how, *more) as (read, names):
            first = read[0]
            points = parameters.points([run.origin.item for run in read])
            dependence = dependence_of(points, self.coefficients, self.degree)
            inputs = self._inputs(read, names)
            whole = list(map(Trajectory, read, map(Conditions, points, inputs)))
            keeps_zeros = first.origin.options.takes_all_as_data
            whole = compared(whole, names, Usual.of(whole, keeps_zeros))
            kept = [len(run.times) - math.ceil(self.holdout * len(run.times)) for run in whole]
            runs = [run[:count] for run, count in zip(whole, kept, strict=True)]
            require_enough(runs, names, self.rank or 1)
            root = read_weights(self.weights, first, first.origin)
            periods = read_periods(self.periods, first.layout.time_attrs)
            terms = self.term_names or ()
            terms = (*terms, "input") if terms and (inputs[0] or periods) else terms
            centred = not dependence.own and survives_a_shift(terms)
            yield Data(whole, names, Training(runs, centred, root, periods), dependence)

    def _inputs(self, runs: Sequence[WorkingCopy], names: Sequence[str]) -> list[dict[str, Signal]]:
        """Those of each run, paired with those of the first."""
        allotments = zip(runs, allotted(self.inputs, len(runs)), strict=True)
        inputs = [read_inputs(sources, run, run.origin) for run, sources in allotments]
        return [
            inputs_like(layouts_of(inputs[0]), own, name, names[0])
            for own, name in zip(inputs, names, strict=True)
        ]
