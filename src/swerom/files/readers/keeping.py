"""Which of a run's snapshots are kept: not the unwritten, nor those that a restart replaced."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swerom import limits
from swerom.arrays import Indices, Settings, Vector
from swerom.data.cadence import Cadence
from swerom.data.calendars import reckoning
from swerom.exceptions import SweromError, counted
from swerom.files.readers.census import Census
from swerom.files.readers.ordering import in_order
from swerom.files.readers.parts import Parts


class Rows(NamedTuple):
    """The snapshots of a run as they were written, before any repair."""

    times: Vector  # NaN for one that has none, or that a restart replaced

    def times_of(self, count: int, attrs: Settings) -> Vector:
        """For `count` values that come beside the snapshots. Further ones follow the last."""
        timed = self.times[~np.isnan(self.times)]
        if count == len(timed):  # so one value may stand for both writings of a time
            return timed
        more = count - len(self.times)
        if more < 0:
            raise SweromError(
                f"has no times, and only {count} values for {len(self.times)} snapshots, counting"
                " those that are left out. Give a value for each, or give it times."
            )
        if more and (np.diff(timed) <= 0).any():
            raise SweromError(
                f"has no times, and {count} values for {len(self.times)} snapshots that are not in"
                " the order of their times. Give a value for each, or give it times."
            )
        if not more:
            return self.times
        return np.r_[self.times, Cadence.of([timed], attrs).later(timed, timed[-1], more)]


def rows_of(run: Parts, times: Vector) -> Rows:
    """The names of a run's files need not follow their times, so its files count by those."""
    files = np.split(times, np.cumsum([len(part.rows) for part in run.parts[0]])[:-1])
    files.sort(key=lambda own: np.fmin.reduce(own, initial=np.inf))
    return Rows(np.concatenate(files))


def kept_rows(
    run: Parts, times: Vector, inside: NDArray[np.bool_], censuses: list[Census]
) -> tuple[Indices, NDArray[np.bool_], list[str]]:
    """Of the snapshots `inside` the window, those to keep, in order.

    Also which of the others have a time that does not count, and what became of them in words.
    """
    known = np.array([census.known for census in censuses])
    times = np.where(inside, times, np.nan)
    # A single number that is missing is a gap, but a whole field was not written.
    fields = known[known.max(axis=1) > 1]
    files = np.repeat(np.arange(len(run.parts[0])), [len(part.rows) for part in run.parts[0]])
    whole = np.isfinite(times) & known.any(axis=0) & fields.all(axis=0)
    stale = _left_at_zero(times, files, censuses)
    written = np.flatnonzero(whole & ~stale)
    if not len(written):
        raise SweromError("has no snapshot with a time and with values of every variable.")
    names = [part.name for part in run.parts[0]]
    dated = bool(reckoning(run.layout.time_attrs))
    rows = written[in_order(times[written], files[written], names, dated)]
    repeated = len(written) - len(rows)
    places = _with_lost(rows, times, ~whole)
    stale[written] = True
    stale[np.isin(times, times[places])] = True
    stale[places] = False
    if not len(fields) and (known[:, places] == 0).mean(axis=1).max() <= limits.GAPS:
        rows = places
    rows = rows[: min(map(_sound_count, fields[:, rows]), default=len(rows))]
    total = int(inside.sum())
    empty = total - repeated - len(rows)
    repairs = {
        f"dropped {counted(empty, 'empty or unwritten snapshot')} of {total:,}.": empty,
        f"its times overlap, as after a restart. Kept the later writing, and dropped"
        f" {counted(repeated, 'earlier snapshot')}.": repeated,
    }
    # A lost snapshot keeps its place in the count, so that the others stay evenly spaced.
    rows = rows[np.isin(rows, places[:: run.options.every])]
    return rows, stale, [repair for repair, count in repairs.items() if count]


def _sound_count(known: Indices) -> int:
    """Of a field's snapshots, those before the run broke off in mid-write, or NaN began to spread.

    If that is less than half of them, the gaps are no mere ending, and count like any others.
    """
    fewest = np.minimum.accumulate(known)
    is_last_level = (known[1:] == known[-1]) & (known[1:] < known[0])
    is_failing = (known[1:] < fewest[:-1]) | is_last_level
    count = 1 + len(np.trim_zeros(~is_failing, "b"))
    has_broken = known[-1] < (1 - limits.GAPS) * fewest[count - 1]
    return count if has_broken and 2 * count >= len(known) else len(known)


def _left_at_zero(times: Vector, files: Indices, censuses: list[Census]) -> NDArray[np.bool_]:
    """An array that was made in advance is left with zeros, and so are its times."""
    zeros = (times == 0) & ~np.any([(c.real, c.imaginary) for c in censuses], axis=(0, 1))
    return zeros & (np.fmax.accumulate(times) > 0) & (np.diff(files, prepend=-1) == 0)


def _with_lost(rows: Indices, times: Vector, empty: NDArray[np.bool_]) -> Indices:
    """The rows, and the empty ones at other times between them."""
    between = empty & (times > times[rows[0]]) & (times < times[rows[-1]])
    both = np.r_[rows, np.flatnonzero(between)]
    return both[np.unique(times[both], return_index=True)[1]]
