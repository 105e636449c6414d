"""The errors of many models in one file, led by the projection errors."""

from functools import partial

from swerom.arrays import Settings
from swerom.exceptions import OwnCodeFailed
from swerom.files.errors import read_scores, write_errors
from swerom.workflow.experiments.cases import (
    read_cases,
    score_of,
    variations,
    with_breakdowns,
)
from swerom.workflow.experiments.fits import noted, read_embedding


def main(
    runs: list[str],
    training: list[str],
    forecast: list[str],
    testing: list[str],
    embeddings: list[str],
    breakdowns: list[str],
    errors: str,
    manifold: str | None,
    experiment: str,
    selection: str,
    ranks: list[list[int]],
    history: Settings,
) -> None:
    """The ranks are grouped by basis, and the files of the trajectories come basis after basis."""
    fitted = iter(embeddings)  # one per rank, or none
    floors = []
    for k, group in enumerate(ranks):
        trained, later, tested, parts = [
            paths[k * len(paths) // len(ranks) : (k + 1) * len(paths) // len(ranks)]
            for paths in (training, forecast, testing, breakdowns)
        ]
        read = partial(read_cases, training=trained, forecast=later, testing=tested)
        for rank in group:
            settings = {"method": "projection", "value": None, "rank": rank, "failure": ""}
            try:
                embedding = read_embedding(next(fitted), manifold) if embeddings else None
                cases = read(rank, embedding=embedding)
            except OwnCodeFailed as fault:  # the plots still need a floor
                settings["failure"] = f"{noted(fault)} (These errors are the linear basis's.)"
                cases = read(rank)
            cases, variables = with_breakdowns(cases, parts)
            misfits = [case.misfit(case.whole.states) for case in cases]
            floors.append(score_of(cases, misfits, settings))
    variation = variations(read(None))
    rows = [each.row(variation) for each in [*floors, *read_scores(runs)]]
    about = {"experiment": experiment, "selection": selection, "variables": variables}
    write_errors(errors, rows, {**about, **history})
