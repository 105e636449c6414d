"""One model, run along some trajectories of its experiment."""

from swerom.data.runs import Runs, misfit, points_of
from swerom.files.errors import write_score
from swerom.workflow.experiments.cases import read_cases, score_of
from swerom.workflow.experiments.fits import OwnCode, read_fit
from swerom.workflow.experiments.trajectories import grid_space, read_basis, read_for


def main(
    operators: str,
    training: list[str],
    forecast: list[str],
    testing: list[str],
    snapshots: list[str],
    basis: str,
    errors: str,
    bounded: bool | None = None,
    own: OwnCode | None = None,
) -> None:
    """A form without a basis runs on the snapshots, and is measured as the basis is."""
    fit = read_fit(operators, own).bounded(bounded)
    cases = read_cases(fit.rank or 1, training, forecast, testing, fit.embedding)
    runs: Runs = [case.whole for case in cases]
    if not fit.rank:
        runs = _on_the_grid(runs, basis, snapshots)
    misfits = [
        misfit(run, fit.along(run, len(case.trained.times)))
        for run, case in zip(runs, cases, strict=True)
    ]
    settings = {**fit.settings, "cost": fit.cost * len(cases[0].trained.times)}
    settings["passed_over"] = fit.dynamics.facts.get("passed_over")
    write_score(errors, score_of(cases, misfits, settings, fit.value, fit.dynamics.horizon))


def _on_the_grid(projected: Runs, basis: str, snapshots: list[str]) -> Runs:
    whole = read_for(basis, snapshots, points_of(projected))
    space = grid_space(read_basis(basis, None), whole[0])
    pairs = zip(whole, projected, strict=True)
    return [space.project(run[: len(window.times)]) for run, window in pairs]
