"""A model of any form, fitted to and run along snapshot files in our own layout.

    model = fit_form("linear", files, until=60, rank=20, projection=Projection(space, trajectories))
    model.save(path)                                  # and `model.load(path)`
    for run, data in replay(model, Window.between(file, None, None), parameter): …

`PassedOver` says why a form does not apply.
"""

import math
from collections.abc import Iterator, Sequence

from swerom.arrays import Matrix
from swerom.learning.dependence import Dependence
from swerom.learning.forms import PassedOver, beginning, beside, dynamics_of
from swerom.learning.model import Model, model_of
from swerom.learning.space import Window
from swerom.learning.training import Fixed, Projection, Training
from swerom.storage.snapshots import Snapshots


def fit_form(
    form: str,
    files: Sequence[Snapshots],
    until: float | None = None,
    parameters: Sequence[float] | None = None,
    dependence: Dependence | None = None,
    rank: int | None = None,
    projection: Projection | None = None,
) -> Model:
    """Fit on the snapshots up to `until`. A backtest among those chooses what is left to choose.

    The model is the backtest's best, whatever the baselines do: a sweep reports what it finds.
    With a `projection` of those snapshots, a form in a basis reads no field, and works in that
    basis. Its backtest then does too, though the basis has seen the whole window.
    """
    training = Training(
        [Window.between(file, None, until) for file in files],
        [math.nan] * len(files) if parameters is None else parameters,
        dependence or Dependence(constant=True),
        Fixed(rank),
        projection,
    )
    kind = dynamics_of(form)
    if not kind.has_choices():
        return model_of(form, kind.fit(training, {}), training)
    best = min(kind.search(training.folds()), key=lambda trial: trial.loss)
    if best.loss == math.inf:
        raise PassedOver("it diverges in the backtest")
    return model_of(form, kind.fit(training, best.choice), training)


def replay(
    model: Model, window: Window, parameter: float = math.nan
) -> Iterator[tuple[Matrix, Matrix]]:
    """The model's states and the window's, (K, N) each, a batch at a time, from its beginning.

    The model's are NaN after a divergence. One with memory is given its first few snapshots.
    """
    past = beginning(model.dynamics, window)
    return beside(model.dynamics.run(past, window.times, model.dependence(parameter)), window)
