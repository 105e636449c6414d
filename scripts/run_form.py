"""A model of any form, run along every trajectory of its experiment."""

from swerom.arrays import Vector
from swerom.experiments.basis import read_basis
from swerom.experiments.cases import Case, read_cases, score
from swerom.experiments.learned import misfit, read_learned
from swerom.learning.space import Window
from swerom.storage.errors import write_score
from swerom.storage.netcdf import opened
from swerom.storage.snapshots import get_snapshots


def main(
    model: str,
    snapshots: list[str],
    basis: str,
    training: list[str],
    forecast: list[str],
    testing: list[str],
    errors: str,
) -> None:
    learned, cases = read_learned(model), read_cases(1, training, forecast, testing)
    with opened(basis) as file:
        scaling = read_basis(file, 1).scaling

    def along(path: str, case: Case) -> Vector:
        with opened(path) as file:
            window = Window(get_snapshots(file), 0, len(case.whole.times))
            return misfit(learned.follow(window, case.parameter), window, scaling)

    misfits = list(map(along, snapshots, cases))
    write_score(errors, score(cases, misfits, learned.settings, learned.value))
