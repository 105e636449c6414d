"""Where an input is known. Nothing is made up for the times at which it is not."""

from collections.abc import Mapping

import numpy as np

from swerom import limits
from swerom.arrays import Matrix, Settings, Vector
from swerom.data.cadence import SLACK
from swerom.data.conditions import Signal
from swerom.data.snapshots import Layout
from swerom.data.times import time_text
from swerom.exceptions import SweromError

USUAL_STEPS = 0.75  # their share. A table of ramps has a long step in three, and no hole


def signal_of(times: Vector, values: Matrix, layout: Layout) -> Signal:
    """In the order of time, and without the rows that lack a time or a value."""
    masked = np.isnan(values).all(axis=0)
    known = np.flatnonzero(~np.isnan(times) & ~np.isnan(values[:, ~masked]).any(axis=1))
    if not len(known):
        raise SweromError("has no time at which all its values are known.")
    latest_first = known[::-1]  # of a time that comes twice, the later row counts
    rows = latest_first[np.unique(times[latest_first], return_index=True)[1]]
    return Signal(times[rows], values[rows], layout)


def require_cover(inputs: Mapping[str, Signal], times: Vector, attrs: Settings) -> None:
    """For a run at these times, which come at the data's step."""
    for name, signal in inputs.items():
        if not signal.is_fixed:
            _require_ends(name, signal.times, times[0], times[-1], attrs)
            _require_no_hole(name, signal.times, times, attrs)


def _require_ends(name: str, known: Vector, first: float, last: float, attrs: Settings) -> None:
    slack = SLACK * np.diff(known).min(initial=last - first)
    if known[0] - slack > first:
        lack = f"begins at t = {time_text(known[0], attrs)}, but is needed from"
        needed = first
    elif known[-1] + slack < last:
        lack = f"ends at t = {time_text(known[-1], attrs)}, but is needed until"
        needed = last
    else:
        return
    raise SweromError(
        f"the input {name} {lack} t = {time_text(needed, attrs)}. Give more of it, or ask for"
        " fewer times."
    )


def _require_no_hole(name: str, known: Vector, times: Vector, attrs: Settings) -> None:
    """A hole is long both for the input and for the run. Coarse or uneven steps make none."""
    if len(known) < 2:
        return
    steps = np.diff(known)
    usual = np.quantile(steps, USUAL_STEPS, method="higher")
    inside = np.searchsorted(times, known[1:]) - np.searchsorted(times, known[:-1], "right")
    # Half a step more allows for round-off, and for months of different lengths.
    holes = (steps > (limits.LONGEST_GAP + 0.5) * usual) & (inside >= limits.LONGEST_GAP)
    if holes.any():
        first, last = (time_text(time, attrs) for time in known[np.argmax(holes) :][:2])
        raise SweromError(
            f"the input {name} has no values between t = {first} and t = {last}, which is too long"
            " to interpolate. Fill them in, or leave those times out of the run."
        )
