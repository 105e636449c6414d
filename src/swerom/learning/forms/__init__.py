"""The forms that a model can take. A new one is a module here, and an entry in `catalogue.FORMS`.

The module holds a subclass of `Dynamics`. Then `form`, the backtest, saving, loading, `predict`,
the plots and the sweeps follow. It must give:

    fit(training, choice)        a classmethod. It raises `PassedOver` with a short reason where the
                                 form does not apply, or cannot honour `training.fixed`
    layout                       what the entries of a state mean
    run(past, times, …)          batches of full states
    settings, save(node)         what a file needs: data for JSON, and arrays. `space.put_offset`
    load(node, settings)         and `space.get_offset` keep a layout

The rest has defaults, which suit a form that works on whole states and leaves nothing to choose.
One with a rank or a λ to choose overrides `search`. `baselines.py` is the shortest example.
"""

import math
import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from swerom.arrays import Matrix, Vector
from swerom.catalogue import FORMS
from swerom.exceptions import SweromError
from swerom.learning.space import Scaling, Window
from swerom.learning.training import Fold, Training
from swerom.reduction.quadratic import Coefficients
from swerom.storage.netcdf import Node, Settings
from swerom.storage.snapshots import Layout

Choice: TypeAlias = Mapping[str, Any]  # such as the rank; it means the same on every fold

ROUND_OFF = 1e-26  # a mean squared misfit below this is as good as none


class PassedOver(SweromError):
    """A form does not apply. The message is a short reason, such as "it has no rank"."""


class Past(NamedTuple):
    """The snapshots that a run continues."""

    times: Vector
    states: Matrix  # as `encode` gives them


class Trial(NamedTuple):
    """How one choice did in the backtest."""

    choice: Choice
    misfits: Sequence[Vector]  # per fold: squared and scaled, at each held snapshot

    @property
    def loss(self) -> float:
        """The logarithm of the misfits' geometric mean over the folds, each a root mean square."""
        loss = sum(math.log(misfit.mean() + ROUND_OFF) for misfit in self.misfits)
        return math.inf if math.isnan(loss) else loss / (2 * len(self.misfits))


class Dynamics(ABC):
    """A fitted model of one form."""

    @classmethod
    @abstractmethod
    def fit(cls, training: Training, choice: Choice) -> Self: ...

    @classmethod
    def search(cls, folds: Sequence[Fold]) -> list[Trial]:
        """Fit each choice on each fold's `training`, and forecast what it holds back."""
        return [Trial({}, [_held_misfits(cls.fit(fold.training, {}), fold) for fold in folds])]

    @classmethod
    def has_choices(cls) -> bool:
        """Whether it overrides `search`. If not, it can be fitted without a backtest."""
        return any("search" in vars(kind) for kind in cls.__mro__ if kind is not Dynamics)

    @property
    @abstractmethod
    def layout(self) -> Layout: ...

    @abstractmethod
    def run(self, past: Past, times: Vector, coefficients: Coefficients) -> Iterator[Matrix]:
        """The full states at these times, in batches of any length. NaN after a divergence.

        The times increase. In a forecast they lie after the past. In a replay the past is only
        what the form `needs`, and the times begin with its first.
        """

    @property
    def settings(self) -> Settings:
        return {}

    @abstractmethod
    def save(self, node: Node) -> None: ...

    @classmethod
    @abstractmethod
    def load(cls, node: Node, settings: Settings) -> Self: ...

    def encode(self, states: Matrix) -> tuple[Matrix, Vector]:
        """Full states as `run` takes them, and the squared, scaled norm of what that drops."""
        return states, np.zeros(len(states))

    def needs(self, times: Vector) -> int:
        """How many snapshots a run needs to start from, if they are the first at these times."""
        return 1

    def recalls(self, times: Vector) -> int:
        """How many of the last snapshots at these times a forecast makes use of."""
        return 1

    def is_foreign(self, encoded: Vector, dropped: float) -> bool:
        """Whether a start is so unlike the training data that it earns a warning."""
        return False

    @property
    def rank(self) -> int | None:
        return None

    @property
    def equations(self) -> str | None:
        """What was learned, as text."""
        return None

    @property
    def facts(self) -> Settings:
        """For the model's summary, such as the regulariser and its value."""
        return {}


def dynamics_of(form: str) -> type[Dynamics]:
    return pkgutil.resolve_name(FORMS[form].dynamics)


def shortlist(trials: Iterable[Trial]) -> list[Trial]:
    """The best, and some to fall back on. Those next to it are much like it, so few of them."""
    distinct: dict[float, Trial] = {}
    for loss, trial in sorted(((t.loss, t) for t in trials), key=lambda pair: pair[0]):
        if loss < math.inf:
            distinct.setdefault(round(loss, 3), trial)
    if not distinct:
        raise PassedOver("it diverges in the backtest")
    return [trial for place, trial in enumerate(distinct.values()) if place.bit_count() <= 1]


def beginning(dynamics: Dynamics, window: Window) -> Past:
    """What a replay of the window starts from."""
    return past_of(dynamics, window._replace(stop=window.start + dynamics.needs(window.times)))


def ending(dynamics: Dynamics, window: Window) -> Past:
    """What a forecast from the end of the window starts from."""
    count = min(dynamics.recalls(window.times), len(window.times))
    return past_of(dynamics, window._replace(start=window.stop - count))


def past_of(dynamics: Dynamics, window: Window) -> Past:
    return Past(window.times, np.vstack([dynamics.encode(batch)[0] for batch in window.batches()]))


def beside(batches: Iterable[Matrix], window: Window) -> Iterator[tuple[Matrix, Matrix]]:
    """Each batch of a run at the window's times, and the snapshots that it should match."""
    at = window.start
    for batch in batches:
        yield batch, window.snapshots.states(slice(at, at + len(batch)))
        at += len(batch)


def misfits(batches: Iterable[Matrix], window: Window, scaling: Scaling) -> Vector:
    return np.concatenate([scaling.squares(run - data) for run, data in beside(batches, window)])


def _held_misfits(dynamics: Dynamics, fold: Fold) -> Vector:
    training, parts = fold.training, []
    for seen, held, terms in zip(training.windows, fold.held, training.coefficients, strict=True):
        run = dynamics.run(ending(dynamics, seen), held.times, terms)
        parts.append(misfits(run, held, training.scaling))
    return np.concatenate(parts)
