"""The paper's figures, and the report's: our curves over the published points."""

from typing import Any

from swerom.files.netcdf import read
from swerom.files.tables import read_table, where
from swerom.paper.replication import numbers
from swerom.paper.replication.paper import EXPERIMENTS, REPORTED
from swerom.plots import paper, style
from swerom.plots.beyond import errors_in_time
from swerom.plots.fields import comparison
from swerom.plots.rotation import sketch
from swerom.plots.style import LookParam


def plot_rotation(png: str, pdf: str, look: LookParam) -> None:
    """Figure 1."""
    with style.wanted(look):
        sketch([png, pdf])


def plot_spectrum(
    basis: str, published: str, png: str, pdf: str, experiment: str, look: LookParam
) -> None:
    """Singular values, ours over the published ones."""
    ours = numbers.spectrum(experiment, basis)
    theirs = where(read_table(published), experiment=experiment)
    with style.wanted(look):
        paper.singular_values([png, pdf], ours, theirs, EXPERIMENTS[experiment].title)


def plot_l_curves(
    curves: list[str],
    published: str,
    png: str,
    pdf: str,
    experiment: str,
    chosen: dict[str, Any],
    look: LookParam,
) -> None:
    """The L-curves of both regularisers, ours over the published ones."""
    ours = numbers.l_curves(experiment, curves)
    title = EXPERIMENTS[experiment].title
    with style.wanted(look):
        paper.l_curves([png, pdf], ours, read_table(published), title, chosen)


def plot_errors(
    errors: str, published: str, png: str, pdf: str, experiment: str, look: LookParam
) -> None:
    """Error against rank, ours over the published points."""
    ours = numbers.by_rank(experiment, errors)
    theirs = where(read_table(published), experiment=experiment)
    with style.wanted(look):
        paper.errors([png, pdf], ours, theirs, EXPERIMENTS[experiment].title)


def plot_latitudes(
    errors: str,
    published: str,
    png: str,
    pdf: str,
    experiment: str,
    ranks: list[int],
    look: LookParam,
) -> None:
    """Error against latitude, ours over the published points."""
    ours = numbers.by_latitude(experiment, errors, ranks)
    theirs = where(read_table(published), experiment=experiment)
    with style.wanted(look):
        paper.latitudes([png, pdf], ours, theirs, EXPERIMENTS[experiment].title)


def plot_fields(
    fields: str, png: str, pdf: str, experiment: str, kind: str, look: LookParam
) -> None:
    """Maps of the full model, the reduced ones and their errors."""
    frame = 0 if kind == "trained_fields" else -1
    with style.wanted(look):
        comparison([png, pdf], read(fields), frame, EXPERIMENTS[experiment].title)


def plot_forecasts(errors: str, png: str, pdf: str, look: LookParam) -> None:
    """Error against time, for the paper's models and the local one."""
    with style.wanted(look):
        errors_in_time([png, pdf], read(errors), EXPERIMENTS[REPORTED].title)
