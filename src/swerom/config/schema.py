"""What a config may say. `python -m swerom.config.schema` prints it as a JSON schema."""

import difflib
import json
import math
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, create_model, model_validator

from swerom import limits
from swerom.angles import checked_latitude
from swerom.catalogue import FLOWS, FORMS, REGULARISERS, SWEPT_FORMS
from swerom.config import values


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
            if key not in cls.model_fields:
                raise FaultAt(str(key), cls._unknown(str(key)))
        return given

    @classmethod
    def _unknown(cls, key: str) -> str:
        return f"unknown key. {nearest(key, cls.model_fields)}"


class Latitudes(Section):
    train: values.Latitudes = Field(description="Such as pi/4, 45deg or 0.785.")
    test: values.Latitudes = Field(default=(), description="Simulated only to measure errors.")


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


class Snapshots(Section):
    files: values.Files = Field(description="One training trajectory each.")
    test_files: values.Files = Field(default=(), description="Trajectories only to measure errors.")
    parameters: values.Parameters = Field(default=(), description="One per file.")
    test_parameters: values.Parameters = Field(default=(), description="One per test file.")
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

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.files:
            raise FaultAt("files", "is empty. Name at least one file.")
        if sum(given is not None for given in (self.time, self.time_file, self.dt)) > 1:
            raise ValueError("give only one of time, time_file and dt.")
        for prefix in ("", "test_") if self.parameters or self.test_parameters else ():
            files, given = (getattr(self, prefix + key) for key in ("files", "parameters"))
            if len(files) != len(given):
                raise FaultAt(f"{prefix}parameters", f"needs {len(files)} values, one per file.")
        return self


if TYPE_CHECKING:
    Methods = Section
    FlowName = str
else:
    FlowName = Literal[tuple(FLOWS)]
    Methods = create_model(
        "Methods",
        __base__=Section,
        **{
            name: (
                values.strengths(r.relative),
                Field(default=(), description=f"{r.symbol}, or auto."),
            )
            for name, r in REGULARISERS.items()
        },
        **{
            name: (bool, Field(default=False, description=f"Fit the {name} form too."))
            for name in SWEPT_FORMS
        },
    )


class Sweep(Methods):
    """The keys of an experiment that also work at the top level, and so after --config."""

    ranks: values.Ranks = Field(default=(), description="40, [20, 40], 20..65 or 20..65..5.")
    pod: bool = Field(default=False, description="Run intrusive POD.")
    derivatives: Annotated[Literal["exact", "spline", "differences"], values.Lower] | None = Field(
        default=None, description="By default exact for a flow, and spline for snapshot files."
    )
    stride: int = Field(default=1, ge=1, description="Regress on every stride-th snapshot.")

    def methods(self) -> list[tuple[str, float | str | None]]:
        """Each method with each of its values."""
        regularised = [(name, value) for name in REGULARISERS for value in getattr(self, name)]
        forms = [(name, None) for name in SWEPT_FORMS if getattr(self, name)]
        return [*([("pod", None)] if self.pod else []), *regularised, *forms]


class Experiment(Sweep):
    flow: Annotated[FlowName, values.Lower] | None = None
    snapshots: Snapshots | None = Field(
        default=None, description="Your own files, in place of a flow."
    )
    grid: int = Field(default=100, ge=4, le=limits.GRID, description="Points along each side.")
    delta: float = Field(default=0.145, ge=0, description="δ; 0 gives the traditional equations.")
    orientation: values.Orientation = Field(
        default=0.0, description="φ, between the x axis and east."
    )
    bottom: Bottom | None = None
    latitudes: Latitudes | None = None
    time: Time = Time()

    @model_validator(mode="before")
    @classmethod
    def _shorthands(cls, given: Any) -> Any:
        for key, main in (("snapshots", "files"), ("bottom", "file")):
            if isinstance(given, dict) and isinstance(given.get(key), str | list):
                given = given | {key: {main: given[key]}}
        return given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.flow is None) == (self.snapshots is None):
            raise FaultAt("flow", f"give either a flow ({', '.join(FLOWS)}) or snapshots.")
        if not self.ranks:
            raise FaultAt("ranks", "is required. Write 40, [20, 40], 20..65 or 20..65..5.")
        if (fits := len(self.ranks) * len(self.methods())) > limits.FITS:
            raise ValueError(
                f"{fits:,} fits are above the limit of {limits.FITS:,}. Ask for fewer."
            )
        train, end = self.time.train, self.time.end
        if train is not None and end is not None and end < train:
            raise FaultAt("time.end", f"{end:g} lies before time.train, {train:g}. Raise it.")
        if self.flow is None:
            self._check_files()
        else:
            self._check_flow(self.flow)
        for name in SWEPT_FORMS:
            if getattr(self, name) and self.is_parametric and not FORMS[name].parametric:
                raise FaultAt(name, "this form cannot depend on a parameter. Train at one value.")
        return self

    @property
    def is_parametric(self) -> bool:
        if self.snapshots:
            return len(set(self.snapshots.parameters)) > 1
        return self.latitudes is not None and len(self.latitudes.train) > 1

    def _check_files(self) -> None:
        for key in ("grid", "delta", "orientation", "bottom", "latitudes"):
            if key in self.model_fields_set and getattr(self, key) is not None:
                raise FaultAt(key, "belongs to a flow, and means nothing for snapshots. Remove it.")
        if "step" in self.time.model_fields_set:
            raise FaultAt(
                "time.step", "belongs to a flow. For files without times, set snapshots.dt."
            )
        if self.pod:
            raise FaultAt("pod", "needs the equations, which snapshot files do not hold.")
        if self.derivatives == "exact":
            raise FaultAt("derivatives", "snapshot files hold no exact ones. Use spline.")

    def _check_flow(self, flow: str) -> None:
        if self.latitudes is None or not self.latitudes.train:
            raise FaultAt("latitudes.train", "is required. Give one or more, such as pi/4.")
        for key in ("train", "test"):
            try:
                for latitude in getattr(self.latitudes, key):
                    checked_latitude(latitude, FLOWS[flow].geostrophic)
            except ValueError as error:
                raise FaultAt(f"latitudes.{key}", str(error)) from error
        step = self.time.step
        if self.time.train is None or self.time.train <= 0:
            raise FaultAt("time.train", "is required, and must be above 0.")
        for key, time in (("train", self.time.train), ("end", self.time.end or self.time.train)):
            if time / step > limits.SNAPSHOTS:
                raise FaultAt(f"time.{key}", f"is past the limit of {limits.SNAPSHOTS:,} steps.")
            if not math.isclose(time / step, round(time / step), rel_tol=1e-10):
                raise FaultAt(f"time.{key}", f"{time:g} is no multiple of the step, {step:g}.")

        each = self.time.count(self.time.train)
        count, rank = each * len(self.latitudes.train), max(self.ranks)
        if count > limits.TRAINING_SNAPSHOTS:
            raise FaultAt(
                "time.train",
                f"gives {count:,} training snapshots, above the limit of"
                f" {limits.TRAINING_SNAPSHOTS:,}. Lower it, or raise time.step.",
            )
        if rank > count:
            raise FaultAt(
                "ranks",
                f"{rank} is more than the {count} training snapshots. Lower it, or raise"
                " time.train.",
            )
        if rank > (size := 3 * self.grid**2):
            raise FaultAt("ranks", f"{rank} is more than the {size} values in a state. Lower it.")
        if self.derivatives not in (None, "exact") and each < limits.FEWEST_SNAPSHOTS:
            raise FaultAt(
                "derivatives",
                f"needs {limits.FEWEST_SNAPSHOTS} snapshots per latitude, not {each}."
                " Raise time.train.",
            )
        if self.stride >= each:
            raise FaultAt("stride", f"{self.stride} leaves one of the {each} snapshots. Lower it.")

    def settings(self) -> dict[str, Any]:
        """For the record. A file is named without its folder, which is no part of a result."""
        unused = (
            {"snapshots"} if self.flow else {"flow", "grid", "delta", "orientation", "latitudes"}
        )
        settings = self.model_dump(exclude=unused, warnings=False)
        for section in filter(None, (settings.get("snapshots"), settings["bottom"])):
            for key in section.keys() & {"file", "time_file", "files", "test_files"}:
                section[key] = [Path(path).name for path in values.as_paths(section[key])]
        if self.flow:
            settings["time"]["end"] = self.time.end or self.time.train
        return settings | {"derivatives": self.estimator}

    @property
    def estimator(self) -> str:
        return self.derivatives or ("exact" if self.flow else "spline")

    def doubts(self) -> list[str]:
        """What is allowed, but probably not meant."""
        if self.latitudes is None:
            return []
        train, test = self.latitudes.train, self.latitudes.test
        needed, distinct = 5 if self.bottom else 3, len(set(map(abs, train)))
        doubts = []
        if distinct < needed and len({*train, *test}) > 1:
            doubts.append(
                f"latitudes.train: too few latitudes to determine the parametric model: {distinct},"
                f" where it needs {needed}. Errors at other latitudes will be large."
            )
        if set(train) & set(test):
            doubts.append("latitudes.test: holds a training latitude, which flatters the error.")
        return doubts


class Config(Sweep):
    experiments: dict[values.Name, Experiment]
    experiment: str | None = Field(
        default=None, description="The one that `sweep` and its like run."
    )
    require_agreement: bool = Field(
        default=True, description="Whether the default target includes check."
    )

    @classmethod
    def _unknown(cls, key: str) -> str:
        if key in Experiment.model_fields:
            return "belongs under experiments.NAME, in a file for --configfile."
        return super()._unknown(key)


if __name__ == "__main__":
    print(json.dumps(Config.model_json_schema(), indent=2, ensure_ascii=False))
