"""What the two ends of an axis are like, as far as snapshots show it without any equations."""

import math

import numpy as np

from swerom.arrays import Array, Matrix, Vector

EDGES = ("periodic", "repeated", "resting", "walled")
AT_REST = 2e-3  # of a field's range: how much may happen near an edge
MEDIAN_SQUARE = 0.455  # of a squared normal variable, over its mean
LEAST_NOISE = 1e-16  # squared, as are the next and the lines' differences: it is round-off
SAME_VALUE = 1e-10  # two end points that differ by less are one, even without noise


def lines_along(snapshots: Array, axis: int) -> Array:
    """Lines along an axis, (count, fields, lines, length), in units of each field's range."""
    lines = np.moveaxis(snapshots, axis + 2, -1)
    lines = lines.reshape(*lines.shape[:2], -1, lines.shape[-1])
    lines = lines[:, :, np.isfinite(lines[0, 0]).any(axis=-1)]
    lines = lines[:, :, :: max(1, lines.shape[2] // 32)]
    lines = lines - np.nanmean(lines, axis=(0, 2, 3), keepdims=True)
    ranges = np.nanmax(lines, (0, 2, 3), keepdims=True) - np.nanmin(lines, (0, 2, 3), keepdims=True)
    return lines / np.where(ranges > 0, ranges, 1)


def edges_of(lines: Array) -> str:
    """One of `EDGES`. Land is NaN."""
    if lines.shape[-1] == 1:
        return "periodic"
    wet = np.isfinite(lines[0, 0])
    if not wet[:, np.r_[-4:4]].all(axis=1).any():
        return "walled"
    across = lines[:, :, wet.all(axis=1)].reshape(-1, lines.shape[-1])
    repeated = bool(len(across)) and _repeats(across)
    ring = lines[..., :-1] if repeated else lines
    # Fourth differences, of which the first four straddle the seam.
    closed = np.concatenate([ring[..., -4:], ring], axis=-1)
    rough = _root_mean_square(np.diff(closed, 4), 2)
    seam = rough[..., :4].max(axis=-1)
    inside = rough[..., 4:].max(axis=-1)
    noise = np.median(rough, axis=(0, 2)) / np.sqrt(70)
    if (np.median(seam / (2 * inside + AT_REST / 10), axis=0) <= 1).all():
        return "repeated" if repeated else "periodic"
    ends = np.stack([lines[..., :3], lines[..., -3:]])
    motion = np.sqrt(ends.var(axis=(1, 4)).mean(axis=-1)).max(axis=0)
    return (
        "resting" if (motion <= AT_REST + 2 * noise).all() and _is_flat(ends, noise) else "walled"
    )


def _root_mean_square(values: Array, axis: int) -> Array:
    """Of those that are not NaN, or 0 if there are none."""
    return np.sqrt(np.nansum(values**2, axis) / np.maximum(np.isfinite(values).sum(axis), 1))


def _is_flat(ends: Array, noise: Vector) -> bool:
    slope = np.abs(np.mean(ends[..., 2] - ends[..., 0], axis=1)).mean(axis=-1).max(axis=0)
    return bool((slope <= AT_REST / 4 + 2 * noise).all())


def _repeats(lines: Matrix) -> bool:
    """Whether a smooth curve crosses the seam better with the two end points in one place."""
    count, length = lines.shape
    noise = np.median(np.diff(lines, 8) ** 2) / MEDIAN_SQUARE / math.comb(16, 8) + LEAST_NOISE
    evidence = 0.0
    for reach in (r for r in (4, 6, 10, 16, 32) if 2 * r <= length):  # noise needs a long curve
        values = np.hstack([lines[:, -reach:], lines[:, :reach]])
        apart = _roughness(reach, gap=1)
        together = _roughness(reach, gap=0)
        misses = [np.sum((values @ roughness) ** 2) for roughness in (apart, together)]
        luck = noise * (
            4 + count / 10 + 3 * math.sqrt(2 * count) * np.linalg.norm(apart - together)
        )
        misfit = max(0, min(misses) - noise * count * (2 * reach - 6))
        evidence += (misses[0] - misses[1]) / (luck + 6 * misfit)
    if abs(evidence) > 2:
        return bool(evidence > 0)
    # Where the data cannot tell, as at rest, grids have an even number of cells.
    apartness = np.mean((lines[:, 0] - lines[:, -1]) ** 2)
    return bool(length % 2 and apartness < 8 * noise + SAME_VALUE)


def _roughness(reach: int, gap: int) -> Matrix:
    """Takes the best quintic away from points on both sides of a gap."""
    side = np.arange(reach) + gap / 2
    basis = np.linalg.qr(np.vander(np.concatenate([-side[::-1], side]) / reach, 6))[0]
    return np.eye(2 * reach) - basis @ basis.T
