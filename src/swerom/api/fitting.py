"""From snapshots to a model, with defaults that need no tuning."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path

from swerom.api import pictures
from swerom.api.keywords import Keywords
from swerom.api.model import Model
from swerom.catalogue import CoefficientFunctions
from swerom.data.trajectory import Trajectory, names_of
from swerom.exceptions import SweromError, warn
from swerom.forms.regularisation import OwnSolver
from swerom.models.model import TrainedModel
from swerom.models.scoring import Squares, score, with_errors
from swerom.models.training import train
from swerom.recipe import Recipe
from swerom.reduction.projection import relative_error
from swerom.selection.contest import NoModel
from swerom.selection.search import Diverged

# Training errors, relative to how much the data vary.
POOR = 0.05  # earns a warning, if it is also far from the projection error
USELESS = 0.25  # means no model, unless it is near that: then only the rank is too low
ASTRAY = 1.5  # is clearly worse than the mean's
# Multiples of the projection error.
NEAR_FLOOR = 1.5
FAR_FROM_FLOOR = 10

ADVICE = (
    "Try `form=auto`, which chooses among other forms and terms too; or for linear equations,"
    " `terms=constant,linear`. For this form, try a shorter time window (`holdout`), snapshots"
    " closer in time, another `rank`, or variables in which the equations are quadratic. A chaotic"
    " flow may have no such model."
)


def fit(
    snapshots: object,
    times: object = None,
    *,
    form: object = None,
    rank: int | None = None,
    tolerance: float | None = None,
    manifold: object = "linear",
    terms: str | Sequence[str] | None = None,
    parameters: object = None,
    steady: bool = False,
    inputs: object = None,
    periods: object = None,
    weights: object = None,
    coefficients: CoefficientFunctions = "polynomial",
    degree: int | None = None,
    method: str | OwnSolver = "tikhonov",
    value: float | str = "auto",
    bounded: bool | None = None,
    holdout: float = 0,
    variables: str | Sequence[str] = (),
    dt: float | None = None,
    time_axis: str | int | None = None,
    missing: object = (),
    window: object = None,
    every: int = 1,
    reader: Callable[[Path], object] | str | None = None,
    plot: str | Path | None = None,
    level: float | None = None,
) -> Model:
    """Learn a model from snapshots: by default the paper's, ż = ĉ + Âz + Ĥ(z ⊗ z).

    With `terms` the default form is "continuous", and else with `inputs` or `periods` it is "auto".
    For a `steady` problem it is "interpolated".

    Parameters
    ----------
    snapshots : array, xarray or pandas object, file, or a list of them
        One per trajectory.
    times : array, name of a variable, file, or a list of them
        Needed where the snapshots do not say. Or give their step, `dt`.
    form : str, object, or a list of them
        One of ours, such as "quadratic", "discrete" or "local"; several, to choose among; or "auto"
        for all. For any but "quadratic", unseen data choose what is open.
        A form of your own is a class with `fit` and `run`, an instance of one, or "file.py:Class".
    rank, tolerance : int, float
        The number of modes, or the projection error that sets it.
    manifold : "linear", "kernel", "quadratic", object or "file.py:Class"
        All but "linear" learn the modes that the rank leaves out, as a function of the others.
        Your own is a class with `fit`, `encode` and `decode`, on the POD coordinates.
    terms : list of str
        Such as "constant", "linear", "quadratic", "cubic", "input" and "input_state".
    parameters : list, dict of lists, DataFrame or file
        A value of each parameter for each trajectory. A column `file` says which is whose.
        One array or file may hold all runs, and then the parameters too: give their names.
    steady : bool
        Each file, item or row is one state, at its own parameters. Predictions have no `time`.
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
    keywords = Keywords(**locals())
    pictures.require_format(plot)
    with keywords.read() as (runs, recipe):
        pictures.require_level(plot, runs[0].layout, level)
        model = _trained(runs, recipe)
        squares = score(model, runs)
        model = with_errors(model, squares)
        if recipe.follows_paper:
            _judge_as_replay(model, squares, names_of(runs), is_automatic=recipe.value is None)
        else:
            _warn_of_first_snapshots(model)
        if plot:
            pictures.of_fit(plot, model, runs[0], squares, level)
    return Model.of(model)


def _trained(runs: Sequence[Trajectory], recipe: Recipe) -> TrainedModel:
    try:
        return train(runs, recipe)
    except NoModel as fault:
        if not recipe.follows_paper or not isinstance(fault.reason, Diverged):
            raise
        raise SweromError(
            f"{names_of(runs)}: no useful model at rank {fault.reason.trials[0].choice['rank']}: no"
            f" value of the regulariser gives a stable one. {ADVICE}"
        ) from None


def _judge_as_replay(model: TrainedModel, squares: Squares, name: str, is_automatic: bool) -> None:
    """No baseline stands in for the paper's form. So never hand over a bad one in silence."""
    floor = model.summary["projection_error_of_variation"]
    if model.space.embedding:  # which follows the training data closely, whatever the dynamics can
        dropped = model.space.singular_values[model.rank :] ** 2
        floor = relative_error(dropped, squares.variation[squares.trained])
    error = model.summary["training_error_of_variation"]
    lead = f"{name}: no useful model at rank {model.rank}"
    if math.isnan(error):
        raise SweromError(f"{lead}: it diverges on its own training data. Try `value=auto`.")
    verdict = f"it misses {error:.0%} of the data's variation, and the basis alone {floor:.2g}"
    if is_automatic and error > max(USELESS, NEAR_FLOOR * floor):
        raise SweromError(f"{lead}: at the best value, {verdict}. {ADVICE}")
    if error > min(USELESS, max(POOR, FAR_FROM_FLOOR * floor)):
        warn(f"the model is poor: {verdict}. {ADVICE}")
    if not model.summary.get("forecast_error_of_variation", 0) <= USELESS:
        warn("the model does not forecast the held-out snapshots. Train it on a longer window.")


def _warn_of_first_snapshots(model: TrainedModel) -> None:
    """What a test on unseen data cannot show."""
    if not model.summary["training_error_of_variation"] < ASTRAY:
        warn("from the first snapshots, the model goes astray. It serves from the last ones.")
    has_start = not model.space.layout.is_steady
    if has_start and not model.dynamics.continues and not model.starts.follow_from_parameters:
        warn(
            f"runs at the same parameters have different starts, and the {model.form} form"
            " gives their mean. To tell them apart, fit with `form=continuous`."
        )
