"""The coordinates z that a model works in, and the way between them and the state w.

w ≈ offset + scale · Vc, where the POD coordinates c are z itself, or what a manifold decodes it to.
Without a basis, z is the state. Other code asks a space to encode or decode, and assumes nothing.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from swerom.arrays import Indices, Matrix, Vector, next_rows, slabs
from swerom.data.conditions import Conditions, Signal
from swerom.data.manifold import Embedding
from swerom.data.projection import Projection, joined
from swerom.data.runs import Run
from swerom.data.scaling import Scaling
from swerom.data.snapshots import Layout
from swerom.data.trajectory import Trajectory, batch_size
from swerom.exceptions import SweromError
from swerom.reduction.basis import PIECE, pod_basis, streamed_basis
from swerom.reduction.projection import project

LARGEST_QR = 10**8  # values, 800 MB: the largest triangle that one QR of all snapshots may hold


@dataclass(frozen=True, eq=False)
class Space:
    layout: Layout
    scaling: Scaling
    modes: Matrix | None = None  # (modes, N), orthonormal after scaling. None for the full state
    singular_values: Vector = field(default_factory=lambda: np.zeros(0))
    inputs: Mapping[str, "Space"] = field(default_factory=dict)  # that of each input
    periods: tuple[float, ...] = ()
    embedding: Embedding | None = None  # None if z is the POD coordinates

    @property
    def rank(self) -> int | None:
        """The length of z. None without a basis."""
        if self.embedding:
            return self.embedding.rank
        return None if self.modes is None else len(self.modes)

    def truncated(self, rank: int | None) -> "Space":
        """Its leading modes; or for None, the full state."""
        modes = None if rank is None or self.modes is None else self.modes[:rank]
        return replace(self, modes=modes, embedding=None)

    def reduced(self, rank: int | None, embedding: Embedding | None) -> "Space":
        """Of a basis with more modes: this manifold in it, or without one its leading modes."""
        return replace(self, embedding=embedding) if embedding else self.truncated(rank)

    def to_modes(self, z: Matrix) -> Matrix:
        """The POD coordinates of reduced states."""
        return self.embedding.decode(z) if self.embedding else z

    def from_modes(self, coordinates: Matrix) -> Matrix:
        return self.embedding.encode(coordinates) if self.embedding else coordinates

    def require_values(self, states: Matrix, name: str) -> None:
        if (np.isnan(states) & ~np.isnan(self.scaling.offset)).any():
            raise SweromError(f"{name}: lacks values at points where the model needs them.")

    def encode(self, states: Matrix) -> tuple[Matrix, Vector]:
        """z, (K, r); and the squared norms of what it leaves out."""
        coordinates, outside = self.coordinates(states)
        if not self.embedding:
            return coordinates, outside
        z = self.from_modes(coordinates)
        missed = coordinates - self.to_modes(z)
        return z, outside + np.vecdot(missed, missed)

    def coordinates(self, states: Matrix) -> tuple[Matrix, Vector]:
        """The same for the POD coordinates, which are affine in the state."""
        if self.modes is None:
            return states, np.zeros(len(states))
        return project(self.scaling.apply(states), self.modes)

    def decoded(self, run: Iterable[Matrix]) -> Iterator[Matrix]:
        """Full states, a few at a time, from batches of coordinates."""
        for batch in run:
            for part in slabs((len(batch),), batch_size(self.layout)):
                yield self.decode(batch[part])

    def decode(
        self, z: Matrix, entries: Indices | slice = slice(None), out: Matrix | None = None
    ) -> Matrix:
        """These entries of the full states. No other is worked out."""
        if self.modes is None:
            return np.add(z[:, entries], self.scaling.gaps[entries], out)
        padded = np.ones((len(z), len(self._decoder)))
        padded[:, 1:] = self.to_modes(z)
        return np.matmul(padded, self._decoder[:, entries], out)

    @cached_property
    def _decoder(self) -> Matrix:
        """The state is [1, c] times this, (1 + modes, N)."""
        assert self.modes is not None
        scaling = self.scaling
        return np.vstack([scaling.offset, scaling.unweighted(self.modes) * scaling.scale])

    def converter(self, other: "Space") -> Callable[[Matrix], Matrix]:
        """From reduced states of another space, with the same scaling, to those of this one."""
        assert self.modes is not None and other.modes is not None
        turn = np.inner(other.modes, self.modes)
        return lambda z: self.from_modes(other.to_modes(z) @ turn)

    def conditions(self, given: Conditions) -> Conditions:
        """As a form in this space takes them: in a basis, each input is reduced too."""
        inputs = {name: self.encode_input(name, given.inputs[name]) for name in self.inputs}
        return Conditions(given.parameters, inputs, self.periods)

    def encode_input(self, name: str, signal: Signal) -> Signal:
        if self.modes is None:
            return signal
        return Signal.reduced(signal.times, self.inputs[name].encode(signal.values)[0])

    def project(self, run: Trajectory) -> Run:
        conditions = self.conditions(run.conditions)
        if self.modes is None:
            return replace(run, conditions=conditions, squares=self.scaling.squares)
        none = np.zeros(0)
        parts = list(map(self._projected, run.pieces()))
        whole = joined(parts) if parts else Projection(none, self.modes.T[:0], none, none)
        whole = replace(whole, conditions=conditions)
        return whole.embedded(self.embedding) if self.embedding else whole

    def _projected(self, piece: Trajectory) -> Projection:
        states = piece.states
        rates = None
        if piece.tendency and self.modes is not None:
            rates = next_rows(map(piece.tendency, states), *states.shape) @ self.modes.T
        return Projection(
            piece.times, *self.coordinates(states), self.scaling.squares(states), rates
        )


def space_of(
    runs: Sequence[Trajectory], scaling: Scaling, rank: int, tolerance: float = 0
) -> Space:
    """The leading POD modes: `rank` of them, or as few as meet a tolerance."""
    layout = runs[0].layout
    count = sum(len(run.times) for run in runs)
    rank = min(rank, count, layout.size)

    def blocks(piece: Trajectory, width: int) -> Iterator[Matrix]:
        return (scaling.apply(block, span) for span, block in scaling.blocks(piece, width))

    if count * min(count, layout.size) > LARGEST_QR:
        batches = (scaling.apply(batch) for run in runs for batch in run.batches())
        return Space(layout, scaling, *streamed_basis(batches, rank, tolerance))
    pieces = [partial(blocks, piece) for run in runs for piece in run.pieces(PIECE)]
    return Space(layout, scaling, *pod_basis(pieces, count, layout.size, rank, tolerance))
