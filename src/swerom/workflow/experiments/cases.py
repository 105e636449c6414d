"""An experiment's projected trajectories, and a model's errors along them."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from swerom import limits
from swerom.arrays import Matrix, Settings, Vector
from swerom.data.breakdown import Breakdown
from swerom.data.manifold import Embedding
from swerom.data.projection import Projection, joined
from swerom.data.training import Projected
from swerom.exceptions import SweromError
from swerom.files.errors import Score
from swerom.files.spaces import read_breakdown, read_projection


class Case(NamedTuple):
    test: bool
    trained: Projection  # over the training window
    whole: Projection  # and on over the forecast window, if it has one
    breakdown: Breakdown | None = None  # of that, where each variable's error is wanted

    @property
    def norms(self) -> Matrix:
        """Squared: of each snapshot, and then of each of its variables."""
        each = [self.breakdown.norms] if self.breakdown else []
        return np.column_stack([self.whole.norms, *each])

    def misfit(self, z: Matrix) -> Matrix:
        """The same of the error of these reduced states."""
        each = [self.breakdown.misfit(self.whole.to_modes(z))] if self.breakdown else []
        return np.column_stack([self.whole.misfit(z), *each])


def read_cases(
    rank: int | None,
    training: Sequence[str],
    forecast: Sequence[str] = (),
    testing: Sequence[str] = (),
    embedding: Embedding | None = None,
) -> list[Case]:
    """The forecast windows, if there are any, continue the training trajectories in order.

    Without a rank, they are in all modes of their basis.
    """
    cases = []
    for k, path in enumerate([*training, *testing]):
        parts = [_read(each) for each in (path, *forecast[k : k + 1])]
        require_modes(rank, parts[0].states.shape[1], is_steady=len(parts[0].times) == 1)
        if embedding:
            whole = joined(parts).embedded(embedding)
            trained = whole[: len(parts[0].times)]
        else:
            trained, *later = (part.truncated(rank) if rank else part for part in parts)
            whole = joined([trained, *later])
        cases.append(Case(k >= len(training), trained, whole))
    return cases


def with_breakdowns(cases: Sequence[Case], paths: Sequence[str]) -> tuple[list[Case], list[str]]:
    """And the names of the variables. There is a file for each case, or for none."""
    if not paths:
        return list(cases), []
    breakdowns, names = zip(*map(_read_breakdown, paths), strict=True)
    pairs = zip(cases, breakdowns, strict=True)
    return [case._replace(breakdown=breakdown) for case, breakdown in pairs], names[0]


def read_training(
    rank: int, training: Sequence[str], embedding: Embedding | None = None
) -> Projected:
    return Projected([case.trained for case in read_cases(rank, training, embedding=embedding)])


def require_modes(rank: int | None, most: int | None, is_steady: bool) -> None:
    """A flow's config has been checked for this. Of a user's files, only a job knows the size.

    Steady runs give as many modes as there turn out to be runs, so there a rank is only a limit.
    """
    if rank and most and rank > most and not is_steady and rank != limits.TOP_RANK:
        raise SweromError(
            f"ranks: {rank} is more than the {most} modes of these snapshots. Lower it."
        )


def score_of(
    cases: Sequence[Case],
    misfits: Sequence[Matrix],
    settings: Settings,
    value: float = math.nan,
    horizon: float = math.inf,
) -> Score:
    """From the squared error of each snapshot, which is NaN once the model has diverged.

    It is NaN past the model's `horizon` too, which is no fault. With a breakdown, further columns
    hold each variable's.
    """

    def sums(squares: Matrix, case: Case) -> Matrix:
        windows = np.split(squares.reshape(len(squares), -1), [len(case.trained.times)])
        return np.array([window.sum(axis=0) for window in windows])

    def unreached(squares: Matrix, case: Case) -> Vector:
        times = case.whole.times
        is_lost = np.isnan(squares.reshape(len(times), -1)[:, 0])
        return times[is_lost & (times - times[0] <= horizon)]

    lost = list(map(unreached, misfits, cases))
    return Score(
        settings,
        float(value),
        points=[case.trained.conditions.parameters for case in cases],
        test=np.array([case.test for case in cases]),
        misfits=np.array(list(map(sums, misfits, cases))),
        norms=np.array([sums(case.norms, case) for case in cases]),
        diverged_at=np.array([times[0] if len(times) else math.nan for times in lost]),
    )


def variations(cases: Sequence[Case]) -> Matrix:
    """‖S − S̄‖² of each case in either window, where S̄ is the mean training state."""
    trained = [case.trained.in_modes.states for case in cases if not case.test]
    mean = np.vstack(trained).mean(axis=0)
    distances = [case.whole.in_modes.misfit(mean) for case in cases]
    return score_of(cases, distances, {}).misfits[..., 0]


# The name of a cached file fixes its content, so a worker need read it only once.
_read = lru_cache(maxsize=64)(read_projection)
_read_breakdown = lru_cache(maxsize=64)(read_breakdown)
