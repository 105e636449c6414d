"""What is asked of a model, once the files and tables that it names have been read."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from numpy.typing import ArrayLike

from swerom.arrays import Matrix, Vector
from swerom.data.conditions import Signal
from swerom.reduction.points import Point

# An input as it is given: values, which may lack their times yet; or what gives them at any times.
GivenInput: TypeAlias = Signal | Callable[[Vector], Signal]


class Samples(NamedTuple):
    """The parameter points to run at."""

    points: Sequence[Point]  # each has all of the model's parameters
    are_many: bool  # lists were given, so the result has an axis for them


class Start(NamedTuple):
    """The snapshots to start from. Only the model can tell how many of them it needs."""

    name: str  # for messages
    read: Callable[[int], tuple[Matrix, Vector | None]]  # so many or fewer, (K, N); and their times


class Output(NamedTuple):
    """What a result shows of a run. `Model.predict` says what each means."""

    at: Mapping[str, ArrayLike] | None = None
    reduced: bool = False
    floor: bool = True


class Query(NamedTuple):
    samples: Samples
    start: Start | None
    inputs: Mapping[str, GivenInput]
    until: object = None  # a number or a date
    times: ArrayLike | None = None
    output: Output = Output()
