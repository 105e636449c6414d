"""One form, fitted and replayed as a sweep asks: whatever the other forms and the baselines do."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from swerom.arrays import Matrix
from swerom.learning.forms import Dynamics, PassedOver, beginning, shortlist
from swerom.learning.space import Window
from swerom.learning.training import Training
from swerom.reduction.quadratic import Coefficients


def fit_form(kind: type[Dynamics], training: Training) -> Dynamics:
    """A backtest inside the training windows chooses what is left to choose, as `replay` runs.

    With a given projection, a form in a basis reads no field, and works in that basis. Its
    backtest then does too, though the basis has seen the whole window.
    """
    if not kind.has_choices():
        return kind.fit(training, {})
    replayed = replace(training, replayed=True)
    trials = shortlist(kind.search(replayed.folds()))
    for trial in trials:
        with suppress(PassedOver):
            return kind.fit(replayed, trial.choice)
    return kind.fit(training, trials[0].choice)  # it runs away, and the sweep will show that


def replay(dynamics: Dynamics, window: Window, coefficients: Coefficients) -> Iterator[Matrix]:
    """The states at the window's times. A model with memory is given its first few snapshots."""
    return dynamics.run(beginning(dynamics, window), window.times, coefficients)
