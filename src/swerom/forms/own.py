"""A user's own form: a class with `fit`, and perhaps `run`. docs/your-method.md describes it."""

import inspect
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from swerom.arrays import Matrix, Settings, Variable, Variables, Vector
from swerom.data.cadence import Cadence
from swerom.data.conditions import Conditions
from swerom.data.fitted import Fitted
from swerom.data.own_code import (
    Learned,
    array_of_shape,
    called,
    class_name,
    for_each_value,
    is_arithmetic,
    require_methods,
)
from swerom.data.projection import Projection
from swerom.data.runs import Run, Runs, in_basis
from swerom.exceptions import OwnCodeFailed, PassedOver, SweromError
from swerom.forms import penalties
from swerom.forms.absent import Absent
from swerom.forms.continuous import VectorField, rates_of, require_rates, scales_of
from swerom.forms.dynamics import Dynamics, Past, Saved, ball_of_run, departure
from swerom.forms.form import Candidates, Choice, Form, coarsely, ranks_for
from swerom.forms.regularisation import Regularisation
from swerom.reduction.ball import Ball
from swerom.reduction.dependence import Dependence
from swerom.reduction.monomials import Operators, compressed
from swerom.reduction.points import Point
from swerom.reduction.recurrence import BLOW_UP
from swerom.reduction.sampling import STENCIL, resampled
from swerom.reduction.terms import TERMS, in_order

LEARNED = "learned"  # what the names of its arrays begin with in a file
RANKS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 40)
TOLERANCES = tuple(10.0**-k for k in range(1, 15))  # the values that `auto` tries


class ArithmeticFailed(PassedOver, OwnCodeFailed):
    """Another rank may still serve."""


@dataclass(frozen=True, eq=False)
class TrainingRun:
    """What a user's `fit` gets of each run. All arrays are copies."""

    times: Vector  # (K,)
    states: Matrix  # (K, r)
    parameters: dict[str, float | str]
    inputs: Matrix  # (K, m), as `Model.operators` describes them
    _rates: Callable[[], Matrix] = field(repr=False)

    @cached_property
    def rates(self) -> Matrix:
        """ż, (K, r). A form that does not ask for them needs no smooth data."""
        return self._rates()


@dataclass(frozen=True, eq=False)
class OwnDynamics(Dynamics):
    """Of a class with `run`."""

    title: str
    method: Fitted
    value: float | None  # that the class was made with, if we made it
    cadence: Cadence
    is_even: bool  # whether the data lie on its steps
    ball: Ball | None = None
    is_steady: bool = False  # then its start would be the answer, so it gets zeros

    needs_bound = False  # a user's method is shown as it is

    @property
    def name(self) -> str:
        return self.title

    @property
    def needs_start(self) -> bool:
        return not self.is_steady

    def run(self, past: Past, times: Vector, conditions: Conditions) -> Iterator[Matrix]:
        start, clock = departure(past, times)
        states = start[None]
        if self.is_steady:
            states = self._states(np.zeros_like(start), clock, conditions)
        elif len(clock) > 1:
            states = self._on_clock(start, clock, conditions)
        if ball := self.ball_for(past, conditions):
            states = ball.confined(states, clock - clock[0])
        yield states[-len(times) :]

    def within(self, ball: Ball) -> Self:
        return replace(self, ball=ball)

    def ball_for(self, past: Past, conditions: Conditions) -> Ball | None:
        return self.ball and ball_of_run(self.ball, past, conditions)

    def operators(self, point: Point) -> Variables:
        return {
            name: Variable(tuple(f"{name}_{k + 1}" for k in range(values.ndim)), values)
            for name, values in self.method.learned.items()
        }

    @property
    def facts(self) -> Settings:
        return {**_facts(self.value), "bounded": bool(self.ball)}

    def saved(self) -> Saved:
        own = {
            **self.method.header(),
            "value": self.value,
            "cadence": self.cadence._asdict(),
            "is_even": self.is_even,
            "is_steady": self.is_steady,
        }
        settings = {"own": own, "ball": self.ball and self.ball.to_data()}
        return Saved(settings, self.method.variables(LEARNED))

    @classmethod
    def restored(cls, saved: Saved, forms: Sequence["OwnForm"] = ()) -> Self:
        """The file holds no code, so one of the `forms` must have the class."""
        title = saved.settings["form"]
        own = saved.settings["own"]
        alike = [form for form in forms if class_name(form.method) == own["class"]]
        if not alike:
            raise SweromError(
                f"is a model of your own form, and a file holds no code. Give its class"
                f" {own['class']} as `form`."
            )
        form = next((form for form in alike if form.title == title), alike[0])
        method = Fitted.restored(form.instance(own["value"]), own, saved.arrays, LEARNED)
        ball = Ball.from_data(saved.settings["ball"])
        cadence = Cadence(**own["cadence"])
        is_steady = own.get("is_steady", False)
        return cls(title, method, own["value"], cadence, own["is_even"], ball, is_steady)

    def _on_clock(self, start: Vector, clock: Vector, conditions: Conditions) -> Matrix:
        """A form of even data is run step by step, whichever times a user asks for."""
        wanted = self.cadence.ticks(clock, clock[0])
        if self.is_even:
            beyond = STENCIL // 2 if (wanted % 1).any() else 0  # to interpolate at the end
            ticks = np.arange(math.ceil(wanted[-1]) + beyond + 1.0)
            states = self._states(start, self.cadence.at(ticks, clock[0]), conditions)
            return resampled(ticks, states, wanted)
        times = clock
        if conditions.width:  # it is to see all of its inputs
            steps = self.cadence.at(np.arange(wanted[-1]), clock[0])
            times = np.union1d(clock, steps)
        return self._states(start, times, conditions)[np.searchsorted(times, clock)]

    def _states(self, start: Vector, times: Vector, conditions: Conditions) -> Matrix:
        inputs = {"inputs": conditions.forcing(times)} if conditions.width else {}
        parameters = dict(conditions.parameters)
        given = self.method.call("run", start.copy(), times.copy(), parameters, **inputs)
        states = array_of_shape(given, (len(times), len(start)), f"{self.method.name}.run")
        with np.errstate(over="ignore"):
            lasts = np.logical_and.accumulate(np.vecdot(states, states) <= BLOW_UP)
        states[~lasts] = np.nan
        return states


@dataclass(frozen=True, eq=False)
class OwnVectorField(VectorField):
    """Of a class without `run`. We integrate its operators, so its model needs no code."""

    title: str = ""

    needs_bound = False

    @property
    def name(self) -> str:
        return self.title

    def saved(self) -> Saved:
        saved = super().saved()
        return replace(saved, settings={**saved.settings, "own": None})

    @classmethod
    def restored(cls, saved: Saved) -> Self:
        return replace(super().restored(saved), title=saved.settings["form"])


@dataclass(frozen=True, eq=False)
class OwnForm(Form):
    """A candidate names its `rank`; and if values are tried, its value as its `cutoff`."""

    method: object = None  # an instance; or a class, which takes the value if there is one
    title: str = ""
    tries_values: bool = False

    dynamics = OwnDynamics
    uses_rates = True
    can_be_averaged = False  # or a model of ours would need the user's code

    def __post_init__(self) -> None:
        require_methods(self.method, ["fit"], "form")

    @property
    def name(self) -> str:
        return self.title

    @property
    def can_be_steady(self) -> bool:
        return hasattr(self.method, "run")

    def instance(self, value: float | None) -> object:
        if not isinstance(self.method, type):
            return self.method
        arguments = [] if value is None else [value]
        return called(
            f"{self.method.__name__}({', '.join(map(str, arguments))})", self.method, *arguments
        )

    def candidates(self, runs: Runs) -> Candidates:
        self._require_usable(runs)
        ranks = [self.rank] if self.rank else ranks_for(runs, RANKS)
        return Candidates([{"rank": rank} for rank in coarsely(ranks)], {"rank": ranks})

    def variants(self, choice: Choice) -> list[Choice]:
        if not self.tries_values:
            return [choice]
        return [{**choice, "cutoff": tolerance} for tolerance in TOLERANCES]

    def complexity_penalty(self, choice: Choice, runs: Runs) -> float:
        return penalties.of_size(choice["rank"], choice["rank"], runs)

    def fit(self, runs: Runs, variants: Sequence[Choice]) -> Iterator[Dynamics]:
        values = [choice.get("cutoff", self.regularisation.value) for choice in variants]
        try:
            models = for_each_value(partial(self._dynamics, runs), values)
        except OwnCodeFailed as fault:
            if is_arithmetic(fault):
                raise ArithmeticFailed(str(fault)) from fault
            raise
        return (model or Absent() for model in models)

    def _dynamics(self, runs: Runs, value: float | None) -> Dynamics:
        method = Fitted.of(self.instance(value), list(map(self._training_run, in_basis(runs))))
        if hasattr(method.instance, "run"):
            ticks = (self.cadence.ticks(run.times, run.times[0]) for run in runs)
            is_even = not any((each % 1).any() for each in ticks)
            is_steady = all(len(run.times) == 1 for run in runs)
            return OwnDynamics(
                self.title, method, value, self.cadence, is_even, is_steady=is_steady
            )
        operators = _operators(method.learned, runs[0], f"{method.name}.fit")
        return OwnVectorField(
            operators, Dependence(), _facts(value), None, scales_of(runs), self.title
        )

    def _require_usable(self, runs: Runs) -> None:
        if self.terms or self.regularisation.name != Regularisation().name:
            raise PassedOver("it has its own terms and its own regulariser")
        if self.regularisation.value is not None and not isinstance(self.method, type):
            raise PassedOver("an instance takes no `value`, so give its class")
        run = getattr(self.method, "run", None)
        if run and runs[0].conditions.width and not _takes_inputs(run):
            raise PassedOver("there are inputs, and its method run has no argument `inputs`")

    def _training_run(self, run: Projection) -> TrainingRun:
        def rates() -> Matrix:
            require_rates([run], self.derivatives)
            return rates_of(run, self.derivatives).copy()

        conditions = run.conditions
        inputs = conditions.forcing(run.times)
        return TrainingRun(
            run.times.copy(), run.states.copy(), dict(conditions.parameters), inputs, rates
        )


def _takes_inputs(run: Callable[..., object]) -> bool:
    arguments = inspect.signature(run).parameters.values()
    return any(each.name == "inputs" or each.kind is each.VAR_KEYWORD for each in arguments)


def _facts(value: float | None) -> Settings:
    return {} if value is None else {"value": value}


def _operators(learned: Learned, run: Run, who: str) -> Operators:
    """From the tensors that `Model.operators` gives, with the same for all parameters."""
    rank = run.states.shape[1]
    if (unknown := sorted(learned.keys() - TERMS.keys())) or not learned:
        raise OwnCodeFailed(
            f"{who} returns {', '.join(unknown) or 'nothing'}. A class without a method run returns"
            f" operators: some of {', '.join(TERMS)}."
        )
    operators = {}
    for name in in_order(learned):
        term = TERMS[name]
        of_state, of_input = term.degrees
        shape = (rank, *[run.conditions.width] * of_input, *[rank] * of_state)
        tensor = array_of_shape(learned[name], shape, f"{who}, for {name},")
        matrix = tensor.reshape(rank, -1) if term.times else compressed(tensor)
        operators[name] = matrix[None]
    return operators
