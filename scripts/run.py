"""One model, run along some trajectories of its experiment."""

from collections.abc import Iterator, Sequence

import numpy as np

from swerom.arrays import Matrix
from swerom.data.breakdown import squares_by_variable
from swerom.data.runs import points_of
from swerom.exceptions import OwnCodeFailed
from swerom.files.errors import write_score
from swerom.forms.absent import Absent
from swerom.workflow.experiments.cases import Case, read_cases, score_of, with_breakdowns
from swerom.workflow.experiments.fits import Fit, OwnCode, noted, read_fit
from swerom.workflow.experiments.trajectories import grid_space, read_basis, read_for


def main(
    operators: str,
    training: list[str],
    forecast: list[str],
    testing: list[str],
    snapshots: list[str],
    basis: str,
    errors: str,
    breakdowns: Sequence[str] = (),
    bounded: bool | None = None,
    own: OwnCode | None = None,
) -> None:
    """A form without a basis runs on the snapshots, and is measured as the basis is."""
    fit = read_fit(operators, own).bounded(bounded)
    facts = fit.dynamics.facts
    failure = facts.get("failure", "")
    paths = training, forecast, testing
    cases, _ = with_breakdowns(read_cases(fit.rank or 1, *paths), breakdowns)
    try:
        if fit.embedding:
            cases, _ = with_breakdowns(read_cases(fit.rank, *paths, fit.embedding), breakdowns)
        misfits = list(
            _in_basis(fit, cases) if fit.rank else _on_the_grid(fit, cases, basis, snapshots)
        )
    except OwnCodeFailed as fault:
        failure = noted(fault)
        misfits = [np.full_like(case.norms, np.nan) for case in cases]
    settings = {**fit.settings, "cost": fit.cost * len(cases[0].trained.times)}
    settings |= {"passed_over": facts.get("passed_over"), "failure": failure}
    settings["is_absent"] = isinstance(fit.dynamics, Absent)
    write_score(errors, score_of(cases, misfits, settings, fit.value, fit.dynamics.horizon))


def _in_basis(fit: Fit, cases: Sequence[Case]) -> Iterator[Matrix]:
    for case in cases:
        yield case.misfit(np.vstack([*fit.along(case.whole, len(case.trained.times))]))


def _on_the_grid(
    fit: Fit, cases: Sequence[Case], basis: str, snapshots: list[str]
) -> Iterator[Matrix]:
    runs = read_for(basis, snapshots, points_of([case.whole for case in cases]))
    space = grid_space(read_basis(basis, None), runs[0])
    for run, case in zip(runs, cases, strict=True):
        truth = run[: len(case.whole.times)]
        batches = fit.along(space.project(truth), len(case.trained.times))
        parts = [squares_by_variable(ours - true, space) for ours, true in truth.paired(batches)]
        each = np.vstack(parts)
        yield np.column_stack([each.sum(axis=1), each])[:, : case.norms.shape[1]]
