"""The section `snapshots`: a user's files, and the runs that they hold."""

from collections.abc import Sequence
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Self

from pydantic import Field, model_validator

from swerom.files.readers.allotting import InputSource, allotted
from swerom.files.readers.listing import files_for
from swerom.reduction.points import ParameterValue, Point
from swerom.workflow.config import point_values, values
from swerom.workflow.config.sections import FaultAt, Reading

if TYPE_CHECKING:
    from swerom.files.readers.source import Options


class InFile(NamedTuple):
    """Which of a file's runs is meant."""

    design: list[tuple[str, list[ParameterValue]]]  # as `ensemble_in` takes it, in order
    number: int  # from 0


class FileRun(NamedTuple):
    paths: Sequence[str]
    point: Point
    member: InFile | None = None  # if its file holds several, or its parameters too


class SnapshotFiles(Reading):
    files: values.Files = Field(description="One training run each, or one that holds them all.")
    test_files: values.Files = Field(default=(), description="Runs only to measure errors.")
    parameters: point_values.FilePoints = Field(
        default=(), description="A value per run; such a list per name; a table; or their names."
    )
    test_parameters: point_values.FilePoints = Field(
        default=(), description="The same for the test files."
    )

    test_inputs: values.Inputs = Field(
        default=None, description="Those of the test files, if they differ."
    )

    @cached_property
    def runs(self) -> dict[str, list[FileRun]]:
        """Those that train, and those that test."""
        names = self.parameters if isinstance(self.parameters, point_values.ParameterNames) else ()
        return {
            "train": self._runs("parameters", self.files, self.parameters),
            "test": self._runs("test_parameters", self.test_files, self.test_parameters or names),
        }

    def inputs_of(self, window: str) -> list[list[InputSource]]:
        own = self.inputs if window == "train" or self.test_inputs is None else self.test_inputs
        return allotted(own, len(self.runs[window]))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.files:
            raise FaultAt("files", "is empty. Name at least one file.")
        each = self.inputs_of("train")
        if self.test_files and self.test_inputs is None and any(one != each[0] for one in each):
            raise FaultAt("test_inputs", "is required, as each training file has its own inputs.")
        if self.test_files:
            self.inputs_of("test")
        if len({frozenset(run.point) for runs in self.runs.values() for run in runs}) > 1:
            raise FaultAt("test_parameters", "must name the same parameters as parameters.")
        return self

    def _runs(
        self, key: str, files: Sequence[str], given: Sequence[Point] | point_values.ParameterNames
    ) -> list[FileRun]:
        if isinstance(given, point_values.ParameterNames):
            design: list[tuple[str, list[ParameterValue]]] = [(name, []) for name in given.names]
            return [
                FileRun([path], point, InFile(design, k))
                for path in files
                for k, point in enumerate(self._points_in(path, design))
            ]
        if not (self.parameters or self.test_parameters):
            is_one = len(files) > 1 and not self.steady and self._are_steps(files)
            return [FileRun(files, {})] if is_one else [FileRun([path], {}) for path in files]
        if len(files) == 1 and len(given) > 1:
            files = list(map(str, files_for(files[0], len(given))))
        if len(files) == len(given):
            return [FileRun([path], point) for path, point in zip(files, given, strict=True)]
        design = [(name, [point[name] for point in given]) for point in given[:1] for name in point]
        if len(files) != 1 or not given or not self._points_in(files[0], design):
            raise FaultAt(key, f"needs {len(files)} values, one per file.")
        return [FileRun(files, point, InFile(design, k)) for k, point in enumerate(given)]

    # Planning cannot answer the rest without the numerical libraries.

    def _points_in(self, path: str, design: list[tuple[str, list[ParameterValue]]]) -> list[Point]:
        from swerom.files.readers.ensembles import ensemble_in  # noqa: PLC0415

        with ExitStack() as stack:
            members = ensemble_in(path, Path(path).name, self._options, dict(design), stack)
        return [member.point for member in members]

    def _are_steps(self, paths: Sequence[str]) -> bool:
        """Each file is a trajectory, unless each holds one snapshot, or a variable of its own."""
        from swerom.files.readers.runs import are_steps  # noqa: PLC0415

        return are_steps(paths, self._options)

    @property
    def _options(self) -> "Options":
        from swerom.files.readers.own_reader import reader_of  # noqa: PLC0415
        from swerom.files.readers.source import Options  # noqa: PLC0415

        return Options(**self.options, reader=reader_of(self.reader))
