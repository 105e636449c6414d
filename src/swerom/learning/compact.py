"""Two ways to keep a backtest's cost linear in the size of the data.

With few snapshots of a large state, one QR gives a small copy that has the same distances. With
many, a random sketch finds the leading modes (Halko, Martinsson and Tropp, arXiv:0909.4061).
"""

from collections.abc import Iterator, Sequence

import numpy as np
import scipy.linalg
from scipy.linalg.lapack import dgeqrt

from swerom.arrays import Matrix
from swerom.learning.space import Scaling, Space, Window, blocks_of
from swerom.reduction.basis import pod_basis
from swerom.storage.snapshots import Field, Layout, in_memory

FEW = 800  # snapshots. The cost of the QR is quadratic in them
OVERSAMPLING = 16


def compacted(windows: Sequence[Window]) -> list[Window] | None:
    """The snapshots of each variable, in an orthonormal basis of their span. None if no smaller.

    So means, variances, modes and errors all come out as they would on the grid. A snapshot's
    coordinates depend on no later one.
    """
    layout, counts = windows[0].snapshots.layout, [len(window.times) for window in windows]
    spans = [span for _, span in layout.quantities()]
    if sum(counts) > FEW or 2 * sum(counts) * len(spans) > layout.size:
        return None
    factors = [np.zeros((sum(counts), 0)) for _ in spans]
    for part, block in blocks_of(windows):
        at = next(k for k, span in enumerate(spans) if part.start < span.stop)
        known = ~np.isnan(block[0])
        stacked = np.hstack([factors[at], block if known.all() else block[:, known]]).T
        if stacked.size:
            factored, _, _ = dgeqrt(min(32, *stacked.shape), stacked, overwrite_a=True)
            factors[at] = np.triu(factored[: len(block)]).T
    fields = (Field(str(k), (str(k),), factor.shape[1:], {}) for k, factor in enumerate(factors))
    small = Layout(tuple(fields), (), layout.time_attrs)
    parts = np.split(np.hstack(factors), np.cumsum(counts)[:-1])
    return [
        Window(in_memory(small, window.times, part), 0, len(part))
        for window, part in zip(windows, parts, strict=True)
    ]


def sketch(windows: Sequence[Window], rank: int, scaling: Scaling) -> Matrix:
    """Random mixtures of the state's entries, over time. They span its leading amplitudes."""
    rng, width = np.random.default_rng(0), rank + OVERSAMPLING
    mixtures = np.zeros((sum(len(window.times) for window in windows), width))
    for span, block in blocks_of(windows):
        mixtures += scaling.apply(block, span) @ rng.uniform(-1, 1, (block.shape[1], width))
    return mixtures


def space_along(windows: Sequence[Window], rank: int, scaling: Scaling, guide: Matrix) -> Space:
    """The leading modes, given series over time, (K, ≥ rank), that span their amplitudes."""
    layout, mixer = windows[0].snapshots.layout, scipy.linalg.qr(guide, mode="economic")[0].T

    def mixed(_: int) -> Iterator[Matrix]:
        return (mixer @ scaling.apply(block, span) for span, block in blocks_of(windows))

    return Space(
        layout, *pod_basis([mixed], len(mixer), layout.size, min(rank, len(mixer))), scaling
    )
