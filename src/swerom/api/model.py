"""The public model: a trained one, with methods that take arrays, tables and files."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Self

import xarray as xr
from numpy.typing import ArrayLike

from swerom.api.methods import manifold_in, own_forms_in
from swerom.api.migration import migrated
from swerom.api.parameters import read_samples
from swerom.api.queries import read_query, read_start
from swerom.exceptions import SweromError
from swerom.files.models import get_model, write_model
from swerom.files.netcdf import opened, settings_of
from swerom.files.readers.formats import reading
from swerom.models import access
from swerom.models.model import TrainedModel
from swerom.models.prediction import prediction, require_basis
from swerom.models.query import Output


class Model(TrainedModel):
    """What `fit` returns and `load` reads.

    Public are `predict`, `save`, `encode`, `decode`, `operators`, `basis`, `form`, `rank`,
    `equations` and `summary`.
    """

    @classmethod
    def of(cls, trained: TrainedModel) -> Self:
        return cls(**{each.name: getattr(trained, each.name) for each in fields(trained)})

    @property
    def basis(self) -> xr.Dataset:
        """The orthonormal modes: each variable over `mode` and its grid."""
        return access.basis(self)

    def __repr__(self) -> str:
        facts = {"form": self.form, "rank": self.rank, **self.summary}
        return f"Model({', '.join(f'{key}={value!r}' for key, value in facts.items())})"

    def predict(
        self,
        until: object = None,
        *,
        parameter: object = None,
        start: object = None,
        inputs: object = None,
        times: ArrayLike | None = None,
        at: Mapping[str, ArrayLike] | None = None,
        reduced: bool = False,
        missing: object = (),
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
            Each variable over `time`, unless the model is steady, and its grid; and `NAME_std`,
            where the error is known.
        """
        query = read_query(self, parameter, start, inputs, missing, reader)
        query = query._replace(until=until, times=times, output=Output(at, reduced, floor))
        return prediction(self, query).dataset()

    def encode(
        self,
        snapshots: object,
        *,
        missing: object = (),
        reader: Callable[[Path], object] | str | None = None,
    ) -> xr.DataArray:
        """The reduced states of snapshots, given as `start` is, over `time` and `mode`."""
        require_basis(self, "reduced state")
        return access.encode(self, read_start(self, snapshots, missing, reader, "snapshots"))

    def decode(self, z: object, *, floor: bool = True) -> xr.Dataset:
        """The fields of reduced states, whose last axis is that of the modes."""
        return access.decode(self, z, floor)

    def operators(self, parameter: object = None) -> xr.Dataset:
        """Each term's operator at these parameters; by default, those of the first trajectory.

        For the paper's form, ż = `constant` + `linear` @ z + `quadratic` @ z @ z.
        """
        samples = read_samples(self, parameter)
        if samples.are_many:
            raise SweromError("`operators` takes one value of each parameter, not a list.")
        return access.operators(self, samples.points[0])

    def save(self, path: str | Path) -> None:
        """Write one NetCDF file. If that fails, a file already there stays as it was."""
        write_model(path, self)


def load(path: str | Path, *, form: object = None, manifold: object = None) -> Model:
    """Read a model that `Model.save`, `swerom fit` or the `models` target wrote.

    The file holds only numbers and text, so loading it never runs anybody's code. A model of your
    own `form` or `manifold` needs that again, as `fit` takes it.
    """
    own = own_forms_in(form), manifold_in(manifold)
    with opened(path, "model") as file, reading(path):
        if file.getncattr("format_version") < 3:
            return Model.of(migrated(file))
        return Model.of(get_model(file, settings_of(file), *own))
