"""What `weights="auto"` takes for the size of each point."""

import numpy as np
import pytest

from swerom.readers.measures import measure_of
from swerom.storage.snapshots import Coordinate, Field, Layout

CUBE = np.array(
    [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]]
)


def measured(field, *coordinates):
    return measure_of(field, Layout((field,), coordinates, {}))


def test_a_sphere_has_its_area_and_cell_measures_prevail():
    lat, lon = np.arange(-89, 90, 2.0), np.arange(0, 360, 3.0)
    axes = Coordinate("lat", ("lat",), lat, {}), Coordinate("lon", ("lon",), lon, {})
    field = Field("t", ("lon", "lat"), (120, 90), {"cell_measures": "area: cell"})
    assert measured(field, *axes).sum() * np.radians(1) ** 2 == pytest.approx(4 * np.pi, rel=1e-4)
    areas = np.random.default_rng(0).uniform(size=(90, 120))
    assert (
        measured(field, *axes, Coordinate("cell", ("lat", "lon"), areas, {})) == areas.T.ravel()
    ).all()


@pytest.mark.parametrize(
    ("kind", "corners", "size"),
    [
        (3, [0, 1], 2),
        (5, [0, 1, 2], 3),
        (9, [0, 1, 2, 3], 6),
        (8, [0, 1, 3, 2], 6),
        (10, [0, 1, 3, 4], 5),
        (11, [0, 1, 3, 2, 4, 5, 7, 6], 30),
        (12, range(8), 30),
        (13, [0, 1, 3, 4, 5, 7], 15),
        (14, [0, 1, 2, 3, 4], 10),
    ],
)
def test_a_cell_shares_its_size_among_its_nodes(kind, corners, size):
    cells = np.array([[*corners, *[-1] * (8 - len(corners))]] * 2)
    parts = {
        "node_coordinates": CUBE * [2.0, 3, 5],
        "cell_nodes": cells,
        "cell_types": np.full(2, kind),
    }
    mesh = [Coordinate(name, ("mesh_",), values, {}) for name, values in parts.items()]
    assert measured(Field("p", ("cell",), (2,), {}), *mesh) == pytest.approx(size)
    on_nodes = measured(Field("u", ("node",), (8,), {}), *mesh)
    assert on_nodes[list(corners)] == pytest.approx(2 * size / len(corners))
