"""The reduced space of a set of snapshot files: w ≈ offset + scale · Vz."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from swerom import limits
from swerom.arrays import BLOCK_VALUES, EPSILON, Matrix, Vector, next_rows, slabs
from swerom.exceptions import SweromError, some_of
from swerom.reduction.basis import PIECE, pod_basis
from swerom.reduction.trajectory import Trajectory, joined, project
from swerom.storage.netcdf import Node, put
from swerom.storage.reduced import put_modes
from swerom.storage.snapshots import Layout, Snapshots, get_snapshots, write_snapshots


class Window(NamedTuple):
    """Some consecutive snapshots of a file."""

    snapshots: Snapshots
    start: int
    stop: int

    @classmethod
    def between(cls, snapshots: Snapshots, after: float | None, until: float | None) -> "Window":
        """The snapshots with after < t ≤ until. None is no bound."""
        times = snapshots.times
        slack = 1e-6 * (times[-1] - times[0]) / len(times)
        bounds = [-np.inf if after is None else after, np.inf if until is None else until]
        start, stop = np.searchsorted(times, np.add(bounds, slack)).tolist()
        return cls(snapshots, start, stop)

    @property
    def times(self) -> Vector:
        return self.snapshots.times[self.start : self.stop]

    def batches(self) -> Iterator[Matrix]:
        """The states, a few at a time."""
        return map(self.snapshots.states, self.split(batch_size(self.snapshots.layout)))

    def split(self, length: int) -> Iterator[slice]:
        for (part,) in slabs((self.stop - self.start,), length):
            yield slice(self.start + part.start, self.start + part.stop)


class Scaling(NamedTuple):
    offset: Vector  # (N,), NaN at points without data
    scale: Vector  # (N,), one value per field
    varies: bool = True  # whether any field does

    def apply(self, values: Matrix, span: slice = slice(None)) -> Matrix:
        scaled = values - self.offset[span]
        scaled /= self.scale[span]
        scaled[:, np.isnan(self.offset[span])] = 0
        return scaled

    def uncentred(self) -> "Scaling":
        """For coefficient functions that differ by term, which a shift would mix."""
        return self._replace(offset=0 * self.offset)

    def squares(self, differences: Matrix) -> Vector:
        """The squared norm of each scaled difference of states, over the points with data."""
        scaled = differences / self.scale
        scaled[:, np.isnan(self.offset)] = 0
        return np.einsum("kn,kn->k", scaled, scaled)


@dataclass(frozen=True)
class Space:
    layout: Layout
    modes: Matrix  # (r, N)
    singular_values: Vector
    scaling: Scaling | None  # the paper neither centres nor scales

    def project(
        self, window: Window, tendency: Callable[[Vector], Vector] | None = None
    ) -> Trajectory:
        none = np.zeros(0)
        pieces = (
            [] if window.stop > window.start else [Trajectory(none, self.modes.T[:0], none, none)]
        )
        for part in window.split(self.batch):
            raw = window.snapshots.states(part)
            rates = next_rows(map(tendency, raw), *raw.shape) @ self.modes.T if tendency else None
            sized = np.nan_to_num(raw / self.scaling.scale) if self.scaling else raw
            norms = np.einsum("kn,kn->k", sized, sized)
            pieces.append(Trajectory(window.snapshots.times[part], *self.encode(raw), norms, rates))
        return joined(pieces)

    def encode(self, states: Matrix) -> tuple[Matrix, Vector]:
        """Reduced states, and the squared norms of what they leave out."""
        return project(self.scaling.apply(states) if self.scaling else states, self.modes)

    def decode(self, reduced: Matrix) -> Iterator[Matrix]:
        """Full states, a batch at a time. A reduced state of lower rank uses the leading modes."""
        for part in slabs((len(reduced),), self.batch):
            states = reduced[part] @ self.modes[: reduced.shape[1]]
            yield states * self.scaling.scale + self.scaling.offset if self.scaling else states

    @property
    def batch(self) -> int:
        return batch_size(self.layout)

    def truncated(self, rank: int) -> "Space":
        return replace(self, modes=self.modes[:rank])


def batch_size(layout: Layout) -> int:
    """How many full states to hold at a time."""
    return max(1, BLOCK_VALUES // layout.size)


def find_space(
    windows: Sequence[Window], rank: int, scale: bool, centre: bool, tolerance: float = 0
) -> Space:
    if not scale:
        return space_of(windows, rank, None, tolerance)
    require_variation(scaling := standardisation(windows))
    return space_of(windows, rank, scaling if centre else scaling.uncentred(), tolerance)


def require_variation(scaling: Scaling) -> None:
    if not scaling.varies:
        raise SweromError("the snapshots are all the same, so there are no dynamics to learn.")


def space_of(
    windows: Sequence[Window], rank: int, scaling: Scaling | None, tolerance: float = 0
) -> Space:
    layout = windows[0].snapshots.layout

    def blocks(snapshots: Snapshots, part: slice, width: int) -> Iterator[Matrix]:
        for span, block in snapshots.blocks(part, width):
            yield scaling.apply(block, span) if scaling else block

    pieces = [partial(blocks, w.snapshots, part) for w in windows for part in w.split(PIECE)]
    count = sum(w.stop - w.start for w in windows)
    basis = pod_basis(pieces, count, layout.size, min(rank, count, layout.size), tolerance)
    return Space(layout, *basis, scaling)


def require_enough(windows: Sequence[Window], names: Sequence[str], rank: int) -> None:
    for window, name in zip(windows, names, strict=True):
        if window.stop < limits.FEWEST_SNAPSHOTS:
            raise SweromError(
                f"{name}: too few snapshots: {window.stop} to train on, and a model needs"
                f" at least {limits.FEWEST_SNAPSHOTS}."
            )
    count, size = sum(window.stop for window in windows), windows[0].snapshots.layout.size
    if count > (most := limits.most_snapshots(size)):
        raise SweromError(
            f"{some_of(names)}: {count:,} snapshots in all are past the limit of {most:,} for"
            f" {size:,} values each. Thin them out with `every=N` or `window=FROM..TO`."
        )
    if rank > min(count, size):
        cause = f"{count} training snapshots" if count <= size else f"{size} values in a snapshot"
        raise SweromError(f"{some_of(names)}: rank {rank} is more than the {cause}. Lower it.")


def blocks_of(windows: Sequence[Window]) -> Iterator[tuple[slice, Matrix]]:
    """All snapshots, a few entries at a time, each block with its place in the state."""
    width = max(1, BLOCK_VALUES // sum(w.stop - w.start for w in windows))
    readers = (w.snapshots.blocks(slice(w.start, w.stop), width) for w in windows)
    for parts in zip(*readers, strict=True):
        spans, blocks = zip(*parts, strict=True)
        yield spans[0], np.vstack(blocks) if len(blocks) > 1 else blocks[0]


def standardisation(windows: Sequence[Window]) -> Scaling:
    """Centre on the mean state, and give every field the same variance, one in all.

    Then neither a field's unit nor its zero (kelvin or Celsius) reaches the model.
    """
    layout = windows[0].snapshots.layout
    offset, deviation = np.empty((2, layout.size))
    for span, block in blocks_of(windows):
        offset[span] = block.mean(axis=0)
        centred = block - offset[span]
        unit = np.ldexp(1.0, np.frexp(np.ptp(block, axis=0))[1])  # so that squares stay in range
        centred /= unit
        deviation[span] = unit * np.sqrt(np.einsum("kn,kn->n", centred, centred) / len(block))
    scale, varying = np.ones(layout.size), 0
    for _, span in layout.quantities():
        spread, level = (
            np.hypot.reduce(np.nan_to_num(v[span]), initial=0) for v in (deviation, offset)
        )
        varies = bool(spread > 1e3 * EPSILON * level)  # round-off must not be blown up
        scale[span] = spread if varies else level or 1
        varying += varies
    return Scaling(offset, scale * np.sqrt(varying or 1), varying > 0)


def put_space(node: Node, space: Space) -> None:
    put_modes(node, len(space.modes))
    values = space.singular_values
    put(node, "index", "index", np.arange(1, len(values) + 1), "index of the singular value")
    put(node, "singular_value", "index", values, "singular value of the training snapshots")
    put(node, "basis", "mode entry", space.modes, "POD modes, all fields laid end to end")
    if space.scaling:
        put(node, "scale", "entry", space.scaling.scale, "scale of each entry of the state")
    put_offset(node, space.layout, space.scaling.offset if space.scaling else None)


def get_space(node: Node, rank: int | None = None) -> Space:
    layout, offset = get_offset(node)
    scaling = Scaling(offset, node["scale"][:]) if "scale" in node.variables else None
    return Space(layout, node["basis"][:rank], node["singular_value"][:], scaling)


def put_offset(node: Node, layout: Layout, offset: Vector | None = None) -> None:
    """One state, zero by default. As a snapshot it keeps the names, coordinates, units and mask."""
    state = np.zeros(layout.size) if offset is None else offset
    write_snapshots(node.createGroup("offset"), layout, np.zeros(1), [state[None]])


def get_offset(node: Node) -> tuple[Layout, Vector]:
    offset = get_snapshots(node["offset"])
    return offset.layout, offset.states(slice(1))[0]
