"""From what a user names to open, checked runs on one grid."""

import logging
import math
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from swerom.exceptions import SweromError
from swerom.readers.copying import copy_snapshots
from swerom.readers.formats import open_source, reading
from swerom.readers.listing import is_one_file
from swerom.readers.source import TIME_NAMES, Options
from swerom.storage.grids import require_one_grid
from swerom.storage.netcdf import opened
from swerom.storage.snapshots import Snapshots

log = logging.getLogger("swerom")


@contextmanager
def open_runs(
    snapshots: Any,
    times: Any = None,
    variables: str | Sequence[str] = (),
    dt: float | None = None,
    time_axis: str | int | None = None,
) -> Iterator[tuple[list[Snapshots], list[str]]]:
    """A working copy of each trajectory, and what messages call it."""
    items = _several(snapshots)
    clocks = times if _is_list_of_arrays(times) else [times]
    if len(clocks) not in (1, len(items)):
        raise SweromError(f"{len(clocks)} time axes do not go with {len(items)} trajectories.")
    chosen = (variables,) if isinstance(variables, str) else tuple(variables)
    options = [Options(chosen, clock, dt, time_axis) for clock in clocks] * len(items)
    names = [_name(item, k, len(items)) for k, item in enumerate(items)]
    with ExitStack() as stack:
        folder, files = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="swerom-"))), []
        for index, (item, name, choice) in enumerate(zip(items, names, options, strict=False)):
            log.info("Reading %s", name)
            copy_snapshots(item, name, choice, folder / f"{index}.nc")
            files.append(Snapshots(stack.enter_context(opened(folder / f"{index}.nc"))))
        require_one_grid(files, names)
        yield files, names


def are_steps(paths: Sequence[str | Path], options: Options) -> bool:
    """Whether listed files each hold one snapshot, and so are one run."""
    if len(paths) < 2 or not all(map(is_one_file, paths)):
        return False
    with ExitStack() as stack, reading(paths[0]):
        arrays = open_source(paths[0], options, stack).arrays
        sizes = [math.prod(a.shape) for name, a in arrays.items() if name.lower() in TIME_NAMES]
    return options.dt is None and set(sizes) == {1}


def _is_list_of_arrays(item: Any) -> bool:
    several = isinstance(item, list | tuple) and bool(item)
    return several and (isinstance(item[0], Path | str) or np.ndim(item[0]) > 0)


def _several(snapshots: Any) -> list[Any]:
    """A list of vectors is one trajectory; a list of anything larger is several."""
    if not isinstance(snapshots, list | tuple):
        return [snapshots]
    if not snapshots:
        raise SweromError("there are no snapshots: the list is empty.")
    plain = isinstance(snapshots[0], np.ndarray | list | tuple) and np.ndim(snapshots[0]) == 1
    return [snapshots] if plain or isinstance(snapshots[0], Real) else list(snapshots)


def _name(item: Any, index: int, count: int) -> str:
    if isinstance(item, str | Path):
        return str(item)
    return f"snapshots[{index}]" if count > 1 else "snapshots"
