import dataclasses
import json

import numpy as np
import pytest

from swerom.exceptions import SweromError
from swerom.forms.local.equations import Equations, Known
from swerom.forms.local.grid import Grid
from swerom.forms.local.running import march
from swerom.forms.local.terms import FieldFactor, LocalTerm
from swerom.forms.local.walls import Wall

X = np.arange(256) * 0.2 - 25.6
TIMES = np.linspace(0, 2, 11)


def term(fields, order=0):
    return LocalTerm(tuple(FieldFactor(field, (0,)) for field in fields), (order,))


def equations(*sums, edges="periodic", scheme="spectral"):
    rates = tuple(tuple((t, (float(value),)) for t, value in terms.items()) for terms in sums)
    grid, count = Grid((256,), (0.2,), (edges,)), len(sums)
    return Equations(grid, scheme, rates, (), (1.0,) * count, (0.0,) * count, 0.2, 0.0)


def run(system, start):
    return np.array(list(march(system, start, TIMES)))


KDV = equations({term([0], 3): -1, term([0, 0], 1): -3})
SOLITON = 0.5 / np.cosh((X - TIMES[:, None, None]) / 2) ** 2


def test_a_soliton_keeps_its_shape_though_its_equation_is_stiff():
    np.testing.assert_allclose(run(KDV, SOLITON[0]), SOLITON, atol=1e-6)


@pytest.mark.parametrize("viscosity", [0.4, 0.9])  # mild, and stiff
def test_a_shock_travels_between_resting_edges(viscosity):
    burgers = equations({term([0], 2): viscosity, term([0, 0], 1): -0.5}, edges="resting")
    exact = 1 - np.tanh((X - TIMES[:, None, None]) / (2 * viscosity))
    np.testing.assert_allclose(run(burgers, exact[0]), exact, atol=1e-5)


def test_mild_diffusion_stays_accurate_where_long_steps_would_be_unstable():
    spread = 1 + 0.2 * TIMES[:, None, None]
    exact = np.exp(-(X**2) / spread) / np.sqrt(spread) + 1e-7 * np.cos(X / 0.2 * np.pi) * (
        spread == 1
    )
    states = run(equations({term([0], 2): 0.05}), exact[0])
    np.testing.assert_allclose(states, exact, atol=1e-7)


def test_a_beam_couples_its_fields_through_stiff_terms():
    beam, k = equations({term([1]): 1}, {term([0], 4): -1}), 2 * np.pi * 10 / 51.2
    states = run(beam, np.array([np.cos(k * X), 0 * X]))
    exact = np.cos(k * k * TIMES[:, None]) * np.cos(k * X)
    np.testing.assert_allclose(states[:, 0], exact, atol=1e-8)


@pytest.mark.parametrize(
    "unstable",
    [{term([0], 2): -1}, {term([0, 0]): 5}, {term([0, 0, 0], 4): -1e4}, {term([0], 4): 1e9}],
)
def test_an_unstable_or_hopelessly_stiff_run_ends_in_nan(unstable):
    states = run(equations(unstable), SOLITON[0])
    assert np.isfinite(states[0]).all() and np.isnan(states[-1]).all()


@pytest.mark.parametrize("diffusivity", [0.01, 5])  # mild, and stiff
def test_a_known_rate_of_growth_acts_at_the_right_time(diffusivity):
    growing = equations({term([0], 2): diffusivity, term([-1, 0]): 1})
    k, t = 2 * np.pi / 51.2, 7 + TIMES[:, None, None]
    exact = np.cos(k * X) * np.exp(np.sin(t) - diffusivity * k * k * t)
    known = [Known(np.cos, True, 0.2)]
    states = march(dataclasses.replace(growing, known=(2.0,)), exact[0], t.ravel(), known=known)
    np.testing.assert_allclose(list(states), exact, atol=1e-6)


def test_a_long_step_does_not_pass_over_a_brief_input():
    pulse = Known(lambda t: np.exp(-(((t - 50) / 0.3) ** 2)), True, 0.2)
    forced = dataclasses.replace(equations({term([-1]): 1}), known=(1.0,))
    *_, last = march(forced, np.zeros((1, 256)), np.arange(400) / 5, known=[pulse])
    np.testing.assert_allclose(last, 0.3 * np.sqrt(np.pi), rtol=1e-5)


def test_stiff_equations_run_between_walls():
    stiff = equations({term([0], 4): -20}, edges="walled", scheme="central differences of order 8")
    k, x = 2 * np.pi * 3 / 51.2, X - X[0] + 0.1
    exact = 2 + np.sin(k * x) * np.exp(-20 * k**4 * TIMES[:, None, None])
    states = run(dataclasses.replace(stiff, walls=((Wall("value", 1, 2.0),) * 2,)), exact[0])
    np.testing.assert_allclose(states, exact, atol=1e-6)


def test_a_large_walled_grid_is_not_cut_off_for_its_explicit_steps():
    grid, x = Grid((100, 100), (1.0, 1.0), ("walled",) * 2), np.arange(100) + 0.5
    rate = tuple(
        (LocalTerm((FieldFactor(0, (0, 0)),), orders), (30.0,)) for orders in ((2, 0), (0, 2))
    )
    heat = Equations(grid, "central differences of order 2", (rate,), (), (1.0,), (0.0,), 1.0, 0.0)
    heat = dataclasses.replace(heat, walls=((Wall("gradient", 1),) * 4,))
    start = np.tile(np.cos(np.pi * x / 100), (1, 100, 1))
    *_, last = march(heat, start, np.arange(9.0))
    np.testing.assert_allclose(last, start * np.exp(-8 * 120 * np.sin(np.pi / 200) ** 2), atol=1e-6)


def test_a_start_on_another_grid_is_refused():
    with pytest.raises(SweromError, match=r"\(1, 100\).*\(1, 256\)"):
        march(KDV, np.zeros((1, 100)), TIMES)


def test_equations_survive_json():
    assert Equations.from_data(json.loads(json.dumps(KDV.to_data()))) == KDV


@pytest.mark.parametrize(
    "damage",
    [
        {"scheme": "upwind"},
        {"rates": (((term([3]), (1.0,)),),)},
        {"rates": (((term([0], 99), (1.0,)),),)},
        {"sizes": (0.0,)},
        {"interval": "1 + 1"},
        {"grid": None},
        {"rates": (((term([-1]), (1.0,)),),)},
        {"walls": ((Wall("value", 1),),)},
        {"damping": ((4, 1.0),)},
    ],
)
def test_damaged_equations_are_refused(damage):
    with pytest.raises(SweromError, match="damaged"):
        Equations.from_data(dataclasses.replace(KDV, **damage).to_data())
