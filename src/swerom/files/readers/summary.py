"""What was read, in words."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from swerom.arrays import Vector
from swerom.data.cadence import SAME_TIME
from swerom.data.calendars import as_dates, reckoning
from swerom.data.snapshots import Snapshots
from swerom.exceptions import counted, some_of

UNITS = {"day": 86400, "hour": 3600, "minute": 60, "second": 1}


def describe(runs: Sequence[Snapshots], clock: str = "") -> str:
    """What was understood, in one line, so that a misreading shows at once."""
    layout = runs[0].layout
    grids = dict[str, list[str]]()
    fields = {span.start: field for field, span in layout.spans()}
    for name, span in layout.quantities():
        field = fields[span.start]
        axes = [dim for dim in field.dims if not re.fullmatch(r"dim_\d+", dim)]
        grid = " × ".join(map(str, field.shape))
        if axes:
            grid += f" ({', '.join(axes)})"
        grid = f"on {grid}" if math.prod(field.shape) > 1 else "at one point"
        grids.setdefault(grid, []).append(name if name == field.name else f"complex {name}")
    what = "; ".join(f"{some_of(names, 8)} {grid}" for grid, names in grids.items())
    missing = int(np.isnan(runs[0].states(slice(1))).sum())
    masked = f", {counted(missing, 'value')} masked" if missing else ""
    if layout.is_steady:
        return f"{what}{masked}: {counted(len(runs), 'steady state')}"
    count = counted(sum(len(run.times) for run in runs), "snapshot")
    if len(runs) > 1:
        count += f" in {len(runs)} trajectories"
    source = f", by {clock}" if clock else ""
    return f"{what}{masked}: {count}, {_times(runs)}{source}"


def span_of(ends: Vector, attrs: Mapping[str, Any]) -> str:
    if dates := as_dates(ends, attrs):
        return " to ".join(d.isoformat(" ", "seconds").removesuffix(" 00:00:00") for d in dates)
    return f"t = {ends[0]:.10g} to {ends[1]:.10g}"


def _times(runs: Sequence[Snapshots]) -> str:
    attrs = runs[0].layout.time_attrs
    ends = np.array([min(run.times[0] for run in runs), max(run.times[-1] for run in runs)])
    steps = np.concatenate([np.diff(run.times) for run in runs])
    span = span_of(ends, attrs)
    unit = str(attrs.get("units", ""))
    if (dated := reckoning(attrs)) and (dates := as_dates(ends, attrs)):
        unit = "month"
        steps = steps * (dated.months or dated.seconds)
        if dated.seconds:
            least = (1 + SAME_TIME) * steps.min(initial=np.inf)
            unit = next((unit for unit, seconds in UNITS.items() if seconds <= least), "second")
            steps = steps / UNITS[unit]
    if not len(steps):
        return span
    step = " to ".join(dict.fromkeys(f"{step:.4g}" for step in (steps.min(), steps.max())))
    return f"{span}, every {step} {unit}{'s' if dated and dates and step != '1' else ''}".rstrip()
