"""The labels that tell a field's points apart, and when two of them mean the same places."""

import itertools
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import scipy  # which loads `spatial` only when it is used
from numpy.typing import NDArray

from swerom.arrays import Array, Indices, Matrix, Vector
from swerom.data.grids.places import mesh_coordinates
from swerom.data.snapshots import Coordinate, Field, Layout
from swerom.exceptions import SweromError, some_of

# An attribute of a variable without time, such as a bed. It may differ between runs on one grid.
FIXED_FIELD = "fixed_field"
SAME_PLACE = 1e-6  # of a coordinate's largest value: single precision, or seven printed digits


class Mismatch(SweromError):
    """Why data cannot be paired, such as "u is in cm, not m". The caller says which data."""


def labels_of(layout: Layout, field: Field) -> dict[str, Coordinate]:
    """What tells a field's points apart, by name. A fixed field may differ between runs."""
    labels = {each.name: each for each in mesh_coordinates(layout, field)}
    for each in layout.coordinates:
        if each.dims and set(each.dims) <= set(field.dims) and FIXED_FIELD not in each.attrs:
            labels[each.name] = each
    return labels


def is_text(label: Coordinate) -> bool:
    return np.asarray(label.values).dtype.kind in "OSU"


def as_words(values: NDArray[Any]) -> NDArray[np.str_]:
    """Names as they compare, whether a file held them as text or as padded bytes."""
    cells = (v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in values.flat)
    return np.array([cell.partition("\0")[0].strip() for cell in cells]).reshape(values.shape)


def comparable(label: Coordinate) -> Coordinate:
    """Station "3" in one file is station 3 in another."""
    if not is_text(label):
        return label
    words = as_words(label.values)
    for kind in (np.int64, np.float64):
        with suppress(ValueError, OverflowError):
            return label._replace(values=words.astype(kind))
    return label._replace(values=words)


def is_index(label: Coordinate) -> bool:
    """It only counts the points, and so says nothing against another label."""
    return label.values.dtype.kind in "iu" and (label.values == np.arange(label.values.size)).all()


def twins(
    ours: Sequence[Coordinate], theirs: Sequence[Coordinate]
) -> tuple[Coordinate, Coordinate] | None:
    """Two labels of an axis that differ only in their names, as `lat` and `latitude` may."""
    mismatch = ""
    for own, other in itertools.product(ours, theirs):
        if is_text(own) == is_text(other):
            try:
                on_one_scale(own, other)
                return own, other
            except Mismatch as error:
                if not is_index(own) and not is_index(other):
                    mismatch = mismatch or str(error)
    if mismatch:
        raise Mismatch(mismatch)
    return None


def on_one_scale(own: Coordinate, other: Coordinate) -> tuple[Array, Array]:
    """Both as numbers, which lie within SAME_PLACE of each other where they mean one place."""
    if is_text(own):
        known = np.unique(other.values)
        if strange := np.setdiff1d(own.values, known).tolist():
            lacking = np.setdiff1d(known, own.values).tolist() or known.tolist()
            raise Mismatch(f"it has {some_of(strange)} in place of {some_of(lacking)}")
        return np.searchsorted(known, own.values) * 1.0, np.searchsorted(known, other.values) * 1.0
    if _are_numbers_of_things(own, other) and not np.isin(own.values, other.values).all():
        raise Mismatch(f"its coordinate {own.name} has other values")
    size = np.nanmax(np.abs(other.values)) or 1
    # A missing coordinate is a place of its own, beyond all others.
    ours, theirs = (np.nan_to_num(np.divide(c.values, size), nan=2) for c in (own, other))
    if not _are_among(ours.ravel(), theirs.ravel()):
        raise Mismatch(f"its coordinate {own.name} has other values")
    return ours, theirs


def _are_numbers_of_things(*labels: Coordinate) -> bool:
    """Gauge 11447650 is not nearly gauge 11447651."""
    return all(np.asarray(label.values).dtype.kind in "iu" for label in labels)


def _are_among(values: Vector, known: Vector) -> bool:
    distances, _ = scipy.spatial.KDTree(np.unique(known)[:, None]).query(values[:, None])
    return bool(distances.max() <= SAME_PLACE)


def nearest_points(ours: Matrix, theirs: Matrix, names: str) -> Indices | None:
    """Our point at each of theirs. Far from the origin, neighbours too are within SAME_PLACE."""
    distances, entries = scipy.spatial.KDTree(ours).query(theirs, p=np.inf)
    if distances.max() > SAME_PLACE:
        raise Mismatch(f"its points have other combinations of {names}")
    if len(np.unique(entries)) == len(entries):
        return None if (np.diff(entries) > 0).all() else entries
    if all(len(np.unique(points, axis=0)) == len(points) for points in (ours, theirs)):
        raise Mismatch(f"its points lie at other values of {names}")
    if np.abs(ours - theirs).max() <= SAME_PLACE:  # some coincide, but all come in step
        return None
    raise Mismatch(f"its points come in another order, and {names} cannot tell them all apart")


def same_values(a: NDArray[Any], b: NDArray[Any]) -> bool:
    if a.shape != b.shape or a.dtype.kind not in "iuf" or b.dtype.kind not in "iuf":
        return np.array_equal(a, b)
    return np.allclose(a, b, rtol=0, atol=SAME_PLACE * np.nanmax(np.abs(b)), equal_nan=True)
