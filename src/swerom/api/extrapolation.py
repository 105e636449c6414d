"""Whether a model can be trusted at the parameters that it is asked about."""

from collections.abc import Collection, Sequence

from swerom.exceptions import SweromError, some_of, warn
from swerom.files.angles import checked_latitude
from swerom.models.model import TrainedModel
from swerom.reduction.dependence import Factor
from swerom.reduction.points import ParameterValue, Point, point_text
from swerom.reduction.ranges import Interval


def check_points(model: TrainedModel, points: Sequence[Point], free: Collection[str]) -> None:
    """It refuses, or warns. The model depends on the parameters that are `free`."""
    for name, first in model.points[0].items():
        values = [point[name] for point in points]
        if name not in free and set(values) != {first}:
            raise SweromError(f"this model has no {name} to vary. Fit it on several values.")
        if isinstance(first, str):
            _require_trained_labels(model, name, values)
        else:
            _check_numbers(model, name, list(map(float, values)))
    if model.failed:
        _warn_near_failures(model, points)


def _require_trained_labels(
    model: TrainedModel, name: str, labels: Sequence[ParameterValue]
) -> None:
    known = sorted({str(point[name]) for point in model.points})
    if unknown := [label for label in labels if label not in known]:
        raise SweromError(
            f"no training run had the {name} {unknown[0]!r}. Choose from {', '.join(known)}."
        )


def _check_numbers(model: TrainedModel, name: str, values: Sequence[float]) -> None:
    start = model.exact_start.functions.factors if model.exact_start else set()
    if name == "latitude" and Factor("sin", name) in model.dynamics.dependence.factors:
        for value in (max(values, key=abs), min(values, key=abs)):
            checked_latitude(value, geostrophic=Factor("sin", name, -1) in start)
    covered = [float(point[name]) for point in model.points]
    if isinstance(stated := model.ranges.get(name), Interval):
        covered += [stated.low, stated.high]
        if stated.is_whole and (broken := [value for value in values if not value.is_integer()]):
            warn(f"the solver takes only whole numbers for {name}, and not {broken[0]:g}.")
    low = min(covered)
    high = max(covered)
    if outside := [f"{value:g}" for value in values if not low <= value <= high]:
        verb = "is" if len(outside) == 1 else "are"
        warn(
            f"the {name} {some_of(outside, most=1)} {verb} outside the trained range, {low:g} to"
            f" {high:g}."
        )


def _warn_near_failures(model: TrainedModel, points: Sequence[Point]) -> None:
    if near := list(filter(None, model.failures_near(points))):
        which = f"{len(near):,} of the {len(points):,} samples are" if points[1:] else "this is"
        warn(
            f"{which} nearer to a failed run than to any training run, such as the one at"
            f" {point_text({name: near[0][name] for name in model.points[0]})}. The solver may"
            " behave otherwise there, and the error bars do not count that."
        )
