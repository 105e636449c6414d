"""The keys of one experiment. `checks.py` has what they must satisfy together."""

import json
import re
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, create_model, model_validator

from swerom import limits
from swerom.catalogue import MANIFOLD_CHOICES, REGULARISERS, SWEPT_FORMS
from swerom.files.users_code import is_users
from swerom.labels import symbol_of
from swerom.paper.catalogue import FLOWS, Flow
from swerom.reduction.points import Point, varying
from swerom.reduction.ranges import Range
from swerom.workflow.config import values
from swerom.workflow.config.parameters import Parameter, Sampling
from swerom.workflow.config.sections import (
    Bottom,
    Latitudes,
    OwnFormKeys,
    OwnRegulariser,
    Reading,
    Section,
    Time,
)
from swerom.workflow.config.snapshot_files import SnapshotFiles
from swerom.workflow.config.solver_keys import Solver
from swerom.workflow.wildcards import Value

LOOK = frozenset({"style", "figure_size", "figure_titles"})  # the keys that only figures heed


if TYPE_CHECKING:

    class Methods(Section):
        interpolated: bool = False
else:
    Methods = create_model(
        "Methods",
        __base__=Section,
        **{
            name: (
                values.strengths(r.relative),
                Field(default=(), description=f"{symbol_of(name)}, or auto."),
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
    terms: values.Terms | None = Field(
        default=None, description="Of the continuous and discrete forms."
    )
    manifold: values.ManifoldName = Field(
        default="linear", description=f"{', '.join(MANIFOLD_CHOICES)} or file.py:Class."
    )
    bounded: bool | None = Field(
        default=None,
        description="Keep each reduced model from blowing up. By default, as swerom.fit does.",
    )
    tolerance: values.Share = Field(default=0.01, description="How far verify lets a number move.")
    style: values.Style | None = Field(
        default=None, description="A Matplotlib style, by name or file."
    )
    figure_size: values.Size | None = Field(
        default=None, description="Width and height, in inches."
    )
    figure_titles: bool = Field(default=True, description="Whether a figure has its title.")


class Experiment(Sweep):
    flow: values.FlowName | None = Field(
        default=None, description=f"{', '.join(FLOWS)} or file.py:function."
    )
    snapshots: SnapshotFiles | None = Field(
        default=None, description="Your own files, in place of a flow."
    )
    solver: Solver | None = Field(default=None, description="Or a command that makes them.")
    grid: int = Field(default=100, ge=4, le=limits.GRID, description="Points along each side.")
    delta: float = Field(default=0.145, ge=0, description="δ; 0 gives the traditional equations.")
    orientation: values.Orientation = Field(
        default=0.0, description="φ, between the x axis and east."
    )
    bottom: Bottom | None = None
    latitudes: Latitudes | None = None
    parameters: dict[values.Identifier, Parameter] = Field(
        default={}, description="A range, choices or a fixed value, for each."
    )
    runs: Sampling | None = Field(default=None, description="The points at which to run.")
    time: Time = Time()
    regularisers: dict[values.Identifier, OwnRegulariser] = Field(
        default={}, description="Your own."
    )
    forms: dict[values.Identifier, OwnFormKeys] = Field(default={}, description="Your own.")
    vary: dict[str, Any] = Field(
        default={}, description="A list of values for any keys, as time.train."
    )
    reference: str | None = Field(default=None, description="The CSV file of freeze and verify.")

    @model_validator(mode="before")
    @classmethod
    def _shorthands(cls, given: Any) -> Any:
        for key, main in (("snapshots", "files"), ("bottom", "file"), ("solver", "command")):
            if isinstance(given, dict) and isinstance(given.get(key), str | list):
                given = given | {key: {main: given[key]}}
        for section in ("snapshots", "solver"):
            if isinstance(given, dict) and isinstance(given.get(section), dict):
                moved = {
                    key: given[key]
                    for key in ("steady", "inputs", "periods", "weights")
                    if key in given
                }
                given = {k: v for k, v in given.items() if k not in moved} | {
                    section: given[section] | moved
                }
        return given

    def methods(self) -> list[tuple[str, Value]]:
        """Each method with each of its values."""
        given: dict[str, Sequence[Value]] = {"pod": ["none"]} if self.pod else {}
        given |= {name: getattr(self, name) for name in REGULARISERS}
        given |= {name: own.strengths for name, own in self.regularisers.items()}
        given |= {name: ["none"] for name in SWEPT_FORMS if getattr(self, name)}
        given |= {name: own.strengths or ["none"] for name, own in self.forms.items()}
        return [(name, value) for name, each in given.items() for value in each]

    @property
    def space(self) -> str:
        """Its manifold, as a wildcard."""
        return "own" if is_users(self.manifold) else self.manifold

    @property
    def reading(self) -> Reading | None:
        return self.snapshots or self.solver

    @property
    def is_steady(self) -> bool:
        return bool(self.reading and self.reading.steady)

    @property
    def may_fail(self) -> float:
        return self.runs.may_fail if self.runs else 0

    @property
    def target_error(self) -> float | None:
        return self.runs.target_error if self.runs else None

    @property
    def start(self) -> Flow:
        """A user's flow lies on [−5, 5)²."""
        return FLOWS.get(str(self.flow)) or Flow(str(self.flow), -5.0, "height")

    @cached_property
    def ranges(self) -> dict[str, Range]:
        """Of the parameters that are not fixed."""
        given = self.parameters.items()
        return {name: keys.range for name, keys in given if not isinstance(keys, float)}

    @cached_property
    def points(self) -> dict[str, list[Point]]:
        """The parameters of the runs that train, and of those that test."""
        if files := self.snapshots:
            name = "latitude" if files.coefficients == "latitude" else "parameter"
            return {
                window: [{own or name: x for own, x in run.point.items()} for run in runs]
                for window, runs in files.runs.items()
            }
        fixed = {name: given for name, given in self.parameters.items() if isinstance(given, float)}
        if self.latitudes and not self.runs:
            latitudes = {"train": self.latitudes.train, "test": self.latitudes.test}
            return {w: [{"latitude": x, **fixed} for x in xs] for w, xs in latitudes.items()}
        fixed |= {"latitude": self.latitudes.train[0]} if self.latitudes else {}
        if not self.runs:
            return {"train": [fixed], "test": []}
        return {
            window: [dict(sorted({**fixed, **point}.items())) for point in points]
            for window, points in self.runs.points(self.ranges).items()
        }

    @cached_property
    def varying(self) -> list[str]:
        """The parameters that differ between the training runs."""
        return varying(self.points["train"])

    def settings(self) -> dict[str, Any]:
        """For the record. A file is named without its folder, which is no part of a result."""
        unused = (
            {"snapshots", "solver"}
            if self.flow
            else {"flow", "grid", "delta", "orientation", "latitudes"}
        )
        unused |= {"reference", "tolerance", "vary", *LOOK}
        settings = self.model_dump(exclude=unused, warnings=False, by_alias=True)
        sections = [settings, *settings["regularisers"].values(), *settings["forms"].values()]
        sections += filter(None, map(settings.get, ("snapshots", "solver", "bottom")))
        for section in sections:
            section.pop("folder", None)
            section.pop("label", None)
            for key in section.keys() & {
                "file",
                "time_file",
                "files",
                "test_files",
                "templates",
                "shared",
            }:
                section[key] = [Path(path).name for path in values.as_paths(section[key])]
            named = {
                "flow",
                "function",
                "class",
                "manifold",
                "reader",
                "inputs",
                "test_inputs",
                "weights",
            }
            for key in section.keys() & named:
                section[key] = json.loads(re.sub(r'"[^"]*/', '"', json.dumps(section[key])))
        if self.snapshots and "" in self.snapshots.runs["train"][0].point:
            for key in ("parameters", "test_parameters"):
                settings["snapshots"][key] = [point[""] for point in settings["snapshots"][key]]
        if self.flow:
            settings["time"]["end"] = self.time.end or self.time.train
        return settings | {"derivatives": self.estimator}

    @property
    def estimator(self) -> str:
        return self.derivatives or ("exact" if self.flow else "spline")
