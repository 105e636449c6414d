"""A run of the full state, in memory or on disk."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from swerom.arrays import BLOCK_VALUES, Matrix, Vector, slabs
from swerom.data.cadence import SLACK
from swerom.data.conditions import Conditions
from swerom.data.snapshots import Layout, Snapshots, in_memory
from swerom.exceptions import some_of


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Some consecutive snapshots, and the conditions that they ran under. Slice it for fewer."""

    snapshots: Snapshots
    conditions: Conditions = field(default_factory=Conditions)
    span: slice = field(default_factory=lambda: slice(None))
    squares: Callable[[Matrix], Vector] = lambda rows: np.vecdot(rows, rows)  # how errors count
    tendency: Callable[[Vector], Vector] | None = None  # the exact one, if the solver gives it
    name: str = "the snapshots"  # for messages

    def __getitem__(self, part: slice) -> "Trajectory":
        rows = self._rows[part]
        return replace(self, span=slice(rows.start, max(rows.start, rows.stop)))

    def loaded(self) -> "Trajectory":
        """The same, in memory."""
        snapshots = in_memory(self.layout, self.times, self.states)
        return replace(self, snapshots=snapshots, span=slice(None))

    def between(self, after: float | None, until: float | None) -> "Trajectory":
        """The snapshots with after < t ≤ until. None is no bound."""
        times = self.times
        slack = SLACK * (times[-1] - times[0]) / len(times)
        bounds = [-np.inf if after is None else after, np.inf if until is None else until]
        return self[slice(*np.searchsorted(times, np.add(bounds, slack)).tolist())]

    @property
    def layout(self) -> Layout:
        return self.snapshots.layout

    @property
    def times(self) -> Vector:
        return self.snapshots.times[self.span]

    @property
    def states(self) -> Matrix:
        """All at once, (K, N). For more than a few, use `pieces`."""
        return self.snapshots.states(self.span)

    def pieces(self, length: int | None = None) -> Iterator["Trajectory"]:
        """Consecutive parts; by default as long as is easily held in memory."""
        return (
            self[rows] for (rows,) in slabs(self.times.shape, length or batch_size(self.layout))
        )

    def batches(self) -> Iterator[Matrix]:
        return (piece.states for piece in self.pieces())

    def blocks(self, width: int) -> Iterator[tuple[slice, Matrix]]:
        """All snapshots, at most `width` entries at a time, each with its place in a state."""
        return self.snapshots.blocks(self.span, width)

    def paired(self, run: Iterable[Matrix]) -> Iterator[tuple[Matrix, Matrix]]:
        """Each batch of a run at these times, and the snapshots that it should match."""
        start = 0
        for batch in run:
            yield batch, self[start : start + len(batch)].states
            start += len(batch)

    def misfit(self, states: Matrix) -> Vector:
        """The squared error at each time."""
        with np.errstate(over="ignore"):
            return self.squares(states - self.states)

    @property
    def _rows(self) -> range:
        return range(len(self.snapshots.times))[self.span]


def batch_size(layout: Layout) -> int:
    """How many full states to hold at a time."""
    return max(1, BLOCK_VALUES // layout.size)


def names_of(runs: Sequence[Trajectory]) -> str:
    """For a message."""
    return some_of([run.name for run in runs])
