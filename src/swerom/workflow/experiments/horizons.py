"""A model's run far past its data, as it is and bounded."""

import math

import numpy as np

from swerom.data.runs import misfit
from swerom.forms.dynamics import along, beginning
from swerom.reduction.ball import Ball
from swerom.reduction.projection import relative_error
from swerom.workflow.experiments.cases import Case
from swerom.workflow.experiments.fits import Fit

MEANINGS = {
    "until": "the last time",
    "fails_at": "the first time that was not reached",
    "error": "relative error over all of the data",
    "size": "distance from the data's mean in the last window, over that of the data",
}


def long_run(fit: Fit, case: Case, windows: int) -> dict[str, float]:
    """From the first snapshot, for so many training windows."""
    data = case.trained
    steps = len(data.times) - 1
    times = np.linspace(
        data.times[0], data.times[0] + windows * np.ptp(data.times), windows * steps + 1
    )
    states = np.vstack([*fit.dynamics.run(beginning(fit.dynamics, data), times, data.conditions)])
    centre = Ball.around([data.states]).centre
    lost = times[np.isnan(states[:, 0])]
    return {
        "until": times[-1],
        "fails_at": lost[0] if len(lost) else math.nan,
        "error": relative_error(
            misfit(case.whole, along(fit.dynamics, case.whole)), case.whole.norms
        ),
        "size": np.linalg.norm(states[-steps - 1 :] - centre)
        / np.linalg.norm(data.states - centre),
    }
