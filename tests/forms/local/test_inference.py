import functools
import json

import numpy as np
import pytest

from benchmarks.known_equations import KNOWN, solve, turbulence, with_noise
from benchmarks.local_trial import error, learn, spelt_alike
from swerom.forms.local import Equations, GriddedRun, NotLocal, find_grid, infer, march, table, text
from swerom.paper.shallow_water import flows, grid, simulation
from swerom.paper.shallow_water.dependence import flow_dependence
from swerom.paper.shallow_water.equations import Physics

QUICK = ["advection–diffusion", "Burgers", "Swift–Hohenberg", "Klein–Gordon", "Schrödinger"]
NAMES = [pytest.param(name, marks=[] if name in QUICK else pytest.mark.slow) for name in KNOWN]


@functools.cache
def solved(name):
    return solve(KNOWN[name])


def assert_terms(equations, terms, axes, tolerance):
    for field, found in table(equations, list(terms), axes).items():
        assert spelt_alike(found) == pytest.approx(terms[field], rel=tolerance)


@pytest.mark.parametrize("name", NAMES)
def test_clean_data_give_exactly_the_right_terms(name):
    known, truth = KNOWN[name], solved(name)
    equations, forecast = learn(truth, known.times, known.coordinates, known.pairs)
    assert_terms(equations, known.terms, known.axes, 1e-4)
    assert error(forecast, truth) < 1e-4


@pytest.mark.parametrize("name", NAMES)
def test_noisy_data_give_the_right_terms_and_a_good_forecast(name):
    known, truth = KNOWN[name], solved(name)
    noisy = with_noise(truth, 0.01)
    equations, forecast = learn(noisy, known.times, known.coordinates, known.pairs)
    assert_terms(equations, known.terms, known.axes, 0.05)
    assert error(forecast, truth) < 0.05


def test_units_and_the_direction_of_an_axis_do_not_matter():
    known, size, metres, seconds = KNOWN["Burgers"], 1e-7, -1e5, 3e4
    x = [metres * known.coordinates[0] + 1e6]
    equations, _ = learn(size * solved("Burgers"), seconds * known.times + 1e9, x)
    terms = {"u_xx": 0.05 * metres**2 / seconds, "(u²)_x": -0.5 * metres / seconds / size}
    assert_terms(equations, {"u": terms}, "x", 1e-5)


@pytest.mark.parametrize("size", [1e-100, 1e100])
def test_data_may_be_tiny_or_huge(size):
    known, truth = KNOWN["Swift–Hohenberg"], solved("Swift–Hohenberg")
    equations, forecast = learn(size * truth, known.times, known.coordinates)
    assert table(equations, "u", "x")["u"]["u³"] * size**2 == pytest.approx(-1, rel=1e-4)
    assert error(forecast / size, truth) < 1e-4
    with pytest.raises(NotLocal, match="out of the range"):
        learn(size**2 * truth, known.times, known.coordinates)


def test_a_term_that_fits_the_rates_but_does_little_for_a_run_is_left_out():
    known = KNOWN["Kuramoto–Sivashinsky"]
    coarse = solved("Kuramoto–Sivashinsky")[..., ::4]  # its products are aliased
    equations, _ = learn(coarse, known.times, [known.coordinates[0][::4]])
    assert_terms(equations, known.terms, "x", 0.01)


def test_vorticity_is_carried_by_the_velocity_that_it_induces():
    truth, times, coordinates = turbulence(lambda k: 10 * (k / 16) ** 8, beta=0.7)
    equations, forecast = learn(truth, times, coordinates)
    expected = {"(Δ⁻¹q)_y q_x": 1, "(Δ⁻¹q)_x q_y": -1, "(Δ⁻¹q)_x": -0.7}
    assert table(equations, "q", "yx")["q"] == pytest.approx(expected, rel=1e-4)
    assert text(equations, "q", "yx").endswith(" − 10 (−Δ/16²)⁴ q")
    assert Equations.from_data(json.loads(json.dumps(equations.to_data()))) == equations
    assert error(forecast, truth) < 1e-4


def test_only_a_filter_gets_a_damping_term():
    truth, times, coordinates = turbulence(lambda k: 3 * np.maximum(k - 10, 0) ** 2)
    equations, forecast = learn(truth, times, coordinates)
    assert equations.damping and error(forecast, truth) < 0.1
    assert not learn(*turbulence(lambda k: 0.01 * k**2))[0].damping


def test_a_repeated_end_point_and_uneven_times_do_not_matter():
    known, kept = KNOWN["Burgers"], np.arange(101) % 5 != 3
    truth = solved("Burgers").take(range(257), axis=-1, mode="wrap")[kept]
    equations, forecast = learn(truth, known.times[kept], [np.linspace(0, 12, 257)])
    assert_terms(equations, known.terms, "x", 1e-4)
    assert error(forecast, truth) < 1e-4


def test_a_viscosity_is_learned_as_a_parameter():
    def run(viscosity):
        known = KNOWN["Burgers"]._replace(terms={"u": {"u_xx": viscosity, "(u²)_x": -0.5}}, steps=3)
        return GriddedRun(known.times, solve(known).__getitem__, at(viscosity))

    def at(viscosity):
        return dict.fromkeys(("constant", "linear", "quadratic"), np.array([1, viscosity]))

    equations = infer(
        find_grid(solved("Burgers")[::12], KNOWN["Burgers"].coordinates), [run(0.1), run(0.2)]
    )
    expected = pytest.approx({"u_xx": 0.5, "(u²)_x": -0.5}, rel=1e-4)
    assert table(equations, "u", "x", at(0.5)) == {"u": expected}


def shallow_water(flow, origin, latitude):
    x, flat = grid.axis(40, origin), np.zeros((40, 40))
    start = flows.initial_state(flow, x, {"latitude": latitude}, flat)
    return np.array(list(simulation.simulate(start, Physics(latitude, 0.145, 0, flat), 0.1, 61)))


def test_shallow_water_holds_for_another_flow_at_another_latitude():
    times, runs = 0.1 * np.arange(61), []
    for latitude in (0.5, 0.7, 0.9, 1.1):
        snapshots = shallow_water(flows.adjustment, -5, latitude)
        runs.append(
            GriddedRun(
                times,
                snapshots.__getitem__,
                flow_dependence(["latitude"], False)({"latitude": latitude}),
            )
        )
    equations = infer(find_grid(snapshots[::8], [grid.axis(40, -5)] * 2), runs)
    truth, at = (
        shallow_water(flows.shear, 0, 0.8),
        flow_dependence(["latitude"], False)({"latitude": 0.8}),
    )
    assert equations.scheme == "central differences of order 2"
    assert table(equations, "uvh", "yx", at)["v"]["u"] == pytest.approx(-np.sin(0.8), rel=1e-6)
    np.testing.assert_allclose(list(march(equations, truth[0], times, at)), truth, atol=1e-6)


def test_data_that_obey_no_local_equation_are_refused():
    known, random = KNOWN["Burgers"], np.random.default_rng(0)
    with pytest.raises(NotLocal, match="noise"):
        learn(random.normal(size=(101, 1, 256)), known.times, None)
    amplitudes = np.sin(np.outer(known.times, random.uniform(1, 5, 12)) + random.uniform(0, 6, 12))
    shapes = np.sin(np.outer(range(1, 13), np.arange(256) * 2 * np.pi / 256))
    with pytest.raises(NotLocal, match="unexplained"):
        learn((amplitudes @ shapes)[:, None], known.times, None)
    with pytest.raises(NotLocal, match="at least 9 snapshots"):
        infer(
            find_grid(solved("Burgers")[:8]),
            [GriddedRun(known.times[:8], solved("Burgers").__getitem__)],
        )
