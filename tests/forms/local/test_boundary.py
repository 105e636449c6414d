import functools

import numpy as np
import pytest

from benchmarks.known_equations import with_noise
from benchmarks.local_domains import TIMES, adjustment, bottoms, fixed, has_right_walls
from benchmarks.local_trial import error, learn, spelt_alike
from benchmarks.walled_equations import CLOSED, WALLED, Walled, solve
from swerom.forms.local import NotLocal, conditions, find_grid, march, table

QUICK = ["Cahn–Hilliard, no flux", "Burgers, mixed, on nodes", "Fisher–KPP, island"]
NAMES = [pytest.param(name, marks=[] if name in QUICK else pytest.mark.slow) for name in WALLED]
FRONT = Walled(
    {"u": {"u": 1, "u_xx": 0.5, "u²": -1}},
    lambda x: [0.3 * np.exp(-((x - 17) ** 2))],
    (128,),
    0.3125,
    12,
    {"u": [CLOSED] * 2},
    "u_x = 0 at x = 0 and x = 40",
)


@functools.cache
def solved(name):
    return solve(WALLED[name])


def assert_terms(equations, case, tolerance):
    for field, found in table(equations, list(case.terms), case.axes).items():
        assert spelt_alike(found) == pytest.approx(case.terms[field], rel=tolerance)


@pytest.mark.parametrize("name", NAMES)
def test_clean_data_give_the_right_terms_and_conditions(name):
    case, truth = WALLED[name], solved(name)
    equations, forecast = learn(truth, case.times, case.coordinates)
    assert_terms(equations, case, 1e-5)
    assert conditions(equations, list(case.terms), case.axes) == case.conditions
    assert error(forecast, truth) < 1e-5


@pytest.mark.parametrize("name", NAMES)
def test_noisy_data_give_them_too(name):
    case, truth = WALLED[name], solved(name)
    equations, forecast = learn(with_noise(truth, 0.01), case.times, case.coordinates)
    assert_terms(equations, case, 0.05)
    assert has_right_walls(equations, case)
    assert error(forecast, truth) < 0.05


@pytest.mark.slow
def test_overlapping_rows_do_not_make_a_false_term_look_significant():
    case = WALLED["Klein–Gordon, mixed"]
    noisy = with_noise(solved("Klein–Gordon, mixed"), 0.01, seed=3)
    assert_terms(learn(noisy, case.times, case.coordinates)[0], case, 0.05)


@pytest.mark.parametrize("kept", [slice(None), slice(1, -1), slice(None, None, -1)])
def test_an_exact_solution_shows_its_walls_whichever_points_are_stored(kept):
    times, x = np.linspace(0, 2, 101), np.linspace(0, 1, 65)[kept]
    modes = (np.outer(np.exp(-0.01 * k * k * times), np.sin(k * x) / k) for k in np.pi * np.r_[1:5])
    truth = (x + sum(modes))[:, None]
    equations, forecast = learn(truth, times, [x])
    assert set(conditions(equations, "u", "x").split("; ")) == {"u = 0 at x = 0", "u = 1 at x = 1"}
    assert error(forecast, truth) < 1e-5


def test_walls_that_little_has_reached_are_found():
    truth = solve(FRONT)
    assert not find_grid(truth[:120]).sides
    equations, forecast = learn(truth, FRONT.times, FRONT.coordinates)
    assert conditions(equations, "u", "x") == FRONT.conditions
    assert error(forecast, truth) < 1e-5


def test_walls_that_look_periodic_under_noise_are_found():
    def start(x, y):
        envelope = 0.3 * np.sin(x * np.pi / 16) * np.sin(y * np.pi / 12)
        return [envelope * (np.sin(x) + np.cos(1.3 * y + 0.4 * x))]

    case = WALLED["Allen–Cahn, fixed"]._replace(start=start, shape=(36, 48), step=1 / 3)
    truth = solve(case)
    equations, forecast = learn(with_noise(truth, 0.01, 1), case.times, case.coordinates)
    assert len(equations.grid.sides) == 4 and error(forecast, truth) < 0.05


@pytest.mark.parametrize("on_nodes", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_a_wall_that_noise_hides_is_taken_to_be_like_the_other(seed, on_nodes):
    case = FRONT._replace(start=lambda x: [0.3 * np.exp(-((x - 2) ** 2))], on_nodes=on_nodes)
    equations, _ = learn(with_noise(solve(case), 0.01, seed), case.times, case.coordinates)
    assert equations.walls == ((("gradient", int(not on_nodes), 0),) * 2,)


@pytest.mark.parametrize("on_nodes", [False, True])
def test_the_coordinates_place_a_wall_that_noise_leaves_in_doubt(on_nodes):
    case = FRONT._replace(
        terms={"u": {"u_xx": 0.5}},
        start=lambda x: [np.tanh((x - 20) / 3) + np.exp(-((x - 12) ** 2))],
        walls={"u": [("value", -1), CLOSED]},
        on_nodes=on_nodes,
        end=100,
    )
    equations, _ = learn(with_noise(solve(case), 0.01), case.times, case.coordinates)
    assert [wall.place for wall in equations.walls[0]] == [int(not on_nodes)] * 2


def test_a_value_that_shows_only_early_on_is_found_under_noise():
    case = WALLED["Burgers, mixed, on nodes"]._replace(
        on_nodes=False, walls={"u": [("value", 1), CLOSED]}, shape=(128,), step=1 / 16, end=8
    )
    truth = solve(case)
    for seed in range(4):
        equations, _ = learn(with_noise(truth, 0.01, seed), case.times, case.coordinates)
        assert [wall.kind for wall in equations.walls[0]] == ["value", "gradient"]


def test_a_refusal_says_what_the_data_may_really_be():
    times, x = np.linspace(0, 6, 101), np.linspace(0, 1, 96)
    waves = sum(np.outer(np.sin(7 * k % 5 * times + k), np.sin(3 * k * x + k)) for k in range(1, 9))
    with pytest.raises(NotLocal, match="may be a mesh"):
        learn(waves[:, None], times, None)
    with pytest.raises(NotLocal, match="never change are land"):
        learn((waves * (np.abs(x - 0.5) > 0.05))[:, None], times, [x])


@pytest.mark.slow
def test_shallow_water_over_a_seamount_holds_over_another_bottom():
    seamount, other = bottoms(32)
    seen, unseen = (adjustment(bottom, 101, 0.5) for bottom in (seamount, other))
    equations, _ = learn(seen, TIMES[:101], [np.arange(32) / 3.2] * 2, known=fixed(seamount))
    states = march(equations, unseen[0], TIMES[:101], known=fixed(other))
    np.testing.assert_allclose(list(states), unseen, atol=1e-5)
