"""Finding the variables and the time axis in a source, where there is only one sensible reading."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from swerom import limits
from swerom.data.grids.references import referred_to
from swerom.data.snapshots import Layout
from swerom.exceptions import SweromError
from swerom.files.readers.clocks import find_clock, given_clock, is_time, is_time_axis
from swerom.files.readers.layouts import layout_of
from swerom.files.readers.source import (
    SPACE_NAMES,
    NoSnapshots,
    NoVariable,
    Options,
    Source,
    Stored,
    base_name,
)


class Selection(NamedTuple):
    layout: Layout  # but for its times
    clock: Stored | None
    arrays: list[Stored]  # one per field, with time first
    clock_name: str = ""
    lacking: frozenset[str] = frozenset()  # of the variables that were asked for

    @property
    def length(self) -> int:
        return self.arrays[0].shape[0]


def select(source: Source, options: Options) -> Selection:
    asked = _variables(source, options)
    wanted = list(dict.fromkeys(name for names in asked.values() for name in names))
    if source.snapshot and options.time_axis is not None:
        raise SweromError("is a single snapshot, with no axis of time. Leave out `time_axis`.")
    clock_name, clock = _clock(source, options, wanted)
    # Is an array without an axis of time one snapshot?
    single = options.stepwise and options.time_axis is None and (not clock or clock.size == 1)
    along = set((clock and clock.dims) or ())
    others = [array for array in source.arrays.values() if not array.coordinate]
    timed = any(along & set(a.dims or ()) for a in others if a is not clock)
    single = source.snapshot or (single and not timed)
    names = wanted or list(source.state) or _candidates(source, clock_name, clock, single, options)
    chosen = {}
    for name in names:
        array = source.arrays[name]
        axes = [k for k, dim in enumerate(array.dims or ()) if is_time_axis(dim)]
        axis = next(iter(axes), None) if single else _time_axis(name, source, clock, options)
        chosen[name] = array.time_first(axis)
    counts = {array.shape[0] for array in chosen.values()}
    if len(counts) > 1:
        raise SweromError(f"{source.listed(names)} have different numbers of snapshots.")
    count = counts.pop()
    if (size := sum(array.size for array in chosen.values()) // max(count, 1)) > limits.STATE:
        raise SweromError(
            f"its snapshots of {size:,} values are past the limit of {limits.STATE:,}. Choose fewer"
            " `variables`, or save a coarser grid."
        )
    if clock and clock.size != count:
        raise SweromError(f"has {count} snapshots of {names[0]}, but {clock.size} times.")
    layout = layout_of(chosen, source, clock_name, single)
    lacking = frozenset(options.variables) - set(asked)
    return Selection(layout, clock, list(chosen.values()), clock_name, lacking)


def _variables(source: Source, options: Options) -> dict[str, list[str]]:
    """The arrays of each variable that is asked for. One of many files may lack some."""
    found = {}
    faults = []
    for name in options.variables:
        try:
            found[name] = _variable(source, name)
        except NoVariable as error:
            faults.append(str(error))
    if faults and not (found and options.partial):
        raise NoVariable(faults[0])
    return found


def _variable(source: Source, wanted: str) -> list[str]:
    """The array of that name, or the components U_0, U_1, … of a table's vector U."""
    name = source.find(wanted)
    components = [n for n in source.arrays if re.fullmatch(rf"{re.escape(wanted)}_\d", n)]
    if not name and components and source.whole:
        return components
    if not name or not source.arrays[name].is_numeric:
        alike = [name for name in source.arrays if base_name(name) == wanted]
        if len(alike) > 1:
            raise SweromError(f"{wanted} could be {source.listed(alike)}. Give its group too.")
        raise NoVariable(f"has no numeric variable {wanted!r}. {source.holds()}")
    return [name]


def _clock(source: Source, options: Options, wanted: list[str]) -> tuple[str, Stored | None]:
    """The times, with their name if the source holds them. None if their step is given."""
    name = find_clock(source, options, wanted)
    time = options.time
    if name:
        clock = source.arrays[name]
        return name, clock if options.dt is None or clock.dims or options.stepwise else None
    if isinstance(time, str | Path) and not Path(time).exists():
        raise NoSnapshots(f"`times={time}` is neither a file nor a vector in it. {source.holds()}")
    if time is None and options.dt is None and not options.steady:
        if source.unread and not any(array.size > 1 for array in source.arrays.values()):
            raise NoSnapshots(f"holds no array of snapshots. {source.holds()}")
        if not options.stepwise and find_clock(source, replace(options, stepwise=True)):
            raise NoSnapshots(
                f"no times found, only a single one. {source.holds()} If it is a step of a run,"
                " name the folder. Otherwise give `times=NAME`, `times=FILE` or `dt=STEP`."
            )
        ways = "`times=NAME`, `times=FILE` or `dt=STEP`"
        raise NoSnapshots(
            f"no times found. {source.holds()} Give {ways}. If a run is one state, give"
            " `steady=True`."
        )
    return "", None if time is None else given_clock(time)


def _candidates(
    source: Source, clock_name: str, clock: Stored | None, single: bool, options: Options
) -> list[str]:
    arrays = source.arrays
    # Quality flags and error estimates accompany a variable.
    aside = {n for a in arrays.values() for n in referred_to(a.attrs, "ancillary_variables")}
    aside |= {
        clock_name,
        *map(source.find, (*options.aside, *options.parameters)),
        *(name for name, array in arrays.items() if array.coordinate),
    }
    data = {n: a for n, a in arrays.items() if a.is_numeric and n not in aside and all(a.shape[1:])}
    if single:
        names = [
            n for n, a in data.items() if base_name(n).lower() not in SPACE_NAMES and a.size > 1
        ]
        numbers = [name for name in data if base_name(name).lower() not in SPACE_NAMES]
        if options.steady and numbers and not names:  # they are all that the run has to show
            return numbers
        names = [n for n in names if any(map(is_time_axis, data[n].dims or ()))] or names
    else:
        timed = {name: array for name, array in data.items() if _time_axes(array, clock)}
        names = [n for n, a in timed.items() if not a.is_vector or (source.whole and a.dims)]
        # A lone series counts only where no matrix could have been meant.
        matrices = [a for a in data.values() if a.size > 1 and not a.is_vector and not a.dims]
        if not names and not matrices and not source.unread.keys() - _trivial(source):
            names = [n for n, a in timed.items() if (a.dims or a.size > 1) and not is_time(n, a)]
    if not names:
        length = f" with an axis of {clock.size} times" if clock and not single else ""
        raise NoSnapshots(f"holds no array of snapshots{length}. {source.holds()}")
    if len(names) > 1 and not source.whole:
        raise SweromError(
            f"the snapshots could be {source.listed(names)}."
            " Choose one or several with `variables=NAME…`"
        )
    return names


def _trivial(source: Source) -> set[str]:
    return {name for name, kind in source.unread.items() if kind == "text"}


def _time_axes(array: Stored, clock: Stored | None) -> list[int]:
    """The axes that could be time."""
    dims = array.dims or ()
    axes = [k for k, n in enumerate(array.shape) if not clock or n == clock.size]
    if clock and clock.dims and dims:
        return [k for k in axes if dims[k] == clock.dims[0]]
    return [k for k in axes if dims and is_time_axis(dims[k])] or axes


def _time_axis(name: str, source: Source, clock: Stored | None, options: Options) -> int:
    array = source.arrays[name]
    axes = _time_axes(array, clock)
    if options.time_axis is not None:
        given = {"first": 0, "last": -1}.get(str(options.time_axis), options.time_axis)
        fitting = [k for k in axes if given in (k, k - len(array.shape))]
        if axes and not fitting:
            raise SweromError(
                f"`time_axis={options.time_axis}` does not fit {source.listed([name])}, in which"
                f" time can only be axis {' or '.join(map(str, axes))}."
            )
        axes = fitting
    elif not clock and array.dims:
        axes = [k for k in axes if array.dims[k].lower() not in SPACE_NAMES]
        if not axes:
            raise SweromError(
                f"{source.listed([name])} has only axes in space, and so is a single state. If one"
                " of them stands for time, give `time_axis`. If none does, give `steady=True`."
            )
    if len(axes) > 1 and not clock:
        # An axis is in space if a coordinate fits it, or if it is one side of a square grid.
        others = {base_name(n).lower(): a for n, a in source.arrays.items() if n != name}
        spatial = {a.size for n, a in others.items() if n in SPACE_NAMES}
        spatial |= {1} | {n for n in array.shape if array.shape.count(n) > 1}
        axes = [k for k in axes if array.shape[k] not in spatial] or axes
    if len(axes) == len(array.shape) == 2 and not clock and not array.dims and _runs_short(array):
        axes = [int(np.argmin(array.shape))]
    if not axes:
        length = f" of {clock.size} times" if clock else ""
        raise SweromError(f"{source.listed([name])} has no such time axis{length}.")
    if len(axes) > 1:
        raise SweromError(
            f"in {source.listed([name])}, time could be axis {' or '.join(map(str, axes))}."
            " Give `time_axis=first`, last, or the number of the axis. If each file is one"
            " snapshot, name their folder or a quoted pattern."
        )
    return axes[0]


def _runs_short(matrix: Stored) -> bool:
    """Whether two signs agree that time is the shorter axis: it is far shorter, and smoother."""
    short = int(np.argmin(matrix.shape))
    if not limits.FEWEST_SNAPSHOTS <= matrix.shape[short] <= max(matrix.shape) / 3:
        return False
    sample = np.nan_to_num(matrix.read(next(matrix.slabs())).astype(complex), posinf=0, neginf=0)
    bends = [np.abs(np.diff(sample, 2, axis)) for axis in (short, 1 - short)]
    return min(sample.shape) > 2 and bool(2 * bends[0].mean() < bends[1].mean())
