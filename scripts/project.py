"""One window of one trajectory, seen from the basis."""

from dataclasses import replace

from swerom.data.projection import Projection
from swerom.files.spaces import write_projection
from swerom.workflow.experiments.trajectories import origin_of, read_basis, read_for
from swerom.workflow.wildcards import Pairs


def main(
    basis: str,
    snapshots: str,
    trajectory: str,
    window: str,
    span: tuple[float | None, float | None],
    point: Pairs,
) -> None:
    space = read_basis(basis)
    (run,) = read_for(basis, [snapshots], [point], warns=window == "test")
    projected = space.project(
        (run if window == "train" else replace(run, tendency=None)).between(*span)
    )
    assert isinstance(projected, Projection)
    settings = {"window": window, "span": span, "snapshots": origin_of(snapshots)}
    write_projection(trajectory, projected, settings)
