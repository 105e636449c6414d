"""From snapshots to a model, with defaults that need no tuning."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from swerom import limits
from swerom.arrays import Vector
from swerom.catalogue import REGULARISERS
from swerom.exceptions import SweromError, some_of, warn
from swerom.learning.backtest import choose
from swerom.learning.dependence import Function
from swerom.learning.forms.quadratic import Quadratic
from swerom.learning.model import Model, model_of, quadratic_model
from swerom.learning.options import Options
from swerom.learning.scoring import Squares, score, score_in_basis
from swerom.learning.space import Space, require_variation, space_of
from swerom.learning.training import Training
from swerom.plots.film import Film, draw, require_picture_format
from swerom.readers.runs import open_runs
from swerom.reduction import inference
from swerom.reduction.basis import rank_for

log = logging.getLogger("swerom")

DEFAULT_TOLERANCE = 1e-3
DEFAULT_TOP_RANK = 40  # past it, the unknowns (r³/2) usually far outnumber the data
USELESS = 0.25  # an error this large, relative to how much the data vary, means no model
ASTRAY = 5  # and one this large, that a run has left the data behind
ADVICE = (
    "Try `swerom forecast` or `form=auto`, which test other forms too. For this one, try a shorter"
    " time window (`holdout`), snapshots closer in time, another `rank`, or variables in which the"
    " equations are quadratic. A chaotic flow may have no such model."
)


def fit(
    snapshots: Any,
    times: Any = None,
    *,
    form: str = "quadratic",
    rank: int | None = None,
    tolerance: float | None = None,
    parameters: Sequence[Any] | None = None,
    coefficients: str | Sequence[Function] = "polynomial",
    degree: int | None = None,
    method: str = "tikhonov",
    value: float | str = "auto",
    holdout: float = 0,
    variables: str | Sequence[str] = (),
    dt: float | None = None,
    time_axis: str | int | None = None,
    missing: Any = (),
    window: Any = None,
    every: int = 1,
    plot: str | Path | None = None,
) -> Model:
    """Learn a model from snapshots: by default the paper's, ż = ĉ + Âz + Ĥ(z ⊗ z).

    snapshots: an array, an xarray object or a file; or a list of them, one per trajectory.
    times: an array, a variable's name or a file; or a list of them. Or give their step, `dt`.
    form: another form, or "auto" for the best. Then a backtest chooses whatever is not given.
    rank, tolerance: the number of modes, or the projection error that sets it.
    parameters: one value per trajectory, to make the model parametric.
    coefficients: "polynomial" (of `degree`), "latitude", or functions of the parameter.
    method, value: the regulariser, and its λ or tol.
    holdout: the fraction of each trajectory, at its end, kept back to test the forecast.
    variables, time_axis: what to read, where the input leaves doubt.
    plot: a file for a picture of the data, the model and the error.
    """
    options = Options(
        form, rank, tolerance, parameters, coefficients, degree, method, value, holdout
    )
    require_picture_format(plot)
    reading = variables, dt, time_axis, missing, window, every
    apart = np.asarray(parameters).size > 1
    with open_runs(snapshots, times, *reading, apart=apart) as (files, names):
        training, clock = options.training(files, names), files[0].times
        films = (Film(training.layout, clock), Film(training.layout, clock)) if plot else None
        if form == "quadratic":
            model, squares = _plain(training, tolerance, some_of(names))
            if films:
                score(model.dynamics, training, False, films)
        else:
            model = backtested(training, options)
            squares = score(model.dynamics, training, True, films)
    errors = squares.errors(has_basis=model.rank is not None)
    if model.backtest and not errors["training_error_of_variation"] < ASTRAY:
        warn("from the first snapshots, the model goes astray. It serves from the last ones.")
    if films:
        curves = {"model": squares.misfit} | ({"projection": squares.dropped} if model.rank else {})
        curves = {k: np.sqrt(v[: len(clock)] / squares.norm.mean()) for k, v in curves.items()}
        draw("fit", plot, *films, model.times[0][-1], curves)
    return replace(model, summary={**model.summary, **errors})


def backtested(training: Training, options: Options, future: Vector | None = None) -> Model:
    """The model that forecasts best, within what the options fix."""
    if options.tolerance:
        rank = len(_space(training, options.tolerance).modes)
        training = replace(training, fixed=training.fixed._replace(rank=rank))
    form, dynamics, backtest = choose(training, options.form, future)
    return model_of(form, dynamics, training, backtest)


def _plain(training: Training, tolerance: float | None, name: str) -> tuple[Model, Squares]:
    """The paper's method: the rank by the projection error, and the value by the training error."""
    log.info("Finding the basis")
    require_variation(training.scaling)
    space = _space(training, tolerance)
    trajectories = [space.project(window) for window in training.windows]

    _, method, value = fixed = training.fixed
    log.info("Fitting at rank %d%s", len(space.modes), ", trying each value" * (value is None))
    operators, value, _ = inference.Training(trajectories, training.coefficients, "spline").infer(
        fixed.regulariser, "auto" if value is None else value, REGULARISERS[method].relative
    )
    summary = {"method": method, "value": float(value)}
    dependence, parameters = training.dependence, training.parameters
    model = quadratic_model(space, operators, dependence, trajectories, parameters, summary)
    squares = score_in_basis(cast(Quadratic, model.dynamics), training, trajectories)
    _judge(squares.errors(has_basis=True), name, len(space.modes), value, fixed.value is None)
    return model, squares


def _space(training: Training, tolerance: float | None) -> Space:
    if training.fixed.rank:
        return space_of(training.windows, training.fixed.rank, training.basis_scaling)
    top, tolerance = (
        (limits.RANK, tolerance) if tolerance else (DEFAULT_TOP_RANK, DEFAULT_TOLERANCE)
    )
    space = space_of(training.windows, top, training.basis_scaling, tolerance)
    if (needed := rank_for(space.singular_values, tolerance)) > top:
        warn(f"a projection error of {tolerance:g} would need rank {needed}; stopped at {top}.")
    return space


def _judge(errors: dict[str, float], name: str, rank: int, value: float, automatic: bool) -> None:
    """Never hand over a bad model in silence."""
    floor, error = errors["projection_error_of_variation"], errors["training_error_of_variation"]
    lead = f"{name}: no useful model at rank {rank}"
    if math.isnan(value):
        raise SweromError(f"{lead}: no value of the regulariser gives a stable one. {ADVICE}")
    if math.isnan(error):
        raise SweromError(f"{lead}: it diverges on its own training data. Try `value=auto`.")
    verdict = f"it misses {error:.0%} of the data's variation, and the basis alone {floor:.2g}"
    if error > USELESS and error > 1.5 * floor and automatic:
        raise SweromError(f"{lead}: at the best value, {verdict}. {ADVICE}")
    if error > USELESS or error > max(0.05, 10 * floor):
        warn(f"the model is poor: {verdict}. {ADVICE}")
    if not errors.get("forecast_error_of_variation", 0) <= USELESS:
        warn("the model does not forecast the held-out snapshots. Train it on a longer window.")
