"""A sweep's errors against rank, or against λ or tol."""

from swerom.plots import sweeps
from swerom.storage.errors import at_every_rank, read_errors


def main(errors: str, png: str, pdf: str, experiment: str, axis: str) -> None:
    draw = sweeps.error_against_rank if axis == "rank" else sweeps.error_against_value
    draw([png, pdf], at_every_rank(read_errors(errors)), experiment)
