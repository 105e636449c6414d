"""Putting snapshots in the order of their times. After a restart, the later writing wins."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np

from swerom.arrays import Indices, Vector
from swerom.data.cadence import SAME_TIME
from swerom.exceptions import SweromError

ROUNDING = 3e-7  # of a time: that of single precision, twice over


def in_order(times: Vector, files: Indices, names: Sequence[str], dated: bool) -> Indices:
    """Which snapshots to keep, by increasing time. `files` says which of `names` each is from.

    Of two files, the later is the one that starts later, or else the later by name.
    """
    pieces = np.split(np.arange(len(times)), np.flatnonzero(np.diff(files)) + 1)
    if dated:  # records are often listed from the newest
        pieces = [p[::-1] if (np.diff(times[p]) < 0).all() else p for p in pieces]
    pieces.sort(key=lambda piece: times[piece[0]])
    rows = np.concatenate(pieces)
    times = times[rows]
    files = files[rows]
    steps = np.diff(times)
    # Times that were rounded differently are the same time.
    slack = (
        min(ROUNDING * np.abs(times).max(), SAME_TIME * np.median(np.abs(steps)))
        if len(steps)
        else 0
    )
    starts = np.flatnonzero((steps <= 0) | (np.diff(files) != 0)) + 1

    def fault(at: int) -> SweromError:
        a, b = (
            names[files[k]] if len(names) > 1 else f"snapshot {rows[k] + 1}" for k in (at - 1, at)
        )
        if files[at - 1] != files[at]:
            return SweromError(
                f"{a} and {b} hold the same times. If they are separate runs, list them one by"
                " one. If they are steps of one run, give `dt=STEP`."
            )
        within = f"in {a}, one snapshot" if len(names) > 1 else a
        return SweromError(
            f"its times are {'repeated' if steps[at - 1] == 0 else 'not in increasing order'}:"
            f" {within} is at {times[at - 1]:.10g}, and {'the next' if len(names) > 1 else b} at"
            f" {times[at]:.10g}. Sort the snapshots, and drop repeated ones."
        )

    if 3 * np.count_nonzero(steps <= 0) > max(len(steps), 3):  # restarts are rarer than that
        raise fault(int(np.argmax(steps <= 0)) + 1)
    kept: list[int] = []
    before = times[:0]
    for stretch in np.split(np.arange(len(times)), starts):
        first = int(stretch[0])
        written = times[stretch]
        low = bisect_left(kept, written[0] - slack, key=times.__getitem__)
        high = bisect_right(kept, written[-1] + slack, key=times.__getitem__)
        if first and files[first] != files[first - 1]:
            if len(written) > 1 and np.array_equal(written, before):
                raise fault(first)
        elif first:
            # A restart repeats a time or covers several. One stray time is a mistake.
            repeats = low < high and times[kept[low]] <= written[0] + slack
            if not repeats and min(high - low, int((written <= before[-1]).sum())) < 2:
                raise fault(first)
        kept[low:high] = stretch.tolist()
        before = written
    return rows[kept]
