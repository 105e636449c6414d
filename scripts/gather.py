"""The errors of many models in one file, led by the projection errors."""

from swerom.files.errors import read_scores, write_errors
from swerom.workflow.experiments.cases import read_cases, score_of
from swerom.workflow.experiments.fits import OwnCode, own_manifold, read_embedding


def main(
    runs: list[str],
    training: list[str],
    forecast: list[str],
    testing: list[str],
    embeddings: list[str],
    errors: str,
    own: OwnCode,
    experiment: str,
    selection: str,
    ranks: list[list[int]],
) -> None:
    """The ranks are grouped by basis, and the projections come basis after basis."""
    manifold = own_manifold(own)
    fitted = (read_embedding(path, manifold) for path in embeddings)  # one per rank, or none
    floors = []
    for k, group in enumerate(ranks):
        trained, later, tested = [
            paths[k * len(paths) // len(ranks) : (k + 1) * len(paths) // len(ranks)]
            for paths in (training, forecast, testing)
        ]
        for rank in group:
            cases = read_cases(rank, trained, later, tested, next(fitted, None))
            settings = {"method": "projection", "value": None, "rank": rank}
            floors.append(score_of(cases, [case.whole.outside for case in cases], settings))
    rows = [each.row() for each in [*floors, *read_scores(runs)]]
    write_errors(errors, rows, {"experiment": experiment, "selection": selection})
