"""Two ways to keep a criterion's cost linear in the size of the data.

With few snapshots of a large state, one QR gives a small copy that has the same distances. With
many, a random sketch finds the leading modes (Halko, Martinsson and Tropp, arXiv:0909.4061).
"""

from collections.abc import Iterator, Sequence

import numpy as np
import scipy.linalg

from swerom.arrays import BLOCK_VALUES, Matrix
from swerom.data.scaling import Scaling
from swerom.data.snapshots import Field, Layout, in_memory
from swerom.data.space import Space
from swerom.data.trajectory import Trajectory
from swerom.reduction.basis import extended_triangle, pod_basis

FEW = 800  # snapshots. The cost of the QR is quadratic in them
OVERSAMPLING = 16


def compacted(runs: Sequence[Trajectory], scaling: Scaling) -> list[Trajectory] | None:
    """The snapshots of each variable, in an orthonormal basis of their span. None if no smaller.

    So means, variances, modes and errors all come out as they would on the grid. A snapshot's
    coordinates depend on no later one.
    """
    layout = runs[0].layout
    counts = [len(run.times) for run in runs]
    spans = [span for _, span in layout.quantities()]
    if sum(counts) > FEW or 2 * sum(counts) * len(spans) > layout.size or not any(scaling.varying):
        return None
    factors = [np.zeros((0, sum(counts))) for _ in spans]
    width = BLOCK_VALUES // sum(counts)
    for parts in zip(*(scaling.blocks(run, width) for run in runs), strict=True):
        span = parts[0][0]
        block = np.vstack([block for _, block in parts])
        at = next(k for k, whole in enumerate(spans) if span.start < whole.stop)
        if scaling.varying[at]:  # round-off must not be blown up
            factors[at] = extended_triangle(factors[at], scaling.weighed(block - block[0], span).T)
    factors = [factor.T for factor in factors if len(factor)]
    fields = (Field(str(k), (str(k),), factor.shape[1:], {}) for k, factor in enumerate(factors))
    small = Layout(tuple(fields), (), layout.time_attrs)
    states = np.split(np.hstack(factors), np.cumsum(counts)[:-1])
    return [
        Trajectory(in_memory(small, run.times, part), run.conditions)
        for run, part in zip(runs, states, strict=True)
    ]


def sketch(runs: Sequence[Trajectory], scaling: Scaling, rank: int) -> Matrix:
    """Random mixtures of the state's entries, over time. They span its leading amplitudes."""
    mixer = np.random.default_rng(0).uniform(-1, 1, (runs[0].layout.size, rank + OVERSAMPLING))
    return np.vstack([scaling.apply(batch) @ mixer for run in runs for batch in run.batches()])


def space_along(runs: Sequence[Trajectory], scaling: Scaling, rank: int, guide: Matrix) -> Space:
    """The leading modes, given series over time, (K, ≥ rank), that span their amplitudes."""
    layout = runs[0].layout
    series = scipy.linalg.qr(guide, mode="economic")[0]
    mixed = np.zeros((series.shape[1], layout.size))
    done = 0
    for run in runs:
        rows = series[done : done + len(run.times)]
        done += len(run.times)
        for span, block in scaling.blocks(run, max(1, BLOCK_VALUES // len(rows))):
            mixed[:, span] += rows.T @ scaling.apply(block, span)

    def blocks(width: int) -> Iterator[Matrix]:
        return (mixed[:, at : at + width] for at in range(0, layout.size, width))

    return Space(
        layout, scaling, *pod_basis([blocks], len(mixed), layout.size, min(rank, len(mixed)))
    )
