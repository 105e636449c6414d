"""What stands in a sweep for a form that gave no model. That is a result, and stops nothing."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from swerom.arrays import Matrix, Settings, Vector
from swerom.data.conditions import Conditions
from swerom.forms.dynamics import Dynamics, Past, Saved


@dataclass(frozen=True)
class Absent(Dynamics):
    """With neither a reason nor a failure, every candidate has diverged."""

    reason: str = ""  # why it was passed over
    failure: str = ""  # the message of a user's code that has failed

    name = "absent"
    needs_bound = False

    def run(self, past: Past, times: Vector, conditions: Conditions) -> Iterator[Matrix]:
        return (past.states[:1] * (1 if time == past.times[0] else np.nan) for time in times)

    @property
    def facts(self) -> Settings:
        return {"passed_over": self.reason, "failure": self.failure}

    def saved(self) -> Saved:
        return Saved(self.facts)

    @classmethod
    def restored(cls, saved: Saved) -> Self:
        return cls(saved.settings["passed_over"], saved.settings["failure"])
