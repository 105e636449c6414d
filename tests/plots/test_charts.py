"""A map shows the right values in the right places."""

import numpy as np
import pytest

from swerom import SweromError
from swerom.models.result import Deviation
from swerom.plots.excerpts import Excerpt, followed, views_of
from tests.files.readers.meshing import lattice, series
from tests.files.readers.saving import read
from tests.plots.samples import T, box, curvilinear, meshed, scattered, value


def shown(data, level=None, **options):
    """The first field's chart, and the place and first value of each entry on it."""
    _, states, layout = read(data, **options)
    chart = views_of(layout, level)[0].chart
    return chart, chart.positions(chart.shown), states[0, chart.shown]


@pytest.mark.parametrize(
    ("data", "name", "level", "z"),
    [
        (box(), "u", None, 0),
        (box(), "u", -4.5, -5),
        (box([1, 2, 3]), "u", None, 3),
        (box([50, 20, 5], "depth"), "u", None, 5),
        (box([200, 500, 1000], "lev", units="hPa"), "u", None, 1000),
        (box([1, 2, 3, 4, 5, 6], "k", positive="down"), "u", None, 1),
        (curvilinear(), "u", None, 0),
        (scattered(), "u", None, 0),
        (meshed(), "u", None, 0),
        (meshed(4), "u", None, 3),
        (meshed(4), "u", 1, 1),
    ],
)
def test_a_map_holds_the_values_at_its_places(data, name, level, z):
    _, places, values = shown(data, level, variables=name)
    assert len(values) >= 20 and values == pytest.approx(value(0, *places.T, z))


def test_values_in_cells_fill_their_cells():
    chart, _, values = shown(meshed(4), 1.5, variables="p")
    x, y = (np.floor(c.values[chart.triangles].mean(axis=1)) + 0.5 for c in (chart.x, chart.y))
    assert values[np.searchsorted(chart.shown, chart.entries)] == pytest.approx(value(0, x, y, 1.5))


def test_triangles_between_scattered_points_leave_a_bay_open():
    chart = shown(scattered())[0]
    x, y = (c.values[chart.triangles].mean(axis=1) for c in (chart.x, chart.y))
    assert np.minimum(x, y).max() < 3


def test_probes_of_a_3d_field_are_followed_at_its_surface():
    _, states, layout = read(box().u.isel(y=0).rename(x="probe"))
    assert states[0, views_of(layout, None)[0].entries] == pytest.approx(value(0, np.arange(5), 0))


def test_a_level_outside_the_field_is_refused():
    with pytest.raises(SweromError, match="`level=9` lies outside z, which runs from -9 to 0"):
        shown(box(), 9, variables="u")


def test_the_points_that_are_followed_lie_apart():
    x = np.arange(90.0)
    history = np.outer(np.sin(T), np.exp(-(((x - 30) / 20) ** 2)))
    (view,) = views_of(read(history, times=T)[2], None)
    points = followed(view, history)
    assert len(points) == 3 and 30 in points and np.diff(points).min() > 10


def test_a_band_holds_nine_tenths_and_stays_above_the_floor():
    layout = read(np.outer(T, [1, 2]), times=T)[2]
    excerpt = Excerpt(layout, T, views_of(layout, None))
    excerpt.record(np.ones((len(T), 2)))
    bands = excerpt.bands(Deviation(np.ones((len(T), 1)), np.array([1, 2])), np.array([0, -np.inf]))
    assert bands["state"][:, 0] == pytest.approx(np.array([[0, -2.29], [2.645, 4.29]]))


def test_a_map_of_quadratic_cells_shows_all_their_nodes(tmp_path):
    points, cells = lattice(22, [0, 1, 3], [0, 2, 3])
    chart = shown(series(tmp_path, points, cells, 22), variables="u")[0]
    a, b, c = points[chart.triangles.T]
    assert len(chart.shown) == len(points)
    assert np.abs(np.cross(b - a, c - a)).sum() / 2 == pytest.approx(9)


def test_a_map_follows_a_hollow_edge(tmp_path):
    points, cells = lattice(28, [0, 2], [0, 3, 6])
    points[:, 1] += points[:, 0] * (2 - points[:, 0]) / 2
    a, b, c = points[shown(series(tmp_path, points, cells, 28), variables="u")[0].triangles.T]
    assert np.abs(np.cross(b - a, c - a)).sum() / 2 == pytest.approx(12)


def test_a_map_of_quadratic_solids_shows_their_top(tmp_path):
    points, cells = lattice(25, [0, 1, 3], [0, 2, 3], [0, 1])
    chart = shown(series(tmp_path, points, cells, 25), variables="u")[0]
    assert len(chart.shown) == 9 and (points[chart.shown, 2] == 1).all()


def test_a_map_leaves_out_blanked_cells(tmp_path):
    run = series(tmp_path, *lattice(9, range(6), range(3)), 9, cell_ghosts=[0] * 8 + [32] * 2)
    assert shown(run, variables="u")[1][:, 0].max() == 4
