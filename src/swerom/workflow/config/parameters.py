"""The sections of an experiment that say at which parameters it runs."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import BeforeValidator, Field, model_validator

from swerom import limits
from swerom.files.angles import is_label, is_number
from swerom.reduction.halton import distinct, halton
from swerom.reduction.points import ParameterValue, Point, value_text
from swerom.reduction.ranges import Choices, Interval, Range
from swerom.workflow.config import point_values, values
from swerom.workflow.config.sections import FaultAt, Section, nearest


class RangeKeys(Section):
    low: values.Number = Field(alias="from")
    high: values.Number = Field(alias="to")
    scale: Annotated[Literal["linear", "log"], values.Lower] = "linear"
    whole: bool = Field(default=False, description="Only whole numbers.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.low < self.high:
            raise FaultAt("to", f"the range from {self.low:g} to {self.high:g} is empty. Raise it.")
        if self.scale == "log" and self.low <= 0:
            raise FaultAt("from", f"must be above 0 on a log scale, not {self.low:g}.")
        for key, end in (("from", self.low), ("to", self.high)):
            if self.whole and not end.is_integer():
                raise FaultAt(key, f"must be a whole number, not {end:g}.")
        return self

    @property
    def range(self) -> Interval:
        return Interval(self.low, self.high, self.scale == "log", self.whole)


class ChoiceKeys(Section):
    choices: point_values.ChoiceValues = Field(description="Numbers, or labels such as upwind.")

    @property
    def range(self) -> Choices:
        return Choices(self.choices)


def _keys_or_number(given: object) -> object:
    if isinstance(given, list):
        raise ValueError(
            "is a number, a range such as {from: 0, to: 1}, or {choices: [a, b]}. List points under"
            " runs."
        )
    if is_label(given):
        raise ValueError(f"{given!r} is no number. For a label, write {{choices: [{given}]}}.")
    if not isinstance(given, dict):
        return values.number(given)
    return (ChoiceKeys if "choices" in given else RangeKeys).model_validate(given)


Parameter: TypeAlias = Annotated[RangeKeys | ChoiceKeys | float, BeforeValidator(_keys_or_number)]


class Sampling(Section):
    train: point_values.Points = Field(description="How many points; or a list or a table of them.")
    test: point_values.Points = Field(default=0, description="Run only to measure errors.")
    seed: int = Field(default=0, description="Another gives other points.")
    may_fail: values.ShareOrNone = Field(default=0, description="The share that may be left out.")
    target_error: values.Share | None = Field(
        default=None, description="Of the variation. Runs are added until the error is below it."
    )
    most: int = Field(
        default=64, le=limits.RUNS, description="The most training runs, with a target."
    )
    batch: int = Field(default=4, ge=1, description="How many runs each round adds.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key in ("may_fail", "target_error"):
            if (getattr(self, key) or 0) >= 1:
                raise FaultAt(key, "is a share below 1, such as 0.1 or 10%.")
        return self

    def points(self, ranges: Mapping[str, Range]) -> dict[str, list[Point]]:
        """Those that train, and those that test. They lack the parameters that are fixed."""
        train = self._points("train", self.train, ranges, ())
        return {"train": train, "test": self._points("test", self.test, ranges, train)}

    def _points(
        self,
        window: str,
        given: int | Sequence[Point],
        ranges: Mapping[str, Range],
        taken: Sequence[Point],
    ) -> list[Point]:
        key = f"runs.{window}"
        if not isinstance(given, int):
            return _listed(given, ranges, key)
        if given and not ranges:
            raise FaultAt(key, "needs a range under parameters, or a list of points.")
        size = math.prod(own.size for own in ranges.values())
        if given and given + len(taken) > size:
            raise FaultAt(
                key,
                f"the parameters have only {size:g} combinations, and {given + len(taken)}"
                " different runs are asked for. Ask for fewer.",
            )
        return list(
            itertools.islice(distinct(halton(ranges, f"{window} {self.seed}"), taken), given)
        )


def _listed(points: Sequence[Point], ranges: Mapping[str, Range], key: str) -> list[Point]:
    """A bare value is that of the one parameter that has a range."""
    lone = next(iter(ranges)) if len(ranges) == 1 else ""
    named = [{name or lone: value for name, value in point.items()} for point in points]
    unranged = {name for point in named for name in point} - ranges.keys()
    labelled = {name for name in unranged if all(is_label(point.get(name)) for point in named)}

    def checked(name: str, value: ParameterValue) -> ParameterValue:
        return value if name in labelled else _as_stated(name, value, ranges.get(name))

    try:
        return [{name: checked(name, value) for name, value in point.items()} for point in named]
    except ValueError as error:
        raise FaultAt(key, str(error)) from error


def _as_stated(name: str, value: ParameterValue, stated: Range | None) -> ParameterValue:
    if isinstance(stated, Choices):
        if is_number(value) and not isinstance(stated.values[0], str):
            value = values.number(value)
        choices = {value_text(choice, 15): choice for choice in stated.values}
        if (text := value_text(value, 15)) not in choices:
            raise ValueError(f"{text} is no choice of {name}. {nearest(text, choices)}")
        return choices[text]
    number = values.number(value)
    if stated and stated.is_whole and not number.is_integer():
        raise ValueError(f"{name} must be a whole number, not {number:g}.")
    return number
