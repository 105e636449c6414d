"""An experiment's projected trajectories, and a model's errors along them."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from swerom.arrays import Settings, Vector
from swerom.data.manifold import Embedding
from swerom.data.projection import Projection, joined
from swerom.data.training import Projected
from swerom.exceptions import SweromError
from swerom.files.errors import Score
from swerom.files.spaces import read_projection


class Case(NamedTuple):
    test: bool
    trained: Projection  # over the training window
    whole: Projection  # and on over the forecast window, if it has one


def read_cases(
    rank: int,
    training: Sequence[str],
    forecast: Sequence[str] = (),
    testing: Sequence[str] = (),
    embedding: Embedding | None = None,
) -> list[Case]:
    """The forecast windows, if there are any, continue the training trajectories in order."""
    cases = []
    for k, path in enumerate([*training, *testing]):
        parts = [_read(each) for each in (path, *forecast[k : k + 1])]
        require_modes(rank, parts[0].states.shape[1])
        if embedding:
            whole = joined(parts).embedded(embedding)
            trained = whole[: len(parts[0].times)]
        else:
            trained, *later = (part.truncated(rank) for part in parts)
            whole = joined([trained, *later])
        cases.append(Case(k >= len(training), trained, whole))
    return cases


def read_training(
    rank: int, training: Sequence[str], embedding: Embedding | None = None
) -> Projected:
    return Projected([case.trained for case in read_cases(rank, training, embedding=embedding)])


def require_modes(rank: int | None, most: int | None) -> None:
    """A flow's config has been checked for this. Of a user's files, only a job knows the size."""
    if rank and most and rank > most:
        raise SweromError(
            f"ranks: {rank} is more than the {most} modes of these snapshots. Lower it."
        )


def score_of(
    cases: Sequence[Case],
    misfits: Sequence[Vector],
    settings: Settings,
    value: float = math.nan,
    horizon: float = math.inf,
) -> Score:
    """From the squared error of each snapshot, which is NaN once the model has diverged.

    It is NaN past the model's `horizon` too, which is no fault.
    """

    def sums(squares: Vector, case: Case) -> tuple[float, float]:
        trained = len(case.trained.times)
        return squares[:trained].sum(), squares[trained:].sum()

    def unreached(squares: Vector, case: Case) -> Vector:
        times = case.whole.times
        return times[np.isnan(squares) & (times - times[0] <= horizon)]

    lost = list(map(unreached, misfits, cases))
    return Score(
        settings,
        float(value),
        points=[case.trained.conditions.parameters for case in cases],
        test=np.array([case.test for case in cases]),
        misfits=np.array(list(map(sums, misfits, cases))),
        norms=np.array([sums(case.whole.norms, case) for case in cases]),
        diverged_at=np.array([times[0] if len(times) else math.nan for times in lost]),
    )


# The name of a cached file fixes its content, so a worker need read it only once.
_read = lru_cache(maxsize=64)(read_projection)
