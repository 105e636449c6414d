"""The wildcards of our rules, which tell a rule's jobs apart."""

from collections.abc import Callable, Mapping, Sequence
from typing import Self, TypeAlias, TypedDict

from swerom.reduction.points import ParameterValue

Value: TypeAlias = float | str  # a regulariser's; or "auto"; or "none", for a method without one
Pairs: TypeAlias = list[tuple[str, ParameterValue]]  # a point in a param, whose order must count


class Assignment(TypedDict, total=False):
    """Values for some wildcards. With those of the job that asks, they name an earlier job."""

    study: str  # one experiment with its variants, or several, separated by commas
    experiment: str
    case: str  # the label of a trajectory
    window: str  # train, test or forecast
    length: int  # of a simulation, in snapshots
    modes: int  # that a basis holds
    centring: str  # of a basis: centred or uncentred
    method: str  # a row of errors.csv: pod, a regulariser of the paper's form, or another form
    value: Value
    rank: int  # 0 for a form without a basis, since a path cannot hold None
    derivatives: str
    stride: int
    space: str  # linear, one of our manifolds, or own for a user's
    bound: str  # a key of BOUNDS
    detail: str  # of a run's errors: of the whole state, or of its variables too
    model: str  # a method, a value and a rank, as in tikhonov_0.01_r20
    selection: str  # which models go into a table or a picture
    axis: str  # that errors are drawn against
    step: int  # of a pivoted QR
    data: str  # noisy or refined
    teacher: str  # the experiment whose local equations are run


class Wildcards:
    """Those of one job, as text. It has only those that its rule names."""

    study: str
    experiment: str
    case: str
    window: str
    length: str
    modes: str
    centring: str
    method: str
    value: str
    rank: str
    derivatives: str
    stride: str
    space: str
    model: str
    selection: str
    round: str  # of a study whose runs are reviewed, from 0
    folder: str  # under results/

    def __init__(self, **texts: str) -> None:
        vars(self).update(texts)

    @classmethod
    def of(cls, assignment: Mapping[str, object]) -> Self:
        return cls(**{name: str(value) for name, value in assignment.items()})


Chooser: TypeAlias = Callable[[Wildcards], Sequence[Assignment]]

BOUNDS = {"default": None, "bounded": True, "free": False}  # what a recipe's `bounded` can be
WHOLE_NUMBERS = ("windows", "length", "modes", "rank", "round", "step", "stride")


def typed(wildcards: Mapping[str, str]) -> dict[str, object]:
    """As a script takes them."""
    found: dict[str, object] = dict(wildcards)
    found |= {name: int(wildcards[name]) for name in WHOLE_NUMBERS if name in wildcards}
    if "value" in wildcards:
        found["value"] = value_in(wildcards["value"])
    if "bound" in wildcards:
        found["bounded"] = BOUNDS[wildcards["bound"]]
    return found


def is_swept(w: Wildcards) -> bool:
    """Whether a job is a sweep's, and not the paper's. Only a `selection` can say otherwise."""
    return getattr(w, "selection", "sweep") == "sweep"


def value_in(text: str) -> Value:
    return text if text in ("auto", "none") else float(text)
