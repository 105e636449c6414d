"""A model: a space, a fitted form, and what was learned about its error."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from swerom.arrays import Array, Vector
from swerom.data.space import Space
from swerom.data.starts import Starts
from swerom.forms.dynamics import Dynamics
from swerom.models import access, files
from swerom.models.parts import Expansion, Extent, Record, Spread
from swerom.models.planning import Query
from swerom.models.prediction import prediction
from swerom.selection.ranking import Ranking


@dataclass(frozen=True, repr=False, eq=False)
class Model:
    """What `fit` returns and `load` reads.

    Public are `predict`, `save`, `encode`, `decode`, `operators`, `basis`, `form`, `rank`,
    `equations` and `summary`.
    """

    space: Space
    dynamics: Dynamics
    records: tuple[Record, ...]  # one per training trajectory
    summary: Mapping[str, Any]  # the method, its value and the errors
    extent: Extent | None = None
    backtest: Ranking | None = None
    spreads: Mapping[str, Spread] = field(default_factory=dict)  # by the criterion that gave each
    exact_start: Expansion | None = None  # where the start is known at any parameters
    floor: Vector | None = None  # that no value goes below, (N,)
    reserve: "Model | None" = None  # it answers what this one's form cannot

    @property
    def form(self) -> str:
        """The name of its form, such as "quadratic"."""
        return self.dynamics.name

    @property
    def rank(self) -> int | None:
        """The number of modes. None for a form without a basis."""
        return self.space.rank

    @property
    def equations(self) -> str | None:
        """What was learned, as text. None for a form that has only matrices to show."""
        return self.dynamics.equations

    @property
    def basis(self) -> xr.Dataset:
        """The orthonormal modes: each variable over `mode` and its grid."""
        return access.basis(self)

    @cached_property
    def starts(self) -> Starts:
        points = [record.conditions.parameters for record in self.records]
        return Starts(points, np.array([record.start[0] for record in self.records]))

    @cached_property
    def known_starts(self) -> Array:
        """The first snapshots of each training run, (runs, memory, coordinates)."""
        return np.array([record.start for record in self.records])

    def __repr__(self) -> str:
        facts = {"form": self.form, "rank": self.rank, **self.summary}
        return f"Model({', '.join(f'{key}={value!r}' for key, value in facts.items())})"

    def predict(
        self,
        until: Any = None,
        *,
        parameter: Any = None,
        start: Any = None,
        inputs: Any = None,
        times: Any = None,
        at: Mapping[str, Any] | None = None,
        reduced: bool = False,
        missing: Any = (),
        reader: Callable[[Path], object] | str | None = None,
        floor: bool = True,
    ) -> xr.Dataset:
        """Run the model, by default over its training window and from its first snapshot.

        Past that window, a model that was tested on unseen data goes on from the last snapshots.

        Parameters
        ----------
        until : number or date
            The last time, in the units of the data.
        parameter : number, dict, list, DataFrame or file
            A value, or one for each parameter by name. Lists of values give many runs, along a
            leading dimension `sample`. By default, that of the first trajectory.
        start : array, xarray object or file
            The state to start from. A model with memory needs several consecutive ones.
        inputs : dict, xarray or pandas object, file, array or function of time
            What drives a model that was fitted with inputs.
        times : sequence of numbers or dates
            The times to give, in place of the data's step.
        at : dict
            Lists of coordinates, by name. Only the nearest points are given, along `probe`.
        reduced : bool
            Give the reduced state `z`, over `time` and `mode`, in place of the fields.
        missing, reader
            As for `fit`. `missing` holds for the start and the inputs, and `reader` for the start.
        floor : bool
            Raise values to a level that the training data rest on, such as zero for rain.

        Returns
        -------
        xarray.Dataset
            Each variable over `time` and its grid; and `NAME_std`, where the error is known.
        """
        query = Query(until, parameter, start, inputs, times, at, reduced, missing, reader, floor)
        return prediction(self, query).dataset()

    def encode(
        self,
        snapshots: Any,
        *,
        missing: Any = (),
        reader: Callable[[Path], object] | str | None = None,
    ) -> xr.DataArray:
        """The reduced states of snapshots, given as `start` is, over `time` and `mode`."""
        return access.encode(self, snapshots, missing, reader)

    def decode(self, z: Any, *, floor: bool = True) -> xr.Dataset:
        """The fields of reduced states, whose last axis is that of the modes."""
        return access.decode(self, z, floor)

    def operators(self, parameter: Any = None) -> xr.Dataset:
        """Each term's operator at these parameters; by default, those of the first trajectory.

        For the paper's form, ż = `constant` + `linear` @ z + `quadratic` @ z @ z.
        """
        return access.operators(self, parameter)

    def save(self, path: str | Path) -> None:
        """Write one NetCDF file. If that fails, a file already there stays as it was."""
        files.write_model(path, self)


def load(path: str | Path) -> Model:
    """Read a model that `Model.save`, `swerom fit` or the `models` target wrote.

    The file holds only numbers and text, so loading it never runs anybody's code.
    """
    return files.read_model(path, Model)
