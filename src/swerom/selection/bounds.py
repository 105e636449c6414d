"""The ball that a chosen model is kept in."""

import math

from swerom.forms import Runs
from swerom.reduction.ball import Ball
from swerom.selection.folds import Fold
from swerom.selection.search import Selected

REACH = 1.25  # its radius, over the furthest that the training data lie from their mean
DRIVEN_REACH = 5  # a steady input takes a system much further than a changing one of its size
CONFIRMED = 1.2  # how much worse a backtest must get inside the data's ball, for growth to count
HEADROOM = 1.5  # the ball then grows this many times as fast as the data did


def ball_for(runs: Runs, growth: float = 0) -> Ball:
    """For a model that was fitted on these runs, in its basis."""
    ball = Ball.around([run.states for run in runs])
    strength = max(run.conditions.strength(*run.times[[0, -1]]) for run in runs)
    reach = DRIVEN_REACH if runs[0].conditions.inputs else REACH
    return Ball(ball.centre, reach * ball.radius, growth, strength)


def confirmed_growth(selected: Selected, fold: Fold) -> float:
    """The rate at which the data grew in this fold of a backtest, if the model foresaw that."""
    runs = fold.runs_for(selected.form, selected.choice["rank"])
    dynamics = next(selected.form.fit(seen := fold.seen_of(runs), [selected.choice]))
    ball, free, confined = Ball.around([run.states for run in seen]), 0.0, 0.0
    for held in fold.held:
        for rows, states in fold.forecasts(dynamics, runs, held):
            free += runs[held.run][rows].misfit(states).sum()
            confined += runs[held.run][rows].misfit(ball.confined(states)).sum()
    if not confined > CONFIRMED**2 * free or not ball.radius:
        return 0.0
    reach = max(ball.reach(run.states) for run in runs)
    return (
        HEADROOM * math.log(max(1, reach / ball.radius)) / max(fold.leads(h)[-1] for h in fold.held)
    )
