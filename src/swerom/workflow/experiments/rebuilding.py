"""A cached model, run along its experiment's trajectories."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from swerom.arrays import Matrix, Settings, Vector
from swerom.data.manifold import Embedding
from swerom.data.trajectory import Trajectory
from swerom.exceptions import OwnCodeFailed
from swerom.files.netcdf import Node, opened, put
from swerom.forms.absent import Absent
from swerom.forms.own import OwnDynamics
from swerom.paper.shallow_water.equations import Physics
from swerom.workflow.experiments.cases import Case, read_cases
from swerom.workflow.experiments.fits import Fit, OwnCode, read_fit
from swerom.workflow.experiments.simulation import physics_of
from swerom.workflow.experiments.trajectories import (
    grid_space,
    read_for,
    read_space,
)


@dataclass(frozen=True, eq=False)
class ShownRun:
    """One trajectory, by its cached files, beside which models are shown."""

    snapshots: str
    basis: str
    training: str
    forecast: Sequence[str]
    rank: int

    def case(self, embedding: Embedding | None = None) -> Case:
        (case,) = read_cases(self.rank, [self.training], self.forecast, embedding=embedding)
        return case

    @cached_property
    def full(self) -> Trajectory:
        projected = self.case().whole
        (run,) = read_for(self.basis, [self.snapshots], [projected.conditions.parameters])
        return run[: len(projected.times)]

    @cached_property
    def physics(self) -> Physics:
        with opened(self.snapshots) as file:
            return physics_of(file)

    @property
    def settings(self) -> Settings:
        """For a picture's title."""
        return {"rank": self.rank, "point": list(self.case().whole.conditions.parameters.items())}

    def models(self, paths: Sequence[str], own: OwnCode, bounded: bool | None) -> list[Fit]:
        """Without those that have nothing to show. The sweep's table says why."""
        fits = (read_fit(path, own).bounded(bounded) for path in paths)
        return [fit for fit in fits if not isinstance(fit.dynamics, Absent) and self._runs(fit)]

    def _runs(self, fit: Fit) -> bool:
        """A user's code may fail only when it runs. Ours need not be tried."""
        is_on_own_manifold = fit.embedding and not fit.embedding.ours
        if isinstance(fit.dynamics, OwnDynamics) or is_on_own_manifold:
            try:
                case = self.case(fit.embedding)
                case.misfit(np.vstack([*fit.along(case.whole, len(case.trained.times))]))
            except OwnCodeFailed:
                return False
        return True

    def rebuilt(self, fit: Fit, rows: Sequence[int]) -> Iterator[Matrix]:
        """The model's full states at these rows of the trajectory, which increase."""
        space = read_space(self.basis, fit.rank, fit.embedding)
        case = self.case(fit.embedding)
        run = case.whole if fit.rank else grid_space(space, self.full).project(self.full)
        wanted = np.isin(np.arange(rows[-1] + 1), rows)
        for batch in fit.along(run[: len(wanted)], len(case.trained.times)):
            yield from space.decoded([batch[wanted[: len(batch)]]])
            wanted = wanted[len(batch) :]


def put_models(file: Node, times: Vector, fits: Sequence[Fit]) -> None:
    """The axes `time` and `model`, the full model first."""
    put(file, "time", "time", times, "time")
    put(file, "method", "model", ["full", *(fit.settings["method"] for fit in fits)], "method")
    put(file, "value", "model", [np.nan, *(fit.value for fit in fits)], "λ or tol")
    chosen_by = ["auto" if fit.settings["value"] == "auto" else "" for fit in fits]
    put(file, "chosen_by", "model", ["", *chosen_by], "auto, or empty")
