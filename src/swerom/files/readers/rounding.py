"""Evenly spaced times that single precision has rounded. Derivatives would magnify the jitter."""

from collections.abc import Iterator

import numpy as np

from swerom.arrays import Vector

LARGEST_SINGLE = 1e38
STORED = 1.0001  # of its rounding error: how far a time may lie off, if it was only stored so
MOST_DRIFT = 0.1  # of a step: how far it may, if it was computed so


def evened(times: Vector, unit: float = 0) -> Vector:
    """The roundest even times that these could have been rounded from; or else these.

    `unit` is in seconds, if the times are dates: 1/144 of a day is a round step.
    """
    known = np.isfinite(times)
    given = times[known]
    if (
        len(given) < 3
        or np.abs(given).max() > LARGEST_SINGLE
        or (given.astype("f4") != given).any()
    ):
        return times
    errors = np.spacing(np.abs(given).astype("f4")).astype(float) / 2
    exact = errors.max() <= 0.5 and (given == np.round(given)).all()
    if exact or not np.ptp(np.diff(given)) or np.ptp(given) < 16 * errors.max():
        return times
    counts = _counts(given, 2 * errors.max())
    unit = unit or 1
    slope = np.polyfit(counts, given - given[0], 1)[0]
    # Times that were computed in single precision, and not only stored so, stray further.
    for slack in (errors * STORED, min(4 * errors.max(), MOST_DRIFT * abs(slope))):
        for step in _rounded(slope * unit):
            origins = given - counts * step / unit
            low = (origins - slack).max() * unit
            high = (origins + slack).min() * unit
            if low <= high:
                result = times.copy()
                result[known] = (_origin(low, high, step) + counts * step) / unit
                return result
    return times


def _counts(times: Vector, spacing: float) -> Vector:
    """How many steps each time lies from the first. A snapshot may be lost, or written twice."""
    steps = np.diff(times)
    usual = np.sort(steps)[len(steps) // 2]
    if abs(usual) < 4 * spacing:  # the rounding hides such things
        return np.arange(float(len(times)))
    step = steps[np.abs(steps - usual) <= 2 * spacing].mean()
    return np.r_[0, np.cumsum(np.round(steps / step))]


def _origin(low: float, high: float, step: float) -> float:
    """The roundest number between the two: a whole number of steps or minutes, if there is one."""
    middle = (low + high) / 2
    steps, minutes = (round(middle / length) * length for length in (step or 1, 60))
    numbers = (steps, *_rounded(middle, 3), minutes, *_rounded(middle, 15))
    return next((number for number in numbers if low <= number <= high), middle)


def _rounded(number: float, most: int = 10) -> Iterator[float]:
    return (float(f"{number:.{digits}g}") for digits in range(1, most + 1))
