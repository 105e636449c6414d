"""What all sections of a config share, and the small sections of an experiment."""

import difflib
from collections.abc import Iterable
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from swerom.workflow.config import values


class FaultAt(ValueError):
    """A fault found by a whole section, but to be reported at one of its keys."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


def nearest(word: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(word.lower(), known := list(known), n=1)
    return f"Did you mean {close[0]}?" if close else f"Choose from {', '.join(known)}."


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.known():
                raise FaultAt(str(key), cls._unknown(str(key)))
        return given

    @classmethod
    def known(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @classmethod
    def _unknown(cls, key: str) -> str:
        return f"unknown key. {nearest(key, cls.known())}"


class Latitudes(Section):
    train: values.Angles = Field(description="Such as pi/4, 45deg or 0.785.")
    test: values.Angles = Field(default=(), description="Simulated only to measure errors.")


class Time(Section):
    step: float = Field(default=0.1, gt=0, description="Between snapshots of a flow.")
    train: float | None = Field(default=None, description="The end of the training window.")
    end: float | None = Field(default=None, description="The end of the forecast.")

    def count(self, until: float | None) -> int:
        """The number of a flow's snapshots from 0 to a time, by default the end of training."""
        return round((until or self.train or 0) / self.step) + 1


class Bottom(Section):
    file: values.File = Field(description="NetCDF, on the model's grid.")
    variable: str | None = Field(
        default=None, description="Needed if the file holds several fields."
    )


class Reading(Section):
    """How a user's runs are read and modelled."""

    coefficients: Literal["polynomial", "latitude"] = "polynomial"
    degree: int | None = Field(default=None, ge=0, description="Of the polynomial.")
    steady: bool = Field(default=False, description="Each run is one state: its only, or its last.")
    variables: values.Names = ()
    time: str | None = Field(default=None, description="The variable that holds the times.")
    time_file: values.File | None = Field(default=None, description="Or a file that holds them.")
    dt: float | None = Field(default=None, gt=0, description="Or their step.")
    time_axis: Literal["first", "last"] | int | None = None
    missing: values.Marks = Field(default=(), description="Further marks of a gap.")
    window: str | None = Field(default=None, description="FROM..TO: only these times are read.")
    every: int = Field(default=1, ge=1, description="Only every N-th snapshot is read.")
    reader: values.FunctionName | None = Field(
        default=None, description="file.py:function, from a path to an xarray or pandas object."
    )

    inputs: values.Inputs = Field(
        default=None, description="Variables or files that drive the runs."
    )
    periods: values.Marks = Field(default=(), description="Known periods, such as 12.42h or 1y.")
    weights: values.NameOrFile | None = Field(
        default=None, description="A variable, a file, or auto."
    )

    @property
    def options(self) -> dict[str, Any]:
        """Those of the readers, but for the `reader` itself."""
        same = ("variables", "dt", "time_axis", "missing", "window", "every", "steady")
        return {key: getattr(self, key) for key in same} | {"time": self.time_file or self.time}

    @model_validator(mode="after")
    def _one_clock(self) -> Self:
        if sum(given is not None for given in (self.time, self.time_file, self.dt)) > 1:
            raise ValueError("give only one of time, time_file and dt.")
        return self


class OwnRegulariser(Section):
    function: values.FunctionName = Field(
        description="file.py:function, of (matrix, targets, value)."
    )
    strengths: values.Strengths = Field(alias="values", description="Its values, or auto.")
    relative: bool = Field(
        default=True, description="Whether auto tries tolerances, or else weights."
    )


class OwnFormKeys(Section):
    kind: values.Class = Field(
        alias="class", description="file.py:Class, with fit and perhaps run."
    )
    label: str | None = Field(default=None, description="In legends. By default, its name.")
    strengths: values.Strengths = Field(
        default=(), alias="values", description="The class is made with each of them; or auto."
    )

    @model_validator(mode="before")
    @classmethod
    def _shorthand(cls, given: object) -> object:
        return {"class": given} if isinstance(given, str) else given
