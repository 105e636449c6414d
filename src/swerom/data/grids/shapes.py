"""The kinds of cell, by VTK's numbers.

A cell of higher order lists its corners first, then the nodes on each edge, then those on each
face, and last those inside.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from swerom.arrays import Indices

Integers: TypeAlias = NDArray[np.integer[Any]]

VERTEX = 1
POLYVERTEX = 2
LINE = 3
POLYLINE = 4
TRIANGLE = 5
STRIP = 6
POLYGON = 7
PIXEL = 8
QUAD = 9
TETRA = 10
VOXEL = 11
HEXAHEDRON = 12
WEDGE = 13
PYRAMID = 14
POLYHEDRON = 42
LAGRANGE_HEXAHEDRON = 72
BEZIER = range(75, 82)  # their nodes are control points, which lie off the cell
ORDERS = range(1, 11)  # VTK's Lagrange cells go up to the tenth


class Shape(NamedTuple):
    corners: int
    higher: tuple[int, ...]  # the types of higher order that have these corners
    orders: Mapping[int, int]  # by the number of nodes
    edges: list[list[int]]  # the corners of each, in the order of the nodes on them
    faces: list[list[int]]  # the corners of each, all running the same way round


def _listed(words: str) -> list[list[int]]:
    return [list(map(int, word)) for word in words.split()]


SHAPES = {
    LINE: Shape(2, (21, 35, 68, 75), {p + 1: p for p in ORDERS}, _listed("01"), []),
    TRIANGLE: Shape(
        3,
        (22, 34, 69, 76),
        {math.comb(p + 2, 2): p for p in ORDERS} | {7: 2},
        _listed("01 12 20"),
        [],
    ),
    QUAD: Shape(
        4,
        (23, 28, 30, 70, 77),
        {(p + 1) ** 2: p for p in ORDERS} | {8: 2},
        _listed("01 12 23 30"),
        [],
    ),
    TETRA: Shape(
        4,
        (24, 71, 78),
        {math.comb(p + 3, 3): p for p in ORDERS} | {15: 2},
        _listed("01 12 20 03 13 23"),
        _listed("013 123 203 021"),
    ),
    HEXAHEDRON: Shape(
        8,
        (25, 29, 33, 72, 79),
        {(p + 1) ** 3: p for p in ORDERS} | {20: 2, 24: 2},
        _listed("01 12 23 30 45 56 67 74 04 15 26 37"),
        _listed("0473 1265 0154 3762 0321 4567"),
    ),
    WEDGE: Shape(
        6,
        (26, 31, 32, 73, 80),
        {math.comb(p + 2, 2) * (p + 1): p for p in ORDERS} | {15: 2, 21: 2},
        _listed("01 12 20 34 45 53 03 14 25"),
        _listed("012 354 0341 1452 2530"),
    ),
    PYRAMID: Shape(
        5,
        (27, 37, 74, 81),
        {5: 1, 13: 2, 14: 2, 19: 2},
        _listed("01 12 23 30 04 14 24 34"),
        _listed("0321 014 124 234 304"),
    ),
}
LINEAR = {higher: kind for kind, shape in SHAPES.items() for higher in shape.higher}
# XDMF's name and number for each type, and how many nodes it has; 0 if each cell says so.
XDMF = {
    POLYVERTEX: ("polyvertex", 1, 0),
    POLYLINE: ("polyline", 2, 0),
    POLYGON: ("polygon", 3, 0),
    TRIANGLE: ("triangle", 4, 3),
    QUAD: ("quadrilateral", 5, 4),
    TETRA: ("tetrahedron", 6, 4),
    PYRAMID: ("pyramid", 7, 5),
    WEDGE: ("wedge", 8, 6),
    HEXAHEDRON: ("hexahedron", 9, 8),
    21: ("edge_3", 34, 3),
    28: ("quadrilateral_9", 35, 9),
    22: ("triangle_6", 36, 6),
    23: ("quadrilateral_8", 37, 8),
    24: ("tetrahedron_10", 38, 10),
    27: ("pyramid_13", 39, 13),
    26: ("wedge_15", 40, 15),
    32: ("wedge_18", 41, 18),
    25: ("hexahedron_20", 48, 20),
    33: ("hexahedron_24", 49, 24),
    29: ("hexahedron_27", 50, 27),
}


def linear_type(kind: int) -> int:
    """That of the cell with the same corners and no other nodes."""
    return LINEAR.get(kind, kind)


def dimension_of(kind: int) -> int:
    if kind <= POLYVERTEX:
        return 0
    if linear_type(kind) in (LINE, POLYLINE):
        return 1
    if linear_type(kind) in (TRIANGLE, STRIP, POLYGON, QUAD):
        return 2
    return 3


def alike(nodes: Integers, types: Integers) -> Iterator[tuple[int, Indices, Indices]]:
    """Cells of one type and one number of nodes: that type, their rows, and their nodes."""
    counts = (nodes >= 0).sum(axis=1)
    for kind in np.unique(types).tolist():
        for count in np.unique(counts[types == kind]):
            rows = np.flatnonzero((types == kind) & (counts == count))
            yield kind, rows, nodes[rows, :count].astype(np.intp)


def corners_of(nodes: Integers, types: Integers) -> Integers:
    """The cells without their further nodes, padded with -1."""
    corners = nodes.copy()
    for kind in LINEAR.keys() & np.unique(types).tolist():
        corners[types == kind, SHAPES[LINEAR[kind]].corners :] = -1
    return corners[:, : (corners >= 0).sum(axis=1).max(initial=1)]
