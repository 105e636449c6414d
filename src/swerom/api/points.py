"""The parameters of each training run."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from swerom.arrays import Vector
from swerom.exceptions import SweromError, warn
from swerom.files.readers.designs import FILE, LABEL, table_in
from swerom.files.readers.pairing import names_any, rows_for, warn_of_shell_order
from swerom.models.points import columns_of, holds_text, numbers, point_at
from swerom.reduction.points import Point


class Parameters(NamedTuple):
    columns: dict[str, Vector]  # the values of each
    files: list[str]  # that each row belongs to, if it says
    labels: list[str]  # of the rows. If they name the files, they pair them too
    folder: Path  # from which their paths count

    @classmethod
    def of(cls, given: Any, unnamed: str) -> "Parameters":
        """`unnamed` is the name that bare values get."""
        columns = {} if given is None else columns_of(given, [unnamed], "parameters")
        files = []
        if FILE in columns and holds_text(columns[FILE]):
            files = list(map(str, np.ravel(columns.pop(FILE))))
        labels = list(map(str, columns.pop(LABEL, [])))
        values = {name: numbers(column, name).ravel() for name, column in columns.items()}
        table = table_in(given)
        return cls(values, files, labels, table[0].parent if table else Path())

    @property
    def are_several(self) -> bool:
        return any(len(values) > 1 for values in self.columns.values())

    def points(self, runs: Sequence[object]) -> list[Point]:
        """One for each run, which is a file, a folder, or data in memory."""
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
        return [point_at(self.columns, row) for row in rows]
