"""As much of a run as a page can show, gathered while it passes. This loads no Matplotlib."""

import math
from typing import Any

import numpy as np

from swerom.arrays import Array, Matrix, Vector
from swerom.storage.snapshots import Field, Layout

TIMES, POINTS = 1500, 600  # the second of each field
FIELDS = 4


class Film:
    """Of the first few fields: some points at some times, and the last whole state."""

    def __init__(self, layout: Layout, times: Vector) -> None:
        self.layout, self.all_times = layout, times
        self.rows = np.unique(np.linspace(0, len(times) - 1, TIMES).round().astype(int))
        self.times = times[self.rows]
        self._spans = {field.name: span for field, span in layout.spans()[:FIELDS]}
        self._samples: dict[str, list[Matrix]] = {name: [] for name in self._spans}
        self._seen = 0

    @property
    def fields(self) -> tuple[Field, ...]:
        return self.layout.fields[:FIELDS]

    def record(self, batch: Matrix, fit_to_show: Any = True) -> None:
        """The next states. Only those that are `fit_to_show` can become the last."""
        rows = self.rows[(self._seen <= self.rows) & (self.rows < self._seen + len(batch))]
        for field in self.fields:
            values = batch[:, self._spans[field.name]]
            self._samples[field.name].append(values[:, :: stride(field)][rows - self._seen])
        for row in np.flatnonzero(np.broadcast_to(fit_to_show, len(batch)))[-1:]:
            self._last, self.reached = batch[row].copy(), float(self.all_times[self._seen + row])
        self._seen += len(batch)

    def history(self, field: Field) -> Matrix:
        """(times, points)."""
        return np.vstack(self._samples[field.name])

    def last(self, field: Field) -> Array:
        """The field at the time `reached`."""
        return self._last[self._spans[field.name]].reshape(field.shape)


def stride(field: Field) -> int:
    return math.ceil(math.prod(field.shape) / POINTS)
