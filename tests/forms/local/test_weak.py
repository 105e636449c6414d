import numpy as np
import pytest

from swerom.forms.local import noise, weak
from swerom.forms.local.grid import Grid
from swerom.forms.local.schemes import Calculus
from swerom.forms.local.tendency import Tendency
from swerom.forms.local.terms import MOST_TERMS, FieldFactor, LocalTerm, about, library

LINE = Grid((256,), (1,), ("periodic",))
ANGLES = np.arange(256) * 2 * np.pi / 256


@pytest.mark.parametrize("dimensions", [1, 2])
@pytest.mark.parametrize("fields", [1, 2, 3])
def test_the_library_is_small_and_names_no_term_twice(fields, dimensions):
    terms = library(fields, dimensions)
    assert len(set(terms)) == len(terms) <= MOST_TERMS


def test_a_sum_is_the_same_about_any_centre():
    random, calculus = np.random.default_rng(0), Calculus(LINE)
    equation = {term: random.normal() for term in library(2, 1)}
    state, centre = np.array([np.sin(ANGLES), np.cos(2 * ANGLES)]), np.array([0.7, -2.0])
    shifted = Tendency(calculus, [about(equation, centre)])(state - centre[:, None])
    np.testing.assert_allclose(shifted, Tendency(calculus, [equation])(state), atol=1e-9)


@pytest.mark.parametrize(("count", "unevenness"), [(17, 0), (9, 0), (17, 0.3), (41, 0.3)])
def test_the_bump_integrates_by_parts(count, unevenness):
    times = np.arange(count) + unevenness * np.random.default_rng(0).uniform(-1, 1, count)
    a, b = weak.bump(times, min(22, 1.3 * count))
    assert b.sum() == pytest.approx(1, abs=0.1)
    assert a @ np.sin(0.4 * times) == pytest.approx(0.4 * b @ np.cos(0.4 * times), abs=1e-6)


def test_the_rows_of_a_travelling_wave_give_its_speed():
    times = np.arange(17.0)
    snapshots = np.exp(np.sin(ANGLES - 3 * ANGLES[1] * times[:, None]))[None]
    slope = [term for term in library(1, 1) if term.is_linear and term.orders == (1,)]
    u_x, u_t = weak.rows(LINE, slope, snapshots, *weak.bump(times, 22), np.arange(8), np.zeros(1))[
        0
    ]
    np.testing.assert_allclose(u_t, -3 * u_x, atol=1e-6)


def test_noise_adds_nothing_to_the_mean_of_a_squared_slope():
    square = [LocalTerm((FieldFactor(0, (1,)),) * 2, (0,))]
    snapshots = np.random.default_rng(0).standard_normal((1, 41, 256))
    rows = weak.rows(
        LINE, square, snapshots, *weak.bump(np.arange(41.0), 11), np.arange(1), np.ones(1)
    )
    assert np.abs(rows[:, 0, 0] / 256).max() < 0.2  # of π²/3, for spectral slopes


def test_noise_is_measured_and_filtered():
    calculus, clean = Calculus(LINE), np.sin(3 * ANGLES)[None]
    noisy = clean + 0.02 * np.random.default_rng(0).standard_normal(clean.shape)
    level = noise.in_space(calculus, noisy)
    assert level == pytest.approx(0.02, rel=0.2)
    assert np.std(noise.filtered(calculus, noisy, noisy, level) - clean) < 0.01
