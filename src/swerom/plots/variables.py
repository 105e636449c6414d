"""Each variable of a run beside its errors, whatever it lies on: a grid, a mesh, a line or none."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from swerom.arrays import Array, Matrix
from swerom.plots import panels, style
from swerom.plots.charts import Chart, is_few
from swerom.plots.excerpts import Excerpt, View
from swerom.plots.fields import Maps, beside_errors
from swerom.plots.pages import Page, Panel, Strip
from swerom.plots.texts import plain

# A model's label, and its method for the colour.
Model = tuple[str, str]


def draw_variable(
    paths_of: Callable[[], Sequence[str]], view: View, runs: Mapping[Model, Excerpt], title: str
) -> None:
    """The runs end at one time, and the first is the full model's. Maps may take several pictures.

    A field is shown at that time. Of a few values, the one that varies most is shown over time.
    """
    full, *_ = excerpts = list(runs.values())
    if view.chart:
        planes = np.array([[panels.plane_of(view.chart, each.last(view))] for each in excerpts])
        labels = [label for label, _ in runs]
        shape = panels.shape_of(view.chart) or 1
        paint = partial(_paint, view.chart)
        maps = Maps(panels.name_of(view.field), labels, planes, paint, shape)
        for models in maps.pages():
            beside_errors(paths_of(), maps, models, title)
        return
    name = panels.name_of(view.field)
    if is_few(view.field):
        entry = int(np.nan_to_num(full.history(view).std(axis=0)).argmax())
        axis = panels.time_axis(full.layout, full.times)
        values = np.array([each.history(view)[:, entry] for each in excerpts])
        name = f"{name}, entry {entry}" if len(view.entries) > 1 else name
    else:
        axis = panels.line_axis(full.layout, view)
        values = np.array([each.last(view)[view.entries] for each in excerpts])
    both = [
        Panel("", partial(_curves, axis, list(runs), values, name)),
        Panel(
            "",
            partial(
                _curves, axis, list(runs)[1:], np.abs(values[1:] - values[0]), "absolute error"
            ),
        ),
    ]
    Page(title, [Strip(both)]).draw(paths_of())


def _paint(chart: Chart, axes: Axes, plane: Array, **scale: Any) -> Any:
    painted = panels.paint(chart, axes, plane, rasterized=True, **scale)
    panels.frame(chart, axes)
    axes.ticklabel_format(scilimits=(-2, 7), useOffset=False)
    if style.look().is_small:  # no room for units
        axes.set(xlabel=plain(chart.x.name), ylabel=plain(chart.y.name))
    return painted


def _curves(
    axis: panels.Axis, models: Sequence[Model], values: Matrix, name: str, axes: Axes
) -> None:
    methods = [method for _, method in models]
    for k, (label, _) in enumerate(models):
        axes.plot(axis.values, values[k], label=label, **style.curve_of(methods, k, len(values[k])))
    axes.set_ylabel(name)
    panels.label_along(axes, axis)
