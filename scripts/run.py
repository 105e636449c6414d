"""One model, run along some trajectories of its experiment."""

from swerom.data.runs import Run, misfit
from swerom.files.errors import write_score
from swerom.workflow.experiments.cases import read_cases, score
from swerom.workflow.experiments.fits import read_fit
from swerom.workflow.experiments.rebuilding import replay
from swerom.workflow.experiments.trajectories import grid_space, read_basis, read_for


def main(
    operators: str,
    training: list[str],
    forecast: list[str],
    testing: list[str],
    snapshots: list[str],
    basis: str,
    errors: str,
    bound: str = "free",
) -> None:
    """A form without a basis runs on the snapshots, and is measured as the basis is."""
    fit = read_fit(operators, bound == "bounded")
    cases = read_cases(fit.settings["rank"] or 1, training, forecast, testing)
    runs: list[Run] = [case.whole for case in cases]
    if not fit.settings["rank"]:
        space, points = read_basis(basis, None), [run.conditions.parameters for run in runs]
        whole = read_for(basis, snapshots, points)
        space = grid_space(space, whole[0])
        runs = [
            space.project(each[: len(run.times)]) for each, run in zip(whole, runs, strict=True)
        ]
    facts = {key: value for key, value in fit.dynamics.facts.items() if key == "passed_over"}
    settings = {**fit.settings, **facts, "cost": fit.dynamics.cost * len(cases[0].trained.times)}
    misfits = [misfit(run, replay(fit, run)) for run in runs]
    write_score(errors, score(cases, misfits, settings, fit.value, fit.dynamics.horizon))
