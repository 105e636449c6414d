import numpy as np
import pytest

import swerom
from swerom.forms.local.grid import COAST, Grid, NotLocal, find_grid
from swerom.forms.local.schemes import SCHEMES, Calculus, stencil

TIMES = np.linspace(0, 2, 32)[:, None, None]


def waves(x):
    return np.sin(x - TIMES) + 0.3 * np.cos(3 * x + 2 * TIMES)


def noise(shape, level):
    return level * np.random.default_rng(0).standard_normal(shape)


@pytest.mark.parametrize("level", [0, 0.01])
@pytest.mark.parametrize("points", [64, 101, 256])
@pytest.mark.parametrize("repeated", [False, True])
def test_a_repeated_end_point_is_noticed(repeated, points, level):
    x = np.linspace(0, 2 * np.pi, points, endpoint=repeated)
    grid = find_grid(waves(x) + noise((32, 1, points), level), [x])
    assert grid.edges == ("repeated" if repeated else "periodic",)
    assert grid.points[0] * grid.spacing[0] == pytest.approx(2 * np.pi)


def test_equal_ends_of_a_symmetric_field_are_not_a_repeat():
    x = (np.arange(63) + 0.5) * 2 * np.pi / 63
    assert find_grid(np.cos(x) * np.exp(-TIMES)).edges == ("periodic",)


def test_a_front_rests_at_its_edges():
    x = np.linspace(-20, 20, 200)
    assert find_grid(np.tanh(x - TIMES), [x]).edges == ("resting",)


def test_walls_and_land_are_sides_if_water_touches_them():
    field = np.sin(X / 2) * np.exp(-TIMES)
    assert find_grid(field).sides == [(0, -1), (0, 1)]
    grid = find_grid(snapshots := np.where(X > 5, np.nan, field))
    assert grid.sides == [(0, -1), COAST]
    assert np.isfinite(grid.distinct(snapshots)).all()
    np.testing.assert_array_equal(grid.whole(grid.distinct(snapshots)), snapshots)


def test_spacing_survives_rounding_and_keeps_its_sign():
    x = np.arange(100) * 2 * np.pi / 100
    assert find_grid(waves(x), [np.round(-x, 3)]).spacing[0] == pytest.approx(-x[1], rel=1e-4)
    assert find_grid(waves(x)).spacing == (1,)


X = np.linspace(0, 2 * np.pi, 64, endpoint=False)


@pytest.mark.parametrize(
    ("snapshots", "coordinates", "reason"),
    [
        (waves(X), [X**2], "not evenly spaced"),
        (np.where(X > 5 + TIMES, np.nan, waves(X)), None, "gaps in the data move"),
        (np.where([X > 5, X > 5.1], np.nan, waves(X)), None, "staggered"),
        (np.where(np.arange(64) % 8, waves(X), np.nan), None, "too few points"),
        (waves(X[:8]), None, "8 points"),
        (np.ones((8, 1, 12, 12, 12)), None, "3 dimensions"),
        (np.ones((8, 7, 12)), None, "7 real fields"),
    ],
)
def test_other_grids_are_refused_with_the_reason(snapshots, coordinates, reason):
    with pytest.raises(NotLocal, match=reason):
        find_grid(snapshots, coordinates)


def test_points_in_no_order_get_only_terms_without_derivatives():
    x, times = np.random.default_rng(0).permutation(X), TIMES.ravel()
    growth = 1 / (1 + np.exp(2 * np.sin(x) - times[:, None]))
    assert swerom.fit(growth, times, form="local").equations == "state_t = state − state²"
    with pytest.raises(swerom.SweromError, match="as on a mesh"):
        swerom.fit(waves(x)[:, 0], times, form="local")


def test_distinct_points_make_the_whole_grid_again():
    grid = Grid((13, 1, 20), (1, 1, 1), ("repeated", "periodic", "periodic"))
    whole = grid.whole(distinct := noise((2, 12, 20), 1))
    assert whole.shape == (2, 13, 1, 20)
    np.testing.assert_array_equal(whole[:, 0], whole[:, -1])
    np.testing.assert_array_equal(grid.distinct(whole), distinct)


def test_stencils_are_the_textbook_ones():
    fourth = SCHEMES["central differences of order 4"]
    np.testing.assert_allclose(12 * stencil(fourth, 1), [1, -8, 0, 8, -1])
    np.testing.assert_allclose(12 * stencil(fourth, 2), [-1, 16, -30, 16, -1])


@pytest.mark.parametrize("scheme", SCHEMES.values())
@pytest.mark.parametrize("orders", [(1, 0), (0, 1), (0, 2), (3, 0), (0, 4), (1, 2)])
def test_derivatives_agree_with_their_symbols_and_with_calculus(scheme, orders):
    calculus = Calculus(Grid((96, 75), (1, 1), ("periodic",) * 2), scheme)
    rough = noise((2, 96, 75), 1)
    by_symbol = calculus.restore(calculus.symbol(orders) * calculus.transform(rough))
    np.testing.assert_allclose(calculus.derivative(rough, orders), by_symbol, atol=1e-10)
    k = 2j * np.pi / np.array([96, 75])
    wave = np.exp(k[0] * np.arange(96)[:, None] + k[1] * np.arange(75))
    slope = calculus.derivative(wave.real, orders) / np.abs(factor := np.prod(k**orders))
    np.testing.assert_allclose(slope, (factor * wave).real / np.abs(factor), atol=0.01)


def test_a_front_is_differentiated_without_its_jump():
    x = np.arange(200) - 100.0
    slope = Calculus(Grid((200,), (1,), ("resting",))).derivative(np.tanh(x / 8), (1,))
    np.testing.assert_allclose(slope, 1 / (8 * np.cosh(x / 8) ** 2), atol=1e-9)


@pytest.mark.parametrize("level", [0, 1e-4, 1e-3, 1e-2])
def test_tails_that_creep_towards_the_edges_are_not_a_repeat(level):
    x = np.arange(128) / 4 - 16
    pulses = np.exp(-((x - 6 * TIMES) ** 2)) + np.exp(-((x + 6 * TIMES) ** 2))
    assert find_grid(pulses + noise(pulses.shape, level)).edges == ("periodic",)
