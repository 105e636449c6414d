"""A function of the parameters as polynomial pieces, so that a saved model needs no code."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial import chebyshev

from swerom.exceptions import SweromError
from swerom.reduction.points import Point

Box: TypeAlias = Sequence[Sequence[float]]  # the ends of each parameter's interval

NODES = (25, 25, 17, 13, 9)  # per parameter, by the number of parameters
HALVINGS = 16
ACCURACY = 1e-11


class Table(NamedTuple):
    names: Sequence[str]
    pieces: Sequence[tuple[Box, Any]]  # each with its Chebyshev series, as nested lists

    @classmethod
    def of(
        cls, function: Callable[..., float], names: Sequence[str], boxes: Sequence[Box]
    ) -> "Table":
        return cls(list(names), [p for box in boxes for p in _pieces(function, box, HALVINGS)])

    def at(self, point: Point) -> float:
        values = [float(point[name]) for name in self.names]
        for box, series in self.pieces:
            if all(low <= x <= high for x, (low, high) in zip(values, box, strict=True)):
                for x, ends in zip(values, box, strict=True):
                    series = chebyshev.chebval(centred(x, *ends), np.array(series))
                return float(series)
        raise SweromError(
            f"the model does not know its coefficient functions at"
            f" {', '.join(f'{x:g}' for x in values)}. It holds them where they are smooth, and"
            " only near the trained range."
        )


def centred(value: float, low: float, high: float) -> float:
    return (2 * value - low - high) / (high - low)


def _pieces(function: Callable[..., float], box: Box, depth: int) -> Iterator[tuple[Box, Any]]:
    """Halve the box until the series converge. Singular places are left out."""
    nodes = chebyshev.chebpts2(NODES[len(box)])
    axes = [(low + (high - low) * (nodes + 1) / 2).tolist() for low, high in box]
    values = np.array([_evaluate(function, point) for point in itertools.product(*axes)])
    series = values.reshape([len(nodes)] * len(box))
    roughest = depth % max(1, len(box))
    if np.isfinite(values).all():
        transform = np.linalg.inv(chebyshev.chebvander(nodes, len(nodes) - 1))
        for _ in box:
            series = np.tensordot(series, transform, (0, 1))
        tails = [np.abs(series.take([-3, -2, -1], axis)).max() for axis in range(len(box))]
        if max(tails, default=0) <= ACCURACY * np.abs(values).max():
            yield box, series.tolist()
            return
        roughest = int(np.argmax(tails))
    if depth and np.isfinite(values).any():
        low, high = box[roughest]
        for half in ([low, (low + high) / 2], [(low + high) / 2, high]):
            yield from _pieces(function, [*box[:roughest], half, *box[roughest + 1 :]], depth - 1)


def _evaluate(function: Callable[..., float], point: Sequence[float]) -> float:
    try:
        with np.errstate(all="ignore"):
            value = function(*point)
            return np.nan if isinstance(value, complex) else float(value)
    except (ArithmeticError, ValueError):
        return np.nan
