"""A cached model with its basis, as the one file that `swerom predict` needs."""

from swerom.experiments.basis import read_basis
from swerom.experiments.cases import read_cases
from swerom.experiments.fitted import read_fitted
from swerom.experiments.saving import origin_of, summary_of
from swerom.learning.model import quadratic_model
from swerom.storage.errors import read_scores
from swerom.storage.netcdf import opened


def main(
    operators: str, errors: list[str], basis: str, training: list[str], snapshots: str, saved: str
) -> None:
    (score,) = read_scores(errors)
    fitted, summary = read_fitted(operators), summary_of(score, saved)
    cases = read_cases(fitted.operators.rank, training)
    with opened(basis) as stored:
        space = read_basis(stored, fitted.operators.rank)
    trained, parameters = [case.trained for case in cases], [case.parameter for case in cases]
    origin = origin_of(snapshots)
    quadratic_model(
        space, fitted.operators, fitted.dependence, trained, parameters, summary, *origin
    ).save(saved)
