"""From snapshots to a model, with defaults that need no tuning."""

import logging
import math
import pkgutil
from collections.abc import Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from swerom import limits
from swerom.angles import parse_parameter
from swerom.arrays import Matrix
from swerom.catalogue import REGULARISERS
from swerom.exceptions import SweromError, warn
from swerom.learning.dependence import Function, choose_dependence
from swerom.learning.model import Model, quadratic_model
from swerom.learning.space import Space, Window, find_space, require_enough
from swerom.plots.fit import draw_fit, require_picture_format
from swerom.readers.runs import open_runs
from swerom.reduction.basis import rank_for
from swerom.reduction.inference import Training
from swerom.reduction.integration import Scales, integrate
from swerom.reduction.trajectory import Trajectory, joined, relative_error

log = logging.getLogger("swerom")

DEFAULT_TOLERANCE = 1e-3
DEFAULT_TOP_RANK = 40  # past it, the unknowns (r³/2) usually far outnumber the data
USELESS = 0.25  # an error this large, relative to how much the data vary, means no model
PICTURE_POINTS = 600
ADVICE = (
    "Try a shorter time window (--holdout), snapshots closer in time, another --rank, or"
    " variables in which the equations are quadratic. A chaotic flow may have no such model."
)


def fit(
    snapshots: Any,
    times: Any = None,
    *,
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
    plot: str | Path | None = None,
) -> Model:
    """Learn ż = ĉ + Âz + Ĥ(z ⊗ z) from snapshots.

    snapshots: an array, an xarray object or a file; or a list of them, one per trajectory.
    times: an array, a variable's name or a file; or a list of them. Or give their step, `dt`.
    rank, tolerance: the number of modes, or the projection error that sets it.
    parameters: one value per trajectory, to make the model parametric.
    coefficients: "polynomial" (of `degree`), "latitude", or functions of the parameter.
    method, value: the regulariser, and its λ or tol.
    holdout: the fraction of each trajectory, at its end, kept back to test the forecast.
    variables, time_axis: what to read, where the input leaves doubt.
    plot: a file for a picture of the data, the model and the error.
    """
    _check_choices(rank, tolerance, method, value, holdout)
    if plot is not None:
        require_picture_format(plot)
    with open_runs(snapshots, times, variables, dt, time_axis) as (files, names):
        values = _parameters(parameters, len(files))
        dependence = choose_dependence(values, coefficients, degree)
        windows = [Window(f, 0, len(f.times) - math.ceil(holdout * len(f.times))) for f in files]
        require_enough(windows, names, rank or 1)

        log.info("Finding the basis")
        space = _space(windows, rank, tolerance, centre=dependence.kind != "latitude")
        training = [space.project(window) for window in windows]
        terms = list(map(dependence, values))

        log.info(
            "Fitting at rank %d%s", len(space.modes), ", trying each value" * (value == "auto")
        )
        entry = REGULARISERS[method]
        regulariser = pkgutil.resolve_name(entry.function)
        result = Training(training, terms, "spline").infer(regulariser, value, entry.relative)

        scales, whole = Scales.of(training), training
        if holdout:
            held = [space.project(Window(file, stop, len(file.times))) for file, _, stop in windows]
            whole = list(map(joined, zip(training, held, strict=True)))
        runs = [
            integrate(result.operators.at(term), t.states[0], t.times, scales)
            for t, term in zip(whole, terms, strict=True)
        ]
        errors = _errors(whole, runs, [window.stop for window in windows])
        _judge(errors, ", ".join(names), len(space.modes), result.value, automatic=value == "auto")
        if plot is not None:
            _picture(plot, space, windows[0], whole[0], runs[0])

    summary = {"method": method, "value": float(result.value), **errors}
    return quadratic_model(space, result.operators, dependence, training, values, summary)


def _check_choices(rank: Any, tolerance: Any, method: str, value: Any, holdout: float) -> None:
    if rank is not None and tolerance is not None:
        raise SweromError("give --rank or --tolerance, not both.")
    if rank is not None and not (isinstance(rank, Integral) and 1 <= int(rank) <= limits.RANK):
        raise SweromError(f"--rank must be a whole number from 1 to {limits.RANK}, not {rank}.")
    if tolerance is not None and not 0 < tolerance < 1:
        raise SweromError(f"--tolerance must lie between 0 and 1, not {tolerance}.")
    if not 0 <= holdout < 1:
        raise SweromError(f"--holdout is a fraction, such as 0.2, not {holdout}.")
    if method not in REGULARISERS:
        raise SweromError(f"--method must be one of {', '.join(REGULARISERS)}, not {method!r}.")
    top = 1 if REGULARISERS[method].relative else 1e300
    if value != "auto" and not (isinstance(value, Real) and 0 <= float(value) <= top):
        raise SweromError(f"--value must be auto or a number from 0 to {top:g}, not {value!r}.")


def _parameters(parameters: Sequence[Any] | None, count: int) -> list[float]:
    if parameters is None:
        return [math.nan] * count
    values = list(map(parse_parameter, np.atleast_1d(parameters).tolist()))
    if len(values) != count:
        raise SweromError(
            f"--parameter needs one value per trajectory: {count}, not {len(values)}."
        )
    return values


def _space(windows: list[Window], rank: int | None, tolerance: float | None, centre: bool) -> Space:
    if rank is not None:
        return find_space(windows, int(rank), scale=True, centre=centre)
    top, tolerance = (
        (limits.RANK, tolerance) if tolerance else (DEFAULT_TOP_RANK, DEFAULT_TOLERANCE)
    )
    space = find_space(windows, top, scale=True, centre=centre, tolerance=tolerance)
    if (needed := rank_for(space.singular_values, tolerance)) > top:
        warn(f"a projection error of {tolerance:g} would need rank {needed}; stopped at {top}.")
    return space


def _errors(whole: list[Trajectory], runs: list[Matrix], stops: list[int]) -> dict[str, float]:
    """Relative to the data, as in equation 21, and to their variation about the mean state."""
    data = joined(whole)
    trained = np.concatenate(
        [np.arange(len(t.times)) < n for t, n in zip(whole, stops, strict=True)]
    )
    misfit, variation = data.misfit(np.vstack(runs)), data.misfit(data.states[trained].mean(axis=0))
    parts = {"projection": (data.outside, trained), "training": (misfit, trained)}
    parts |= {} if trained.all() else {"forecast": (misfit, ~trained)}
    return {
        f"{name}_error{suffix}": relative_error(squares[part], norms[part])
        for name, (squares, part) in parts.items()
        for suffix, norms in (("", data.norms), ("_of_variation", variation))
    }


def _judge(errors: dict[str, float], name: str, rank: int, value: float, automatic: bool) -> None:
    """Never hand over a bad model in silence."""
    floor, error = errors["projection_error_of_variation"], errors["training_error_of_variation"]
    lead = f"{name}: no useful model at rank {rank}"
    if math.isnan(value):
        raise SweromError(f"{lead}: no value of the regulariser gives a stable one. {ADVICE}")
    if math.isnan(error):
        raise SweromError(f"{lead}: it diverges on its own training data. Try --value auto.")
    verdict = f"it misses {error:.0%} of the data's variation, and the basis alone {floor:.2g}"
    if error > USELESS and error > 1.5 * floor and automatic:
        raise SweromError(f"{lead}: at the best value, {verdict}. {ADVICE}")
    if error > USELESS or error > max(0.05, 10 * floor):
        warn(f"the model is poor: {verdict}. {ADVICE}")
    if not errors.get("forecast_error_of_variation", 0) <= USELESS:
        warn("the model does not forecast the held-out snapshots. Train it on a longer window.")


def _picture(path: str | Path, space: Space, window: Window, data: Trajectory, run: Matrix) -> None:
    """The first trajectory, thinned to what a page can show."""
    rows = np.unique(np.linspace(0, len(run) - 1, PICTURE_POINTS).round().astype(int))
    shown = [
        (field, slice(span.start, span.stop, math.ceil((span.stop - span.start) / PICTURE_POINTS)))
        for field, span in space.layout.spans()[:4]
    ]
    model = (state for batch in space.decode(run[rows]) for state in batch)
    samples = []
    for row, modelled in zip(rows, model, strict=True):
        both = np.array([window.snapshots.states(slice(row, row + 1))[0], modelled])
        samples.append([both[:, part].copy() for _, part in shown])
        if np.isfinite(run[row]).all():
            last, reached = both, data.times[row]
    panels = [
        (field, last[:, part.start : part.stop].reshape(2, *field.shape), np.stack(history, axis=1))
        for (field, part), history in zip(shown, zip(*samples, strict=True), strict=True)
    ]
    error = np.sqrt(np.array([data.outside, data.misfit(run)])[:, rows] / data.norms.mean())
    trained_to = data.times[window.stop - 1]
    draw_fit(path, space.layout, data.times[rows], trained_to, reached, panels, error)
