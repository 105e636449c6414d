"""Files that hold a group, or an array, per step: step_0/u, step_1/u, … become one array."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swerom import limits
from swerom.readers.listing import NUMBER, natural
from swerom.readers.source import NAMELESS, SPACE_NAMES, Options, Slab, Stored, base_name


def stacked(arrays: dict[str, Stored], options: Options) -> dict[str, Stored]:
    """Names that differ only in a number, unless the user asks for one of them."""
    families: dict[tuple[str, ...], list[str]] = {}
    for name in arrays:
        families.setdefault(_family(_pointed(name)), []).append(name)
    found = dict(arrays)
    for (before, after), names in families.items():
        alike = len({(arrays[name].shape, arrays[name].dtype.kind) for name in names}) == 1
        asked = {wanted.removeprefix("/") for wanted in options.variables} & set(names)
        if len(names) >= limits.FEWEST_SNAPSHOTS and alike and not asked:
            steps = [found.pop(n) for n in sorted(names, key=lambda n: natural(_pointed(n)))]
            name = "/".join(filter(None, [before.rstrip("_-/ "), after.lstrip("_-/ ")])) or NAMELESS
            fixed = steps[0].coordinate or base_name(name).lower() in SPACE_NAMES
            found[name] = steps[0] if fixed and steps[0].size > 1 else _stack(steps)
    return found


def _pointed(name: str) -> str:
    """FEniCSx names the step at t = 0.25 `u/0_25`."""
    return re.sub(r"(/\d+)_(\d+(e[-+]\d+)?)$", r"\1.\2", name)


def _family(name: str) -> tuple[str, str]:
    """What stands before and after the number of the step. In h5/step_2/u1 that is the 2."""
    numbers = list(re.finditer(NUMBER, name))
    in_groups = [number for number in numbers if "/" in name[number.end() :]]
    if not numbers:
        return name, "?"
    start, end = (in_groups or numbers)[-1].span()
    return name[:start], name[end:]


def _stack(steps: list[Stored]) -> Stored:
    first = steps[0]
    if first.size == 1:
        values = np.array([step.values().ravel()[0] for step in steps])
        return replace(first, shape=values.shape, read=values.__getitem__, dims=("time",))

    def read(slab: Slab) -> NDArray[Any]:
        return np.stack([step.read(slab[1:]) for step in steps[slab[0]]])

    dims = ("time", *(first.dims or [""] * len(first.shape)))
    return replace(first, shape=(len(steps), *first.shape), read=read, dims=dims)
