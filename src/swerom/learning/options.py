"""The options that `fit` and `forecast` share, checked, and the training data that they make."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from swerom import limits
from swerom.angles import parse_parameter
from swerom.catalogue import FORM_CHOICES, REGULARISERS
from swerom.exceptions import SweromError
from swerom.learning.dependence import Function, choose_dependence
from swerom.learning.space import Window, require_enough
from swerom.learning.training import Fixed, Training
from swerom.storage.snapshots import Snapshots


@dataclass(frozen=True)
class Options:
    """`fit` says what each means."""

    form: str
    rank: Any
    tolerance: float | None
    parameters: Sequence[Any] | None
    coefficients: str | Sequence[Function]
    degree: int | None
    method: str
    value: float | str
    holdout: float

    def __post_init__(self) -> None:
        rank, tolerance, value = self.rank, self.tolerance, self.value
        for flag, given, known in (
            ("form", self.form, FORM_CHOICES),
            ("method", self.method, list(REGULARISERS)),
        ):
            if given not in known:
                raise SweromError(f"`{flag}` must be one of {', '.join(known)}, not {given!r}.")
        if rank is not None and tolerance is not None:
            raise SweromError("give `rank` or `tolerance`, not both.")
        if rank is not None and not (isinstance(rank, Integral) and 1 <= int(rank) <= limits.RANK):
            raise SweromError(f"`rank` must be a whole number from 1 to {limits.RANK}, not {rank}.")
        if tolerance is not None and not 0 < tolerance < 1:
            raise SweromError(f"`tolerance` must lie between 0 and 1, not {tolerance}.")
        if not 0 <= self.holdout < 1:
            raise SweromError(f"`holdout` is a fraction, such as 0.2, not {self.holdout}.")
        top = 1 if REGULARISERS[self.method].relative else 1e300
        if value != "auto" and not (isinstance(value, Real) and 0 <= float(value) <= top):
            raise SweromError(f"`value` must be auto or a number from 0 to {top:g}, not {value!r}.")

    def training(self, files: Sequence[Snapshots], names: Sequence[str]) -> Training:
        """All that is not held out."""
        values = self._parameters(len(files))
        dependence = choose_dependence(values, self.coefficients, self.degree)
        kept = [math.ceil(self.holdout * len(file.times)) for file in files]
        windows = [Window(f, 0, len(f.times) - n) for f, n in zip(files, kept, strict=True)]
        require_enough(windows, names, self.rank or 1)
        value = None if self.value == "auto" else float(self.value)
        fixed = Fixed(self.rank and int(self.rank), self.method, value)
        return Training(windows, values, dependence, fixed)

    def _parameters(self, count: int) -> list[float]:
        if self.parameters is None:
            return [math.nan] * count
        values = list(map(parse_parameter, np.atleast_1d(self.parameters).tolist()))
        if len(values) != count:
            raise SweromError(
                f"`parameters` needs one value per trajectory: {count}, not {len(values)}."
            )
        return values
