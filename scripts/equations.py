"""The local equations learned from each flow, beside the true ones."""

from swerom.experiments.learned import read_learned
from swerom.experiments.simulation import physics_of
from swerom.learning.forms.local import Local
from swerom.reduction import local
from swerom.replication.beyond import FIELDS, side_by_side, true_terms
from swerom.replication.paper import FORECASTS
from swerom.storage.netcdf import opened
from swerom.storage.tables import write_table


def main(models: list[str], snapshots: str, table: str) -> None:
    with opened(snapshots) as file:
        physics = physics_of(file)
    columns = {"true": true_terms(physics)}
    for name, (dynamics, dependence, _) in zip(FORECASTS, map(read_learned, models), strict=True):
        columns[name], coefficients = {}, dependence(physics.latitude)
        if isinstance(dynamics, Local):  # and not passed over
            columns[name] = local.table(dynamics.learned, FIELDS, "yx", coefficients)
    write_table(table, ("field", "term", *columns), side_by_side(columns))
