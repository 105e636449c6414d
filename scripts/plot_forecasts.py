"""Error against time, for the paper's models and the local one."""

from swerom.plots.beyond import errors_in_time
from swerom.replication.paper import EXPERIMENTS, REPORTED
from swerom.storage.errors import read_score


def main(runs: list[str], png: str, pdf: str, trained_to: float) -> None:
    errors_in_time([png, pdf], list(map(read_score, runs)), trained_to, EXPERIMENTS[REPORTED].title)
