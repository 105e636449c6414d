"""Snapshots that a file holds apart, by step or by forecast, joined along one axis of time."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from swerom import limits
from swerom.files.readers.listing import NUMBER, natural
from swerom.files.readers.source import NAMELESS, SPACE_NAMES, Options, Slab, Stored, base_name


def stacked(arrays: dict[str, Stored], options: Options) -> dict[str, Stored]:
    """step_0/u, step_1/u, … become one array, unless the user asks for one of them."""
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


def by_valid_time(arrays: dict[str, Stored]) -> dict[str, Stored]:
    """Forecasts over their starts and their steps become one series, in the order of the starts."""
    found = dict(arrays)
    for name, clock in arrays.items():
        valid = base_name(name) == "valid_time" or clock.attrs.get("standard_name") == "time"
        if not (valid and clock.coordinate and clock.dims and len(clock.dims) == 2):
            continue
        group = name.removesuffix(base_name(name))
        axes = set(clock.dims)
        if not any(_is_start(arrays.get(group + dim)) for dim in axes):
            continue
        for other, array in arrays.items():
            if other == group + base_name(other) and (shared := axes & set(array.dims or ())):
                del found[other]
                if shared == axes:
                    found[other] = _flattened(array, clock.dims, base_name(name))
    return found


def _is_start(array: Stored | None) -> bool:
    return bool(array and array.attrs.get("standard_name") == "forecast_reference_time")


def _flattened(array: Stored, axes: tuple[str, ...], dim: str) -> Stored:
    """With two of its axes as one, which comes first."""
    dims = array.dims or ()
    rest = [k for k, name in enumerate(dims) if name not in axes]
    array = array.transposed([*map(dims.index, axes), *rest])
    starts, steps, *shape = array.shape

    def read(slab: Slab) -> NDArray[Any]:
        first = slab[0].start
        last = slab[0].stop
        spans = {k: (first - k * steps, last - k * steps) for k in range(first // steps, starts)}
        blocks = [
            array.read((slice(k, k + 1), slice(max(a, 0), min(b, steps)), *slab[1:]))[0]
            for k, (a, b) in spans.items()
            if b > 0
        ]
        return np.concatenate(blocks)

    named = (dim, *(dims[k] for k in rest))
    return replace(array, shape=(starts * steps, *shape), read=read, dims=named, order=())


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
