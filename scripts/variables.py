"""Each variable of one run beside the reduced models' and their errors, as in the paper's maps."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from swerom.arrays import Matrix
from swerom.data.times import time_text
from swerom.exceptions import warn
from swerom.files.listings import listing
from swerom.plots import style
from swerom.plots.charts import is_few
from swerom.plots.excerpts import Excerpt, views_of
from swerom.plots.style import LookParam
from swerom.plots.texts import place_of
from swerom.plots.variables import draw_variable
from swerom.workflow.experiments.fits import Fit, OwnCode
from swerom.workflow.experiments.rebuilding import ShownRun


def main(
    snapshots: str,
    basis: str,
    training: str,
    forecast: list[str],
    models: list[str],
    index: str,
    experiment: str,
    rank: int,
    bounded: bool | None,
    own: OwnCode,
    look: LookParam,
) -> None:
    """At the end of training and of the forecast. A model is shown only if it gets that far."""
    shown = ShownRun(snapshots, basis, training, forecast, rank)
    fits = shown.models(models, own, bounded)
    full = shown.full
    views = views_of(full.layout, None)
    if full.layout.is_steady:  # a few numbers are drawn over time
        views = [view for view in views if not is_few(view.field)]
    lengths = {len(full.times): "forecast", len(shown.case().trained.times): "trained"}

    def excerpt(batches: Iterable[Matrix], length: int) -> Excerpt:
        found = Excerpt(full.layout, full.times[:length], views)
        for batch in batches:
            found.record(batch, np.isfinite(batch).any(axis=1))
        return found

    with style.wanted(look), listing(index) as paths_of:
        for length, window in lengths.items():
            end = full.times[length - 1]
            runs = {_named(fit): excerpt(shown.rebuilt(fit, range(length)), length) for fit in fits}
            runs = {model: run for model, run in runs.items() if run.reached == end}
            data = {("full model", "full"): excerpt(full[:length].batches(), length)}
            when = place_of(shown.settings)
            if not full.layout.is_steady:
                when = f"t = {time_text(end, full.layout.time_attrs)}, {when}"
            if not runs:
                warn(
                    f"{experiment}: no model gets as far as {when}, so those fields are not drawn."
                )
            for view in views if runs else ():
                name = view.field.name
                cut = view.chart.cut if view.chart else ""
                title = (
                    f"{experiment}: {name}{cut} {'up to' if is_few(view.field) else 'at'} {when}"
                )
                draw_variable(partial(paths_of, f"{name} {window}"), view, data | runs, title)


def _named(fit: Fit) -> tuple[str, str]:
    method = fit.settings["method"]
    return style.method_label(method, fit.settings["value"]), method
