"""The runs of one model must mean the same, entry by entry."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from swerom.data.conditions import Signal
from swerom.data.grids.alignment import aligned
from swerom.data.grids.labels import Mismatch
from swerom.data.snapshots import Layout, Snapshots, in_memory
from swerom.exceptions import SweromError


def on_one_grid(runs: Sequence[Snapshots], names: Sequence[str]) -> list[Snapshots]:
    """The runs with the variables, the points and the unit of time of the first."""
    mask = np.isnan(runs[0].states(slice(1)))
    found = [runs[0]]
    for run, name in zip(runs[1:], names[1:], strict=True):
        try:
            found.append(aligned(run, runs[0].layout))
            if (np.isnan(found[-1].states(slice(1))) != mask).any():
                raise Mismatch("other points are missing, as where a run has turned to NaN")
        except Mismatch as error:
            raise SweromError(
                f"{name}: is on a different grid from {names[0]}: {error}."
            ) from error
        except SweromError as error:
            raise SweromError(f"{name}: {error}") from error
    return found


def inputs_like(
    expected: Mapping[str, Layout], inputs: Mapping[str, Signal], name: str, first: str
) -> dict[str, Signal]:
    """The inputs of the run `name`, paired with those that the run `first` has."""
    if inputs.keys() != expected.keys():
        raise SweromError(
            f"{name} has the inputs {', '.join(inputs) or 'none'}, but {first} has"
            f" {', '.join(expected) or 'none'}. All trajectories need the same."
        )
    found = {}
    for key, layout in expected.items():
        try:
            found[key] = signal_like(layout, inputs[key])
        except Mismatch as error:
            raise SweromError(
                f"{name}: its input {key} does not go with that of {first}: {error}."
            ) from error
    return found


def layouts_of(inputs: Mapping[str, Signal]) -> dict[str, Layout]:
    return {name: signal.layout for name, signal in inputs.items()}


def signal_like(layout: Layout, signal: Signal) -> Signal:
    """With its values in that order, also those that its function gives. Its times stay."""
    untimed = replace(signal.layout, time_attrs={})
    counted = in_memory(untimed, np.zeros(1), np.arange(untimed.size, dtype=float)[None])
    order = aligned(counted, layout).states(slice(None))[0].astype(np.intp)
    paired = replace(signal, values=signal.values.take(order, axis=1), layout=layout)
    if own := signal.function:
        return replace(paired, function=lambda time: np.ravel(own(time))[order])
    return paired
