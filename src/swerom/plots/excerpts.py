"""As much of a run as a page can show, gathered while it passes. This loads no Matplotlib."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from swerom.arrays import Indices, Matrix, Vector, evenly
from swerom.data.grids.places import COMPONENT
from swerom.data.snapshots import Field, Layout
from swerom.models.result import Deviation
from swerom.plots.charts import LISTS, Chart, at_level, chart_of, is_few

TIMES = 1500
POINTS = 600  # of each field
FIELDS = 4
FOLLOWED = 3  # points of a field that get a curve of their own
LISTED = 6  # the same, of a few values
Z_90 = 1.645  # standard deviations, within which 90% of a normal distribution lies


class View(NamedTuple):
    """What is shown of one field."""

    field: Field
    span: slice
    chart: Chart | None
    entries: Indices  # those that are kept at all times; on the map, if there is one
    layered: bool  # they lie at one of several levels


def views_of(layout: Layout, level: float | None) -> list[View]:
    views = []
    for field, span in layout.spans()[:FIELDS]:
        chart = chart_of(layout, field, level)
        entries = chart.shown if chart else np.arange(span.stop - span.start)
        layered = bool(chart and chart.layered)
        if "probe" in field.dims and COMPONENT not in field.dims:
            entries, _, layered = at_level(layout, field, ("probe",), level)
        stride = 1 if is_few(field) else math.ceil(len(entries) / POINTS)
        views.append(View(field, span, chart, entries[::stride][:POINTS], layered))
    return views


class Excerpt:
    """Of the first few fields: some points at some times, and the last whole state."""

    def __init__(self, layout: Layout, times: Vector, views: list[View]) -> None:
        self.layout = layout
        self.all_times = times
        self.views = views
        self.rows = evenly(len(times), TIMES)
        self.times = times[self.rows]
        self._samples: dict[str, list[Matrix]] = {view.field.name: [] for view in views}
        self._seen = 0
        self._last = np.full(layout.size, np.nan)
        self.reached = float(times[0])

    def record(self, batch: Matrix, fit_to_show: Any = True) -> None:
        """The next states. Only those that are `fit_to_show` can become the last."""
        rows = self.rows[(self._seen <= self.rows) & (self.rows < self._seen + len(batch))]
        for field, span, _, entries, _ in self.views:
            self._samples[field.name].append(batch[np.ix_(rows - self._seen, span.start + entries)])
        for row in np.flatnonzero(np.broadcast_to(fit_to_show, len(batch)))[-1:]:
            self._last = batch[row].copy()
            self.reached = float(self.all_times[self._seen + row])
        self._seen += len(batch)

    def history(self, view: View) -> Matrix:
        """(times, entries)."""
        return np.vstack(self._samples[view.field.name])

    def last(self, view: View) -> Vector:
        """The flattened field at the time `reached`."""
        return self._last[view.span]

    def bands(self, deviation: Deviation, floor: Vector | None) -> Mapping[str, Matrix]:
        """For each field, the lower and the upper edge of its history's 90% band."""
        bands = {}
        for k, view in enumerate(self.views):
            entries = view.span.start + view.entries
            width = Z_90 * np.outer(deviation.curves[self.rows, k], deviation.pattern[entries])
            edges = self.history(view) + np.array([-width, width])
            bands[view.field.name] = edges if floor is None else np.maximum(edges, floor[entries])
        return bands


def followed(view: View, history: Matrix) -> list[int]:
    """The columns of its history to draw: the first of a list, or lively ones far apart."""
    if LISTS & set(view.field.dims):
        return list(range(history.shape[1]))[:LISTED]
    known = history[~np.isnan(history).all(axis=1)]  # a run may have diverged
    spread = known.std(axis=0) if len(known) else np.zeros(history.shape[1])
    if is_few(view.field):
        return sorted(np.argsort(-spread)[:LISTED].tolist())
    places = view.chart.positions(view.entries) if view.chart else view.entries[:, None]
    chosen = []
    room = np.full(len(spread), np.ptp(places, axis=0).max() / FOLLOWED)
    for _ in range(FOLLOWED):
        chosen.append(int(np.argmax(np.nan_to_num(spread * room**2, nan=-1))))
        room = np.minimum(room, np.linalg.norm(places - places[chosen[-1]], axis=1))
    return sorted(set(chosen), key=lambda k: places[k, 0])
