"""A model: a space, its dynamics, and what is known of its error."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from swerom.arrays import Array, Settings, Vector
from swerom.data.cadence import Cadence
from swerom.data.space import Space
from swerom.data.starts import Starts
from swerom.forms.dynamics import Dynamics
from swerom.models.parts import Expansion, Extent, Record
from swerom.models.spread import Spread
from swerom.reduction.cube import nearest
from swerom.reduction.error_map import ErrorMap
from swerom.reduction.points import Point
from swerom.reduction.ranges import Interval, Ranges, spanned
from swerom.selection.ranking import Ranking


@dataclass(frozen=True, repr=False, eq=False)
class TrainedModel:
    """What `train` gives. `swerom.Model` adds the methods that take a user's arguments."""

    space: Space
    dynamics: Dynamics
    records: tuple[Record, ...]  # one per training trajectory
    summary: Settings  # the method, its value and the errors
    extent: Extent | None = None
    backtest: Ranking | None = None
    spreads: Mapping[str, Spread] = field(default_factory=dict)  # by the criterion that gave each
    error_map: ErrorMap | None = None  # its scaled mean squared error, at any parameters
    left_out_square: float = 1  # the same of the runs that were left out, and so of their spread
    ranges: Ranges = field(default_factory=dict)  # of the parameters, where a config states them
    failed: Sequence[Point] = ()  # where a study's solver gave no run
    exact_start: Expansion | None = None  # where the start is known at any parameters
    floor: Vector | None = None  # that no value goes below, (N,)
    fallback: "TrainedModel | None" = None  # it answers what this one's form cannot

    @property
    def form(self) -> str:
        """The name of its form, such as "quadratic"."""
        return self.dynamics.name

    @property
    def rank(self) -> int | None:
        """The number of modes. None for a form without a basis."""
        return self.space.rank

    @property
    def equations(self) -> str | None:
        """What was learned, as text. None for a form that has only matrices to show."""
        return self.dynamics.equations

    @property
    def knows_its_start(self) -> bool:
        """At any parameters. A model with memory would need the next snapshots too."""
        return self.exact_start is not None and len(self.records[0].start) == 1

    @property
    def is_driven(self) -> bool:
        """Then its error does not grow with the lead."""
        return self.records[0].conditions.vary

    @cached_property
    def points(self) -> list[Point]:
        """The parameters of each training run."""
        return [record.conditions.parameters for record in self.records]

    def failures_near(self, points: Sequence[Point]) -> list[Point | None]:
        """For each point, the nearest of all runs that were tried, if that is one which failed."""
        tried = [*self.points, *self.failed]
        stated = {name: own for name, own in self.ranges.items() if isinstance(own, Interval)}
        closest = nearest(spanned(tried) | stated, tried, points)
        return [tried[k] if k >= len(self.points) else None for k in closest]

    @cached_property
    def starts(self) -> Starts:
        return Starts(self.points, np.array([record.start[0] for record in self.records]))

    @cached_property
    def known_starts(self) -> Array:
        """The first snapshots of each training run, (runs, memory, coordinates)."""
        return np.array([record.start for record in self.records])

    @cached_property
    def cadence(self) -> Cadence:
        return Cadence.of([record.times for record in self.records], self.space.layout.time_attrs)
