"""One trajectory in the basis, variable by variable."""

from swerom.data.breakdown import Breakdown
from swerom.files.spaces import write_breakdown
from swerom.workflow.experiments.trajectories import read_basis, read_for
from swerom.workflow.wildcards import Pairs


def main(basis: str, snapshots: str, breakdown: str, until: float | None, point: Pairs) -> None:
    space = read_basis(basis)
    (run,) = read_for(basis, [snapshots], [point])
    names = [name for name, _ in space.layout.quantities()]
    write_breakdown(breakdown, Breakdown.of(run.between(None, until), space), names)
