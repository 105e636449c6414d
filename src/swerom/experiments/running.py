"""A cached quadratic model, run along an experiment's trajectories."""

from collections.abc import Sequence

from swerom.arrays import Matrix
from swerom.experiments.cases import Case, score
from swerom.experiments.fitted import Fitted
from swerom.reduction.integration import TOLERANCE, Scales, integrate
from swerom.reduction.trajectory import relative_error
from swerom.storage.errors import Score

# No model beats the projection error, so a step need only be accurate to this fraction of it.
MARGIN = 1e-5


def follow(fitted: Fitted, case: Case) -> Matrix:
    """The model's states from the trajectory's start, at all of its times."""
    data, scales = case.whole, Scales.of([case.trained])
    floor = relative_error(case.trained.outside, case.trained.norms)
    tolerance = max(TOLERANCE, MARGIN * floor)
    return integrate(fitted.at(case.parameter), data.states[0], data.times, scales, tolerance)


def scored(fitted: Fitted, cases: Sequence[Case]) -> Score:
    misfits = [case.whole.misfit(follow(fitted, case)) for case in cases]
    return score(cases, misfits, fitted.settings, fitted.value)
