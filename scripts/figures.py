"""The paper's figures, and the report's: our curves over the published points."""

from typing import Any

from swerom.files.netcdf import read
from swerom.files.tables import read_table, where
from swerom.paper.replication import numbers
from swerom.paper.replication.paper import EXPERIMENTS, REPORTED
from swerom.plots import paper
from swerom.plots.beyond import errors_in_time
from swerom.plots.fields import comparison
from swerom.plots.rotation import sketch


def plot_rotation(png: str, pdf: str) -> None:
    """Figure 1."""
    sketch([png, pdf])


def plot_spectrum(basis: str, published: str, png: str, pdf: str, experiment: str) -> None:
    """Singular values, ours over the published ones."""
    ours = numbers.spectrum(experiment, basis)
    theirs = where(read_table(published), experiment=experiment)
    paper.singular_values([png, pdf], ours, theirs, EXPERIMENTS[experiment].title)


def plot_l_curves(
    curves: list[str], published: str, png: str, pdf: str, experiment: str, chosen: dict[str, Any]
) -> None:
    """The L-curves of both regularisers, ours over the published ones."""
    ours = numbers.l_curves(experiment, curves)
    title = EXPERIMENTS[experiment].title
    paper.l_curves([png, pdf], ours, read_table(published), title, chosen)


def plot_errors(errors: str, published: str, png: str, pdf: str, experiment: str) -> None:
    """Error against rank, ours over the published points."""
    ours = numbers.by_rank(experiment, errors)
    theirs = where(read_table(published), experiment=experiment)
    paper.errors([png, pdf], ours, theirs, EXPERIMENTS[experiment].title)


def plot_latitudes(
    errors: str, published: str, png: str, pdf: str, experiment: str, ranks: list[int]
) -> None:
    """Error against latitude, ours over the published points."""
    ours = numbers.by_latitude(experiment, errors, ranks)
    theirs = where(read_table(published), experiment=experiment)
    paper.latitudes([png, pdf], ours, theirs, EXPERIMENTS[experiment].title)


def plot_fields(fields: str, png: str, pdf: str, experiment: str, kind: str) -> None:
    """Maps of the full model, the reduced ones and their errors."""
    frame = 0 if kind == "trained_fields" else -1
    comparison([png, pdf], read(fields), frame, EXPERIMENTS[experiment].title)


def plot_forecasts(errors: str, png: str, pdf: str) -> None:
    """Error against time, for the paper's models and the local one."""
    errors_in_time([png, pdf], read(errors), EXPERIMENTS[REPORTED].title)
