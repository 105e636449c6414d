"""From snapshots to a model, with defaults that need no tuning."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from swerom.api import pictures
from swerom.api.keywords import Keywords
from swerom.api.learning import ADVICE, by_contest, by_training_error, is_parametric
from swerom.api.model import Model
from swerom.exceptions import SweromError, some_of, warn
from swerom.models.scoring import score
from swerom.selection.criteria import Backtest, RunsLeftOut

USELESS = 0.25  # an error this large, relative to how much the data vary, means no model


def fit(
    snapshots: Any,
    times: Any = None,
    *,
    form: str | Sequence[str] | None = None,
    rank: int | None = None,
    tolerance: float | None = None,
    terms: str | Sequence[str] | None = None,
    parameters: Any = None,
    inputs: Any = None,
    periods: Any = None,
    weights: Any = None,
    coefficients: Any = "polynomial",
    degree: int | None = None,
    method: str | Callable[..., Any] = "tikhonov",
    value: float | str = "auto",
    bounded: bool | None = None,
    holdout: float = 0,
    variables: str | Sequence[str] = (),
    dt: float | None = None,
    time_axis: str | int | None = None,
    missing: Any = (),
    window: Any = None,
    every: int = 1,
    reader: Callable[[Path], object] | str | None = None,
    plot: str | Path | None = None,
    level: float | None = None,
) -> Model:
    """Learn a model from snapshots: by default the paper's, ż = ĉ + Âz + Ĥ(z ⊗ z).

    With `terms` the default form is "continuous", and else with `inputs` or `periods` it is "auto".

    Parameters
    ----------
    snapshots : array, xarray or pandas object, file, or a list of them
        One per trajectory.
    times : array, name of a variable, file, or a list of them
        Needed where the snapshots do not say. Or give their step, `dt`.
    form : str or list of str
        "quadratic", "linear", "continuous", "discrete", "interpolated" or "local"; several, to
        choose among; or "auto" for all. For any but "quadratic", unseen data choose what is open.
    rank, tolerance : int, float
        The number of modes, or the projection error that sets it.
    terms : list of str
        Of "constant", "linear", "quadratic", "cubic", "input" and "input_state".
    parameters : list, dict of lists, DataFrame or file
        A value of each parameter for each trajectory. A column `file` says which is whose.
    inputs : name of a variable, array, xarray or pandas object, file, or a dict of them by name
        Known quantities that drive the system. A list gives one per trajectory.
    periods : list of numbers, or of texts such as "12.42h" and "1y"
        Known periods. Each adds a cosine and a sine to the inputs.
    weights : "auto", name of a variable, array, sparse matrix or file
        The inner product: a weight for each point, or a mass matrix.
    coefficients : "polynomial", "latitude", list of functions, or dict of such lists by term
        How the operators depend on the parameters. `degree` is that of the polynomial.
    method, value : str or function, float
        The regulariser, and its λ or tol. A function is called as `f(matrix, targets, value)`.
    bounded : bool
        Whether the model is kept within a fixed distance of the data's mean.
    holdout : float
        The fraction of each trajectory, at its end, that is kept back to test the forecast.
    variables, time_axis, missing, window, every
        What to read, and how, where the input leaves doubt.
    reader : function, or "file.py:function"
        Your own reader of the snapshots. Given a path, it returns an xarray or pandas object.
    plot : path
        A file for a picture of the data, the model and the error.
    level : float
        Where its maps cut a 3-D field: a value of the vertical coordinate. By default, the surface.

    Returns
    -------
    Model
    """
    given = dict(locals())
    driven = inputs is not None or np.size(periods if periods is not None else []) > 0
    given["form"] = form or (
        "continuous" if terms is not None else "auto" if driven else "quadratic"
    )
    options = Keywords(**given)
    pictures.require_format(plot)
    with options.read() as data:
        pictures.require_level(plot, data.trajectories[0].layout, level)
        if plain := options.form_names == ["quadratic"]:
            model = by_training_error(data, options)
        else:
            unseen_runs = is_parametric(data) and not holdout
            model = by_contest(data, options, RunsLeftOut() if unseen_runs else Backtest())
        squares = score(model, data.trajectories)
        errors = squares.errors(has_basis=model.rank is not None)
        if plain:
            _judge(errors, some_of(data.names), model.rank, automatic=value == "auto")
        elif not errors["training_error_of_variation"] < 1.5:
            warn("from the first snapshots, the model goes astray. It serves from the last ones.")
        if model.form == "interpolated" and not model.starts.follow_from_parameters:
            warn(
                "runs at the same parameters have different starts, and the interpolated form"
                " gives their mean. To tell them apart, fit with `form=continuous`."
            )
        if plot:
            pictures.of_fit(plot, model, data.trajectories[0], squares, level)
    return Model.of(replace(model, summary={**model.summary, **errors}))


def _judge(errors: dict[str, float], name: str, rank: int | None, automatic: bool) -> None:
    """Never hand over a bad model in silence."""
    floor, error = errors["projection_error_of_variation"], errors["training_error_of_variation"]
    lead = f"{name}: no useful model at rank {rank}"
    if math.isnan(error):
        raise SweromError(f"{lead}: it diverges on its own training data. Try `value=auto`.")
    verdict = f"it misses {error:.0%} of the data's variation, and the basis alone {floor:.2g}"
    if error > USELESS and error > 1.5 * floor and automatic:
        raise SweromError(f"{lead}: at the best value, {verdict}. {ADVICE}")
    if error > USELESS or error > max(0.05, 10 * floor):
        warn(f"the model is poor: {verdict}. {ADVICE}")
    if not errors.get("forecast_error_of_variation", 0) <= USELESS:
        warn("the model does not forecast the held-out snapshots. Train it on a longer window.")
