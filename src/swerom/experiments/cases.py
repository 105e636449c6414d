"""An experiment's projected trajectories, and a model's errors along them."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from swerom.arrays import Vector
from swerom.exceptions import SweromError
from swerom.reduction.trajectory import Trajectory, joined
from swerom.storage.errors import Score
from swerom.storage.netcdf import Settings
from swerom.storage.reduced import read_trajectory


class Case(NamedTuple):
    parameter: float  # NaN if there is none
    test: bool
    trained: Trajectory  # over the training window
    whole: Trajectory  # and on over the forecast window, if it has one


def read_cases(
    rank: int, training: Sequence[str], forecast: Sequence[str] = (), testing: Sequence[str] = ()
) -> list[Case]:
    """The forecast windows, if there are any, continue the training trajectories in order."""
    cases = []
    for k, path in enumerate([*training, *testing]):
        first, parameter = _read(path)
        if rank > (most := first.states.shape[1]):  # only files can get this far
            raise SweromError(
                f"ranks: {rank} is more than the {most} modes of these snapshots. Lower it."
            )
        parts = [part.truncated(rank) for part in (first, *(_read(p)[0] for p in forecast[k:][:1]))]
        cases.append(Case(parameter, k >= len(training), parts[0], joined(parts)))
    return cases


def score(
    cases: Sequence[Case], misfits: Sequence[Vector], settings: Settings, value: float = math.nan
) -> Score:
    """From the squared error of each snapshot, which is NaN once the model has diverged."""

    def sums(squares: Vector, case: Case) -> tuple[float, float]:
        trained = len(case.trained.times)
        return squares[:trained].sum(), squares[trained:].sum()

    lost = [c.whole.times[np.isnan(misfit)] for c, misfit in zip(cases, misfits, strict=True)]
    return Score(
        settings,
        float(value),
        parameters=np.array([case.parameter for case in cases]),
        test=np.array([case.test for case in cases]),
        misfits=np.array(list(map(sums, misfits, cases))),
        norms=np.array([sums(case.whole.norms, case) for case in cases]),
        diverged_at=np.array([times[0] if len(times) else math.nan for times in lost]),
    )


@lru_cache(maxsize=64)
def _read(path: str) -> tuple[Trajectory, float]:
    """The name of a cached file fixes its content, so a worker reads it only once."""
    trajectory, settings = read_trajectory(path)
    return trajectory, math.nan if settings["parameter"] is None else settings["parameter"]
