"""One window of one trajectory, seen from the basis."""

from dataclasses import replace
from typing import Any

from swerom.data.projection import Projection
from swerom.files.spaces import write_projection
from swerom.workflow.experiments.trajectories import origin_of, read_basis, read_for


def main(
    basis: str,
    snapshots: str,
    trajectory: str,
    window: str,
    span: tuple[float | None, float | None],
    point: list[Any],
) -> None:
    space = read_basis(basis)
    (run,) = read_for(basis, [snapshots], [point], warns=window == "test")
    projected = space.project(
        (run if window == "train" else replace(run, tendency=None)).between(*span)
    )
    assert isinstance(projected, Projection)
    clock = {key: str(value) for key, value in space.layout.time_attrs.items()}
    settings = {"window": window, "span": span, "time": clock, "snapshots": origin_of(snapshots)}
    write_projection(trajectory, projected, settings)
