"""Where a bounded model's run meets its bound, and so stops following its equations."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from swerom.arrays import Matrix, Settings, Vector
from swerom.data.conditions import Conditions
from swerom.data.times import time_text
from swerom.exceptions import warn
from swerom.forms.dynamics import Dynamics, Past


@dataclass(frozen=True)
class Contacts:
    """It gathers them from any number of runs, for one warning."""

    times: list[float] = field(default_factory=list)

    def run(
        self, dynamics: Dynamics, past: Past, times: Vector, conditions: Conditions
    ) -> Iterator[Matrix]:
        ball, leads = dynamics.ball_for(past, conditions), times - past.times[-1]
        for batch in dynamics.run(past, times, conditions):
            own, leads = np.split(leads, [len(batch)])
            if ball and (held := ball.holds_back(batch, own) & (own > 0)).any():
                self.times.append(past.times[-1] + own[held][0])
            yield batch

    def tell(self, attrs: Settings) -> None:
        if self.times:
            warn(
                f"the model reaches its bound at t = {time_text(min(self.times), attrs)}, and is"
                " held back there. From then on, trust neither its values nor their error bars."
            )
