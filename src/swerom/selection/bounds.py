"""The ball that a chosen model is kept in."""

import math
from typing import NamedTuple

from swerom.data.runs import Runs
from swerom.exceptions import SweromError
from swerom.forms.dynamics import Dynamics
from swerom.reduction.ball import Ball
from swerom.selection import thresholds
from swerom.selection.folds import Fold
from swerom.selection.search import Selected


class Bound(NamedTuple):
    """A model is fitted free. So one fit serves, whether or not it is to be bounded."""

    ball: Ball
    is_default: bool  # whether it applies if nobody says


def bounded(dynamics: Dynamics, bound: Bound | None, asked: bool | None) -> Dynamics:
    """A ball that is asked for does not grow."""
    if bound and asked:
        confined = dynamics.within(bound.ball._replace(growth=0))
        if confined is dynamics and dynamics.needs_bound:
            raise SweromError(f"the {dynamics.name} form cannot be bounded. Leave out `bounded`.")
        return confined
    if bound and asked is None and bound.is_default:
        return dynamics.within(bound.ball)
    return dynamics


def ball_for(runs: Runs, growth: float = 0) -> Ball:
    """For a model that was fitted on these runs, in its basis."""
    ball = Ball.around([run.states for run in runs])
    strength = max(run.conditions.strength(*run.times[[0, -1]]) for run in runs)
    reach = thresholds.DRIVEN_REACH if runs[0].conditions.inputs else thresholds.REACH
    return Ball(ball.centre, reach * ball.radius, growth, strength)


def confirmed_growth(selected: Selected, fold: Fold) -> float:
    """The rate at which the data grew in this fold of a backtest, if the model foresaw that."""
    runs = fold.runs_for(selected.form, selected.rank)
    seen = fold.seen_of(runs)
    dynamics = selected.refitted(seen)
    ball = Ball.around([run.states for run in seen])
    free = confined = 0.0
    for held in fold.held:
        for rows, states in fold.forecasts(dynamics, runs, held):
            free += runs[held.run][rows].misfit(states).sum()
            confined += runs[held.run][rows].misfit(ball.confined(states)).sum()
    if not confined > thresholds.CONFIRMED**2 * free or not ball.radius:
        return 0.0
    reach = max(ball.reach(run.states) for run in runs)
    lead = max(fold.leads(held)[-1] for held in fold.held)
    return thresholds.HEADROOM * math.log(max(1, reach / ball.radius)) / lead
