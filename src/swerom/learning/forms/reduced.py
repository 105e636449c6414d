"""What the forms in a POD basis share."""

from dataclasses import dataclass

from swerom.arrays import Matrix, Vector
from swerom.learning.forms import Dynamics
from swerom.learning.space import Space
from swerom.storage.snapshots import Layout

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
