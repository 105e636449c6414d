"""What the forms in a POD basis share."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from swerom.arrays import Matrix, Vector
from swerom.learning.forms import Dynamics, Trial
from swerom.learning.space import Space
from swerom.storage.snapshots import Layout

Cell: TypeAlias = tuple[int, ...]  # a rung on each ladder, such as those of ranks and of delays

GAIN = 0.03  # the share of its error that doubling a model must save
FAR_FROM_BASIS = 0.1  # a start that loses more than this in projection earns a warning


@dataclass(frozen=True)
class Reduced(Dynamics):
    space: Space

    @property
    def layout(self) -> Layout:
        return self.space.layout

    @property
    def rank(self) -> int:
        return len(self.space.modes)

    def encode(self, states: Matrix) -> tuple[Matrix, Vector]:
        return self.space.encode(states)


def explore(
    cells: Mapping[Cell, int], first: Iterable[Cell], trials_at: Callable[[Cell], list[Trial]]
) -> list[Trial]:
    """Try the first cells of a grid, and then those around the best, until none is new.

    `cells` gives the size of the model in each. A larger one must gain a little to lead. A grid
    has as many leaders as axes.
    """
    tried: dict[Cell, list[Trial]] = {}
    scores: dict[Cell, float] = {}
    pending = set(first)
    while pending:
        for cell in sorted(pending):
            tried[cell] = trials_at(cell)
            best = min((trial.loss for trial in tried[cell]), default=math.inf)
            scores[cell] = best + GAIN * math.log2(cells[cell])
        leaders = sorted(scores, key=scores.__getitem__)[: len(cell)]
        pending = {c for c in cells.keys() - tried for at in leaders if math.dist(c, at) == 1}
    return [trial for cell in sorted(tried, key=cells.__getitem__) for trial in tried[cell]]
