"""The two forecasts that need no model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from swerom.arrays import Matrix, Vector, slabs
from swerom.learning.forms import Choice, Dynamics, Past, Trial
from swerom.learning.space import batch_size, get_offset, put_offset
from swerom.learning.training import Fold, Training
from swerom.reduction.quadratic import Coefficients
from swerom.storage.netcdf import Node, Settings
from swerom.storage.snapshots import Layout


@dataclass(frozen=True)
class Mean(Dynamics):
    """The mean of the training snapshots, at all times."""

    fields: Layout
    mean: Vector  # NaN at points without data

    @classmethod
    def fit(cls, training: Training, choice: Choice) -> Self:
        return cls(training.layout, training.scaling.offset)

    @classmethod
    def search(cls, folds: Sequence[Fold]) -> list[Trial]:
        return super().search([fold.compact for fold in folds])

    @property
    def layout(self) -> Layout:
        return self.fields

    def encode(self, states: Matrix) -> tuple[Matrix, Vector]:
        return super().encode(np.where(np.isnan(self.mean), 0, states))

    def run(self, past: Past, times: Vector, coefficients: Coefficients) -> Iterator[Matrix]:
        state = self._state(past)
        for part in slabs(times.shape, batch_size(self.layout)):
            yield np.tile(state, (len(times[part]), 1))

    def save(self, node: Node) -> None:
        put_offset(node, self.layout, self.mean)

    @classmethod
    def load(cls, node: Node, settings: Settings) -> Self:
        return cls(*get_offset(node))

    def _state(self, past: Past) -> Vector:
        return self.mean


class Last(Mean):
    """The snapshot that it starts from, at all times."""

    def _state(self, past: Past) -> Vector:
        return np.where(np.isnan(self.mean), np.nan, past.states[-1])
