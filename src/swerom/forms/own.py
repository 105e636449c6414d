"""A user's own form: a class with `fit`, and perhaps `run`. docs/your-method.md describes it."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from swerom.arrays import Indices, Matrix, Settings, Variable, Variables, Vector
from swerom.data.conditions import Conditions
from swerom.data.own_code import (
    Learned,
    array_of_shape,
    called,
    class_name,
    fitted_copy,
    plain_settings,
    require_methods,
    restored_arrays,
    saved_arrays,
    with_settings,
)
from swerom.data.projection import Projection
from swerom.data.runs import Run, Runs, in_basis
from swerom.exceptions import SweromError
from swerom.forms import penalties
from swerom.forms.continuous import VectorField, rates_of, require_rates, scales_of
from swerom.forms.dynamics import Dynamics, Past, Saved, ball_of_run, departure
from swerom.forms.form import Candidates, Choice, Form, PassedOver, coarsely, ranks_for
from swerom.forms.regularisation import Regularisation
from swerom.reduction.ball import Ball
from swerom.reduction.dependence import Dependence
from swerom.reduction.monomials import Operators, compressed
from swerom.reduction.points import Point
from swerom.reduction.recurrence import BLOW_UP
from swerom.reduction.terms import TERMS, in_order

RANKS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 40)
TOLERANCES = tuple(10.0**-k for k in range(1, 15))  # the values that `auto` tries


@dataclass(frozen=True, eq=False)
class TrainingRun:
    """What a user's `fit` gets of each run. All arrays are copies."""

    times: Vector  # (K,)
    states: Matrix  # (K, r)
    parameters: dict[str, float]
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
    method: object
    learned: Learned
    value: float | None  # that the class was made with, if we made it
    step: float  # of the data
    ball: Ball | None = None

    needs_bound = False  # a user's method is shown as it is

    @property
    def name(self) -> str:
        return self.title

    def run(self, past: Past, times: Vector, conditions: Conditions) -> Iterator[Matrix]:
        start, clock = departure(past, times)
        states = start[None]
        if len(clock) > 1:
            steps, rows = _subdivided(clock, self.step)
            states = self._states(start, steps, conditions)[rows]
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
            for name, values in self.learned.items()
        }

    @property
    def facts(self) -> Settings:
        return {**_facts(self.value), "bounded": bool(self.ball)}

    def saved(self) -> Saved:
        kinds, arrays = saved_arrays(self.learned)
        own = {
            "class": class_name(self.method),
            "settings": plain_settings(self.method),
            "value": self.value,
            "step": self.step,
            "learned": kinds,
        }
        return Saved({"own": own, "ball": self.ball and self.ball.to_data()}, arrays)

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
        learned = restored_arrays(own["learned"], saved.arrays)
        ball = Ball.from_data(saved.settings["ball"])
        method = with_settings(form.instance(own["value"]), own["settings"])
        return cls(title, method, learned, own["value"], own["step"], ball)

    def _states(self, start: Vector, clock: Vector, conditions: Conditions) -> Matrix:
        who = f"{class_name(self.method)}.run"
        inputs = {"inputs": conditions.forcing(clock)} if conditions.width else {}
        arguments = dict(self.learned), start.copy(), clock.copy(), dict(conditions.parameters)
        given = called(who, getattr(self.method, "run"), *arguments, **inputs)  # noqa: B009
        states = array_of_shape(given, (len(clock), len(start)), who)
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
        for choice in variants:
            value = choice.get("cutoff", self.regularisation.value)
            method, learned = self._fitted(self.instance(value), runs)
            if hasattr(method, "run"):
                yield OwnDynamics(self.title, method, learned, value, self.cadence.step)
            else:
                operators = _operators(learned, runs[0], f"{class_name(method)}.fit")
                facts = _facts(value)
                yield OwnVectorField(
                    operators, Dependence(), facts, None, scales_of(runs), self.title
                )

    def _require_usable(self, runs: Runs) -> None:
        if self.terms or self.regularisation.name != Regularisation().name:
            raise PassedOver("it has its own terms and its own regulariser")
        if self.regularisation.value is not None and not isinstance(self.method, type):
            raise PassedOver("an instance takes no `value`, so give its class")
        run = getattr(self.method, "run", None)
        if run and runs[0].conditions.width and not _takes_inputs(run):
            raise PassedOver("there are inputs, and its method run has no argument `inputs`")

    def _fitted(self, method: object, runs: Runs) -> tuple[object, Learned]:
        given = [self._training_run(run) for run in in_basis(runs)]
        try:
            return fitted_copy(method, given)
        except SweromError as fault:
            if isinstance(fault.__cause__, ArithmeticError | np.linalg.LinAlgError):
                raise PassedOver(str(fault)) from fault  # another rank may still serve
            raise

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


def _subdivided(times: Vector, step: float) -> tuple[Vector, Indices]:
    """With further times in each gap of several steps, and the rows of the given ones.

    So a form sees all of its inputs, however few times a user asks for.
    """
    counts = np.maximum(1, np.rint(np.diff(times) / step)).astype(np.intp)
    rows = np.r_[0, np.cumsum(counts)]
    return np.interp(np.arange(rows[-1] + 1), rows, times), rows


def _facts(value: float | None) -> Settings:
    return {} if value is None else {"value": value}


def _operators(learned: Learned, run: Run, who: str) -> Operators:
    """From the tensors that `Model.operators` gives, with the same for all parameters."""
    rank = run.states.shape[1]
    if (unknown := sorted(learned.keys() - TERMS.keys())) or not learned:
        raise SweromError(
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
