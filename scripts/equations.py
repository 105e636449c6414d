"""The local equations learned from each flow, beside the true ones."""

from swerom.files.netcdf import opened
from swerom.files.tables import write_table
from swerom.forms import local
from swerom.forms.local.form import LocalDynamics
from swerom.paper.replication.beyond import FIELDS, side_by_side, true_terms
from swerom.paper.replication.paper import FORECASTS
from swerom.workflow.experiments.fits import read_fit
from swerom.workflow.experiments.simulation import physics_of


def main(models: list[str], snapshots: str, table: str) -> None:
    with opened(snapshots) as file:
        physics = physics_of(file)
    columns = {"true": true_terms(physics)}
    for name, fit in zip(FORECASTS, map(read_fit, models), strict=True):
        columns[name] = {}
        if isinstance(fit.dynamics, LocalDynamics):  # and not passed over
            coefficients = fit.dynamics.dependence(vars(physics))
            columns[name] = local.table(fit.dynamics.learned, FIELDS, "yx", coefficients)
    write_table(table, ("field", "term", *columns), side_by_side(columns))
