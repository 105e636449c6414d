"""Data that are read rightly, but that no model of ours suits. A warning names the cause."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swerom.arrays import BLOCK_VALUES, Vector, slabs
from swerom.data.snapshots import Field

# The size of a turn, by the unit. A variable without one may be in degrees, but not one in degC.
TURNS = {r"((deg(rees?)?|°)([_ ]?(t|true|n|north|e|east))?)?": 360, r"rad(ians?)?": 2 * np.pi}
WRAP = 0.75  # of a turn. No direction changes so much in one step, except by passing north
LOWEST = 0.9  # the share of the values beside gaps that are low, where nodes dry. By chance, half
EDGES = 20  # such values, from which that share is no chance


def wraps(variable: Any, field: Field, lows: Vector, highs: Vector) -> str:
    """If it is an angle that jumps by a turn. `lows` and `highs` are its extremes at each time."""
    unit = str(field.attrs.get("units", "")).strip().lower()
    turn = next((size for units, size in TURNS.items() if re.fullmatch(units, unit)), 0)
    low = np.fmin.reduce(lows)
    high = np.fmax.reduce(highs)
    within_a_turn = (low >= 0 and high <= turn) or max(-low, high) <= turn / 2
    if not turn or not within_a_turn or high - low < WRAP * turn:
        return ""
    for slab in slabs(field.shape, BLOCK_VALUES // len(variable)):
        if (np.abs(np.diff(variable[(slice(None), *slab)], axis=0)) > WRAP * turn).any():
            return (
                f"{field.name} seems to be a direction that passes {turn:.3g}, where it jumps by a"
                " turn. No model follows such a jump. Give its sine and its cosine instead, or"
                " unwrap it."
            )
    return ""


def falls_dry(variable: Any, field: Field, moving: NDArray[np.bool_]) -> str:
    """If its gaps come where its values are lowest. `moving` marks the points that have gaps."""
    edges = 0
    low = 0
    for slab in slabs(field.shape, BLOCK_VALUES // (8 * len(variable))):
        if moving[slab].any():
            columns = np.reshape(variable[(slice(None), *slab)], (len(variable), -1))
            columns = columns[:, np.ravel(moving[slab])]
            gaps = np.pad(np.isnan(columns), ((1, 1), (0, 0)))
            beside = (gaps[:-2] | gaps[2:]) & ~gaps[1:-1]
            edges += int(beside.sum())
            low += int((beside & (columns <= np.nanmedian(columns, axis=0))).sum())
    if edges < EDGES or low < LOWEST * edges:
        return ""
    return (
        f"the gaps in {field.name} come where its values are lowest, as at nodes that fall dry. No"
        " model knows when a node is dry. Put the level of the bed in their place."
    )
