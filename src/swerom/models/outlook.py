"""How wrong a forecast is likely to be, and for how long it is of use."""

from typing import Any

import numpy as np

from swerom.arrays import Vector
from swerom.data.times import time_text
from swerom.models.model import Model

SKILFUL = 0.9  # of a variable's variation. A larger error is no better than its mean's


def outlook(model: Model, leads: Vector, times: Vector) -> dict[str, Any]:
    """For a forecast's summary. Each entry is by variable; errors are in its units."""
    if not (spread := model.spreads.get("backtest")):
        return {}
    layout, curves = model.space.layout, spread.at(leads, grows=not model.space.inputs)
    names = [field.name for field in layout.fields]
    lost = (curves >= SKILFUL * spread.variation) & (spread.variation > 0)
    ends = [time_text(times[k][0], layout.time_attrs) if k.any() else None for k in lost.T]
    columns = {
        "expected_error": np.sqrt(np.mean(curves**2, axis=0)).tolist(),
        "expected_error_at_end": curves[-1].tolist(),
        "variation": spread.variation.tolist(),
        "skill_ends": ends,
    }
    return {key: dict(zip(names, values, strict=True)) for key, values in columns.items()}
