"""The local equations learned from each flow, beside the true ones."""

from swerom.experiments.fits import read_fit
from swerom.experiments.simulation import physics_of
from swerom.forms.local import LocalDynamics
from swerom.reduction import local
from swerom.replication.beyond import FIELDS, side_by_side, true_terms
from swerom.replication.paper import FORECASTS
from swerom.storage.netcdf import opened
from swerom.storage.tables import write_table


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
