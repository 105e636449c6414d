"""The sections of an experiment that say where its trajectories come from."""

import difflib
import re
import shlex
import string
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from swerom.files.readers.allotting import InputSource, allotted
from swerom.reduction.points import Point
from swerom.workflow.config import values
from swerom.workflow.solver import Call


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

    @model_validator(mode="after")
    def _one_clock(self) -> Self:
        if sum(given is not None for given in (self.time, self.time_file, self.dt)) > 1:
            raise ValueError("give only one of time, time_file and dt.")
        return self


class SnapshotFiles(Reading):
    files: values.Files = Field(description="One training trajectory each.")
    test_files: values.Files = Field(default=(), description="Trajectories only to measure errors.")
    parameters: values.FilePoints = Field(
        default=(), description="One value per file, or such a list per name."
    )
    test_parameters: values.FilePoints = Field(
        default=(), description="The same for the test files."
    )

    test_inputs: values.Inputs = Field(
        default=None, description="Those of the test files, if they differ."
    )

    def inputs_of(self, window: str) -> list[list[InputSource]]:
        own = self.inputs if window == "train" or self.test_inputs is None else self.test_inputs
        return allotted(own, len(self.files if window == "train" else self.test_files))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        each = self.inputs_of("train")
        if self.test_files and self.test_inputs is None and any(one != each[0] for one in each):
            raise FaultAt("test_inputs", "is required, as each training file has its own inputs.")
        if self.test_files:
            self.inputs_of("test")
        if not self.files:
            raise FaultAt("files", "is empty. Name at least one file.")
        for prefix in ("", "test_") if self.parameters or self.test_parameters else ():
            files, given = (getattr(self, prefix + key) for key in ("files", "parameters"))
            if len(files) != len(given):
                raise FaultAt(f"{prefix}parameters", f"needs {len(files)} values, one per file.")
        if len({tuple(point) for point in (*self.parameters, *self.test_parameters)}) > 1:
            raise FaultAt("test_parameters", "must name the same parameters as parameters.")
        return self


class Solver(Reading):
    command: str | tuple[str, ...] = Field(description="With {NAME} for a parameter, and {output}.")
    folder: str = Field(
        default=".", description="Where its paths count from; by default its config's."
    )
    files: values.Paths = Field(default=(), description="Each run gets its own copies.")
    shared: values.Paths = Field(
        default=(), description="Large and only read: one copy for all runs."
    )
    output: str = Field(default="run.nc", description="The file or folder that it writes.")
    time_limit: values.Seconds | None = Field(
        default=None, description="Per run, such as 90s or 2h."
    )
    threads: int = Field(default=1, ge=1, description="Per run.")
    memory: values.Megabytes = Field(default=1000, description="Per run, such as 500MB or 4GB.")

    @property
    def words(self) -> list[str]:
        return shlex.split(self.command) if isinstance(self.command, str) else list(self.command)

    def call(self, point: Point) -> Call:
        return Call(
            command=self.words,
            point=point,
            folder=self.folder,
            files=self.files,
            output=self.output,
            threads=self.threads,
            time_limit=self.time_limit,
            shared=self.shared,
        )

    @property
    def placeholders(self) -> list[str]:
        parts = (part for word in self.words for part in string.Formatter().parse(word))
        return [
            name + (f":{form}" if form else "") + (f"!{how}" if how else "")
            for _, name, form, how in parts
            if name is not None
        ]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        try:
            words = self.words
            _ = self.placeholders
        except ValueError as error:
            raise FaultAt(
                "command", f"cannot be read: {error}. For a brace itself, write two."
            ) from error
        if not words:
            raise FaultAt("command", "is empty.")
        if signs := [word for word in words if re.fullmatch(r"\d?[<>|&;]+(&\d)?", word)]:
            raise FaultAt(
                "command", f"runs without a shell, so {signs[0]} means nothing. Put it in a script."
            )
        for key in ("files", "shared"):
            for path in (Path(self.folder, name) for name in getattr(self, key)):
                if not path.exists():
                    raise FaultAt(key, f"there is no file {path}.")
        if (
            not Path(self.output).parts
            or Path(self.output).is_absolute()
            or ".." in Path(self.output).parts
        ):
            raise FaultAt("output", "must be a name inside the run's own folder, such as run.nc.")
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
