"""The inputs that a query gives to a driven model."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from swerom import limits
from swerom.arrays import Vector
from swerom.data.space import Space
from swerom.exceptions import SweromError, warn
from swerom.models.parts import Record
from swerom.readers.allotting import allotted
from swerom.readers.formats import open_source, reading
from swerom.readers.inputs import BY_ROW, has_times
from swerom.readers.source import Options
from swerom.readers.start import read_history
from swerom.reduction.conditions import Signal

SLACK = 0.05  # of an input's trained range: how far it may leave that without a warning
FOREIGN = 0.1  # of a field's largest norm in training: how much of it its modes may miss

Given = Signal | Callable[[float], Any]  # a signal may lack its times yet


def given_inputs(space: Space, record: Record, given: Any, when: str) -> dict[str, Given]:
    """One for each of the model's inputs. A fixed field may be left out, and stays as it was."""
    if given is not None and not space.inputs:
        raise SweromError("this model takes no `inputs`. Fit it with some.")
    varying = [name for name in space.inputs if not record.conditions.inputs[name].is_fixed]
    found: dict[str, Given] = {}
    for name, source in allotted(given, 1)[0]:
        if name and name not in space.inputs:
            raise SweromError(f"the model has no input {name}. It has {', '.join(space.inputs)}.")
        new = _named(space, varying, source) if not name else {name: _read(space, name, source)}
        if twice := sorted(new.keys() & found.keys()):
            raise SweromError(f"`inputs` gives {twice[0]} twice. All runs of one call share it.")
        found |= new
    if lacking := [name for name in varying if name not in found]:
        raise SweromError(
            f"the model needs the input {lacking[0]}, from t = {when} on. Give it in `inputs`."
        )
    return found


def warn_if_untrained(
    space: Space, records: tuple[Record, ...], raw: Mapping[str, Signal], times: Vector
) -> None:
    """If an input leaves, between the first and the last of these times, its trained range."""
    for name, signal in raw.items():
        own, values = space.inputs[name], signal.between(times[0], times[-1])
        seen = np.vstack([r.conditions.inputs[name].between(*r.times[[0, -1]]) for r in records])
        if space.modes is not None and own.rank != own.layout.size:  # a field, by its modes
            reach, (encoded, dropped) = np.linalg.norm(seen, axis=1).max(), own.encode(values)
            if np.sqrt(dropped.max()) > FOREIGN * (reach or 1e-6):
                warn(
                    f"the input {name} is unlike those in training, so a part of it has no effect."
                )
            elif np.linalg.norm(encoded, axis=1).max() > (1 + 2 * SLACK) * reach + 1e-6:
                warn(f"the input {name} leaves the trained range: it is stronger than it ever was.")
            continue
        seen = seen if space.modes is None else own.decode(seen)
        low, high = np.nanmin(seen), np.nanmax(seen)
        slack = SLACK * (high - low) + 1e-9 * abs(high)
        if np.nanmin(values) < low - slack or np.nanmax(values) > high + slack:
            warn(
                f"the input {name} leaves the trained range, {low:.4g} to {high:.4g}: it runs from"
                f" {np.nanmin(values):.4g} to {np.nanmax(values):.4g}."
            )


def _named(space: Space, varying: list[str], source: Any) -> dict[str, Given]:
    """The inputs that a source holds under their names; or the one that it can only be."""
    names = []
    if not callable(source) and not (isinstance(source, str | Path) and Path(source).is_dir()):
        with ExitStack() as stack, reading(source if isinstance(source, str | Path) else "inputs"):
            options = Options(headed=True) if has_times(source) else BY_ROW
            names = list(filter(open_source(source, options, stack).find, space.inputs))
    if not names and len(names := varying or list(space.inputs)) > 1:
        raise SweromError(
            f"`inputs` must name each of {', '.join(names)}, as a dict or a table does."
        )
    return {name: _read(space, name, source) for name in names}


def _read(space: Space, name: str, source: Any) -> Given:
    if callable(source):
        return source
    layout = space.inputs[name].layout
    label = str(source) if isinstance(source, str | Path) else f"the input {name}"
    values, times = read_history(source, label, layout, limits.SNAPSHOTS)
    space.inputs[name].require_values(values, label)
    return Signal(np.zeros(0) if times is None else times, values, layout)
