"""Parameters as a user gives them: those of each training run, and those of a query."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from swerom.api.extrapolation import check_points
from swerom.arrays import Vector
from swerom.exceptions import SweromError, warn
from swerom.files.angles import are_choices, parameter_names, parse_parameter
from swerom.files.readers.designs import (
    FILE,
    FILE_HEADINGS,
    LABEL,
    read_design,
    table_in,
    with_file_key,
)
from swerom.files.readers.ensembles import Design
from swerom.files.readers.pairing import names_any, rows_for, warn_of_shell_order
from swerom.files.readers.source import EnsembleRun
from swerom.models.model import TrainedModel
from swerom.models.query import Samples
from swerom.reduction.points import ParameterValue, Point, varying


class Parameters(NamedTuple):
    columns: dict[str, list[ParameterValue]]  # the values of each
    files: list[str]  # that each row belongs to, if it says
    labels: list[str]  # of the rows. If they name the files, they pair them too
    folder: Path  # from which their paths count
    inside: Sequence[str] = ()  # or else their names, if the snapshots hold their values

    @classmethod
    def of(cls, given: object, unnamed: str) -> "Parameters":
        """`unnamed` is the name that bare values get."""
        if not table_in(given) and (inside := parameter_names(given)):
            return cls({}, [], [], Path(), inside)
        columns = {} if given is None else columns_of(given, [unnamed], "parameters")
        files = []
        if FILE in columns and holds_text(columns[FILE]):
            files = list(map(str, np.ravel(columns.pop(FILE))))
        labels = list(map(str, columns.pop(LABEL, [])))
        values = {name: _training_values(column, name) for name, column in columns.items()}
        table = table_in(given)
        return cls(values, files, labels, table[0].parent if table else Path())

    @property
    def design(self) -> Design:
        return {name: [] for name in self.inside} | self.columns

    def points(self, runs: Sequence[object]) -> list[Point]:
        """One for each run, which is a file, a folder, or data in memory."""
        if self.inside:
            return [run.point for run in runs if isinstance(run, EnsembleRun)]
        if not self.files and names_any(self.labels, runs, self.folder):
            columns = {name: values for name, values in self.columns.items() if name != FILE}
            return self._replace(columns=columns, files=self.labels).points(runs)
        count = len(self.files or runs)
        for name, values in self.columns.items():
            if len(values) != count:
                which = "" if name == "parameter" else f" of {name}"
                raise SweromError(
                    f"`parameters` needs one value{which} per trajectory: {count},"
                    f" not {len(values)}."
                )
        rows: Sequence[int] = range(count)
        if self.files:
            rows = rows_for(runs, self.files, self.folder)
        elif self.columns:
            warn_of_shell_order(runs)
            if any(os.path.isfile(self.folder / label) for label in self.labels):  # noqa: PTH113
                warn(
                    "the rows of `parameters` are named after files, but the snapshots are not"
                    " given as those. They are paired in their order."
                )
        return [{name: each[row] for name, each in self.columns.items()} for row in rows]


def read_samples(model: TrainedModel, given: object) -> Samples:
    trained = model.points
    free = [n for n in trained[0] if n in varying(trained) or n in model.dynamics.dependence.names]
    names = free or [*trained[0], ""][:1]
    columns = {} if given is None else columns_of(given, names, "parameter")
    columns.pop(LABEL, None)
    if FILE not in trained[0]:
        columns.pop(FILE, None)  # the table of the training runs serves here too
    if len(trained[0]) == len(columns) == 1 and "parameter" in {*trained[0], *columns}:
        columns = dict(zip(trained[0], columns.values(), strict=True))  # it had no name
    if unknown := [name for name in columns if name not in trained[0]]:
        if not free:
            raise SweromError("this model has no parameter to vary. Fit it on several values.")
        raise SweromError(f"the model has no parameter {unknown[0]}. It has {', '.join(free)}.")
    if columns and (missing := [name for name in free if name not in columns]):
        raise SweromError(
            f"`parameter` lacks {', '.join(missing)}. Give each of {', '.join(free)}."
        )
    values = {name: _asked(columns.get(name, own), name, own) for name, own in trained[0].items()}
    if len(lengths := {len(column) for column in values.values() if column.ndim}) > 1:
        counts = ", ".join(f"{v.size} of {name}" for name, v in values.items() if v.ndim)
        raise SweromError(f"`parameter` needs equally many values of each, not {counts}.")
    count = max(lengths, default=1)
    lists = {name: np.resize(column, count).tolist() for name, column in values.items()}
    points = [{name: each[k] for name, each in lists.items()} for k in range(count)]
    check_points(model, points, free)
    return Samples(points, are_many=bool(lengths))


def _asked(values: object, name: str, trained: ParameterValue) -> NDArray[np.generic]:
    """Labels or numbers, as the parameter had in training."""
    if isinstance(trained, str) and np.ndim(np.array(values)) < 2:
        return np.asarray(np.strings.strip(np.array(values, str)))
    return numbers(values, name)


def columns_of(given: Any, names: list[str], keyword: str) -> dict[str, Any]:
    """Values by name, from a dict, a DataFrame or a file; or bare, if `names` leave no doubt.

    The rows' own names, if they have such, come under FILE or LABEL.
    """
    if table := table_in(given):
        return dict(read_design(*table, known=names))
    columns = with_file_key(_columns_in(given, names, keyword), holds_text)
    indexes = [i for i in _indexes_of(given) if holds_text(i) and list(i) != list(columns)]
    for index in indexes:
        if list(index) != list(indexes[0]):
            raise SweromError(f"the rows of `{keyword}` have several labels. Give one DataFrame.")
        is_file = FILE_HEADINGS.fullmatch(str(index.name))
        columns.setdefault(FILE if is_file else LABEL, list(index))
    return columns


def _indexes_of(given: Any) -> list[Any]:
    """Along the rows of an xarray or pandas object, or of those in a dict."""
    if isinstance(given, dict):
        return [index for column in given.values() for index in _indexes_of(column)]
    if hasattr(given, "indexes"):
        return list(given.indexes.values())
    return [given.index] if hasattr(given, "iloc") else []


def holds_text(column: Any) -> bool:
    return all(isinstance(cell, str | Path) for cell in np.ravel(column))


def _columns_in(given: Any, names: list[str], keyword: str) -> dict[str, Any]:
    if hasattr(given, "iloc") and given.ndim == 1 and given.index.name == FILE:
        return {str(given.name or names[0]): given}
    if isinstance(given, list) and given and all(isinstance(row, Mapping) for row in given):
        if any(row.keys() != given[0].keys() for row in given):
            raise SweromError(f"each dict in `{keyword}` must name the same parameters.")
        return {str(name): [row[name] for row in given] for name in given[0]}
    is_row = hasattr(given, "iloc") and set(names) <= set(given.keys())
    if (
        is_row
        or isinstance(given, Mapping)
        or hasattr(given, "columns")
        or hasattr(given, "data_vars")
    ):
        return {str(name): given[name] for name in given.keys()}  # noqa: SIM118
    if len(names) > 1:
        raise SweromError(
            f"`{keyword}` must name each of {', '.join(names)}, as a dict or a table does."
        )
    return {names[0]: given}


def _training_values(values: object, name: str) -> list[ParameterValue]:
    cells = np.ravel(np.array(values, object)).tolist()
    if are_choices(cells):
        return [str(cell).strip() for cell in cells]
    return list(map(float, numbers(values, name).ravel()))


def numbers(values: Any, name: str) -> Vector:
    """A value or a list of them, each a number or an angle. It keeps the number of axes."""
    array = np.asarray(values, object if isinstance(values, list | tuple) else None)
    if array.ndim > 1 or not array.size:
        raise SweromError(f"{name} needs a value or a list of values, not the shape {array.shape}.")
    if array.dtype.kind in "iuf" and np.isfinite(array).all():
        return array.astype(float)
    return np.reshape([parse_parameter(value) for value in array.ravel().tolist()], array.shape)
