"""One quadratic model, run along some trajectories of its experiment."""

from swerom.experiments.cases import read_cases
from swerom.experiments.fitted import read_fitted
from swerom.experiments.running import scored
from swerom.storage.errors import write_score


def main(
    operators: str,
    training: list[str],
    forecast: list[str],
    testing: list[str],
    errors: str,
    rank: int,
) -> None:
    cases = read_cases(rank, training, forecast, testing)
    write_score(errors, scored(read_fitted(operators).truncated(rank), cases))
