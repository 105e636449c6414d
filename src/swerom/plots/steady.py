"""The pictures of `fit` and `predict` for a steady problem: a row for each field."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import SubFigure

from swerom.arrays import Matrix
from swerom.plots import panels, style
from swerom.plots.charts import is_few, point_name
from swerom.plots.excerpts import Excerpt, View
from swerom.plots.runs import MODEL, ROW, WIDTH, PanelRow, draw_page
from swerom.plots.texts import plain


def draw_states(path: Path, excerpts: Mapping[str, Excerpt], bands: Mapping[str, Matrix]) -> None:
    """The model's state comes last, after that of the data if there is one."""
    *others, model = excerpts.values()
    rows = []
    for view in model.views:
        if view.chart:
            states = {name: excerpt.last(view) for name, excerpt in excerpts.items()}
            height = panels.map_height(view.chart, len(states) + len(others), WIDTH)
            draw = partial(panels.maps, view=view, states=states, error=bool(others))
            rows.append(PanelRow(height, draw))
        else:
            rows.append(PanelRow(ROW, partial(_values, view, excerpts, bands.get(view.field.name))))
    draw_page(path, rows)


def _values(
    view: View, excerpts: Mapping[str, Excerpt], band: Matrix | None, figure: SubFigure
) -> None:
    """Along a line, or side by side."""
    axes = figure.subplots(subplot_kw={"ylabel": panels.name_of(view.field)})
    layout = excerpts["model"].layout
    is_line = not is_few(view.field)
    if is_line:
        line = panels.line_axis(layout, view)
        x = line.values
        panels.label_x(axes, line, WIDTH - 1)
    else:
        x = np.arange(len(view.entries))
        names = (", ".join(point_name(layout, view.field, entry)) for entry in view.entries)
        axes.set_xticks(x, list(map(plain, names)))
    order = np.argsort(x)
    for name, excerpt in excerpts.items():
        (values,) = excerpt.history(view)
        if name == "data":
            axes.plot(x[order], values[order], "-" if is_line else "s", c=style.ink(), label=name)
        else:
            axes.plot(x[order], values[order], "--" if is_line else "o", c=MODEL, label=name)
    if band is not None:
        low, high = band[:, 0, order]
        if is_line:
            axes.fill_between(x[order], low, high, color=MODEL, alpha=0.25, lw=0)
        else:
            axes.vlines(x, low, high, color=MODEL, alpha=0.25, lw=8)
        axes.fill([], [], color=MODEL, alpha=0.25, lw=0, label="90% band")
