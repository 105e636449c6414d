import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import plain
from swerom.exceptions import SweromError
from swerom.paper.shallow_water import diagnostics, flows
from swerom.paper.shallow_water.dependence import flow_dependence
from swerom.paper.shallow_water.equations import Physics, expand, flat_tendency, tendency
from swerom.paper.shallow_water.grid import axis
from swerom.paper.shallow_water.simulation import ORDER, STABLE, simulate
from tests.samples import distance

seeds = st.integers(0, 2**32 - 1)


def seamount(n):
    x, y = np.meshgrid(axis(n, -5), axis(n, -5))
    return 0.3 * np.exp(-((x - 1) ** 2) - (y + 0.5) ** 2)


def run(state, physics, step=0.1, count=31):
    return np.array(list(simulate(state, physics, step, count)))


def bulge(physics):
    points = axis(len(physics.bottom), -5)
    return flows.initial_state(
        flows.adjustment, points, {"latitude": physics.latitude}, physics.bottom
    )


@given(seeds, st.integers(4, 21), st.floats(-1.5, 1.5))
def test_the_stencil_is_the_plain_tendency(seed, n, latitude):
    state = np.random.default_rng(seed).normal(size=3 * n * n)
    ours = flat_tendency(state, Physics(latitude, 0.3, 0, np.zeros((n, n))))
    assert distance(ours, plain.tendency(state, latitude, 0.3)) < 1e-14


@pytest.mark.parametrize(("flow", "origin"), [("adjustment", -5), ("shear", 0)])
def test_a_run_is_that_of_solve_ivp(flow, origin):
    physics = Physics(0.6, 0.145, 0, np.zeros((24, 24)))
    start = flows.initial_state(
        getattr(flows, flow), axis(24, origin), {"latitude": 0.6}, physics.bottom
    )
    first, times = plain.start(flow, 0.6, 24), np.arange(5) * 1.5  # several steps per snapshot
    reference = plain.integrate(lambda w: plain.tendency(w, 0.6), first, times, 1e-12)
    assert distance(run(start, physics, 1.5, 5).reshape(5, -1), reference) < 1e-9


@pytest.mark.parametrize("order", [2, 3, 6])
def test_a_series_converges_at_its_order(order):
    physics = Physics(0.6, 0.4, 0.7, seamount(24))  # more points than one chunk
    series = np.tile(bulge(physics), (order + 1, 1, 1, 1))
    expand(series, physics)

    def error(time):
        span = np.array([0, time])
        exact = plain.integrate(lambda w: flat_tendency(w, physics), series[0].ravel(), span, 1e-13)
        return distance(np.polynomial.polynomial.polyval(time, series).ravel(), exact[-1])

    assert np.log2(error(0.2) / error(0.1)) == pytest.approx(order + 1, abs=0.1)


def test_the_stable_step_is_where_waves_begin_to_grow():
    def growth(phase):
        return np.abs(sum((1j * phase) ** k / math.factorial(k) for k in range(ORDER + 1)))

    assert growth(np.linspace(0, STABLE, 1000)).max() < 1 + 5e-6 < 1.05 < growth(1.02 * STABLE)


def test_a_smooth_flow_gains_no_noise_at_the_scale_of_the_grid():
    physics = Physics(0.8, 0.145, 0, np.zeros((100, 100)))
    start = flows.initial_state(flows.shear, axis(100, 0), {"latitude": 0.8}, physics.bottom)
    spectrum = np.fft.fft2(run(start, physics, 2, 6)[-1], norm="forward")
    assert np.abs(spectrum[:, 24:27, 24:27]).max() < 1e-15  # the fastest waves


@pytest.mark.parametrize(("orientation", "height"), [(0, 0), (0.7, 1)])
def test_mass_and_energy_are_conserved(orientation, height):
    physics = Physics(0.6, 0.4, orientation, height * seamount(32))
    states = run(bulge(physics), physics)
    assert distance(states[-1], states[0]) > 0.05
    mass, energy = diagnostics.mass(states, physics), diagnostics.energy(states, physics)
    assert np.ptp(mass) < 1e-13 * mass[0]
    assert np.ptp(energy) < 1e-11 * energy[0]


def test_convergence_in_space_is_of_second_order():
    def final(n):
        physics = Physics(0.6, 0.4, 0.7, seamount(n))
        return run(bulge(physics), physics, 0.5, 2)[-1][:, :: n // 32, :: n // 32]

    coarse, medium, fine = map(final, (32, 64, 128))
    order = np.log2(np.linalg.norm(coarse - medium) / np.linalg.norm(medium - fine))
    assert order == pytest.approx(2, abs=0.1)


def test_a_lake_at_rest_over_a_seamount_stays_at_rest():
    physics = Physics(0.6, 0.4, 0.7, seamount(32))
    cx, cy, _ = physics.rotation
    depth = 1 - physics.bottom
    middle = physics.bottom + depth / 2
    lake = np.stack([cy * middle, -cx * middle, depth])
    assert np.abs(run(lake, physics)[-1] - lake).max() < 1e-13


def test_turning_the_axes_by_a_right_angle_turns_the_solution():
    def turned(field):  # the new x is the old y, and the new y is the old -x
        return np.rot90(field, axes=(-2, -1))

    def turned_state(w):
        return np.stack([turned(w[1]), -turned(w[0]), turned(w[2])])

    physics = Physics(0.6, 0.4, 0.3, seamount(24))
    start = flows.initial_state(flows.shear, axis(24, 0), {"latitude": 0.6}, physics.bottom)
    expected = turned_state(run(start, physics)[-1])
    bottom = np.ascontiguousarray(turned(physics.bottom))
    ours = run(turned_state(start), Physics(0.6, 0.4, 0.3 + np.pi / 2, bottom))[-1]
    unturned = run(turned_state(start), Physics(0.6, 0.4, 0.3, bottom))[-1]
    assert distance(ours, expected) < 1e-12 < 1e-3 < distance(unturned, expected)


def test_without_delta_a_wave_has_the_inertia_gravity_frequency():
    n, k, latitude, amplitude = 128, 2 * np.pi / 10, 0.6, 1e-6
    f = np.sin(latitude)
    omega, x = np.hypot(f, k), np.tile(axis(n, 0), (n, 1))
    u, v, h = omega / k * np.cos(k * x), f / k * np.sin(k * x), np.cos(k * x)
    start = np.stack([amplitude * u, amplitude * v, 1 + amplitude * h])
    states = run(start, Physics(latitude, 0, 0.5, np.zeros((n, n))), 0.25, 9)
    phase = np.unwrap(np.angle(np.fft.fft(states[:, 2, 0])[:, 1]))
    assert -np.polyfit(np.arange(9) * 0.25, phase, 1)[0] == pytest.approx(omega, rel=5e-4)


@given(seeds, st.booleans())
def test_the_affine_split_is_the_tendency(seed, with_bottom):
    random = np.random.default_rng(seed)
    state, bottom = random.normal(size=(3, 6, 6)), with_bottom * random.normal(size=(6, 6))
    orientation, latitudes = random.uniform(-3, 3), np.linspace(-1.4, 1.5, 12)

    def terms(latitude):
        physics = Physics(latitude, 0.4, orientation, bottom)
        zero, plus, minus = (tendency(s * state, physics).ravel() for s in (0, 1, -1))
        return zero, (plus - minus) / 2, (plus + minus) / 2 - zero

    functions = flow_dependence(["latitude"], with_bottom)
    weights = [[functions({"latitude": t})[term] for t in latitudes] for term in functions.own]
    for weight, term in zip(weights, zip(*map(terms, latitudes), strict=True), strict=True):
        weight, term = np.array(weight), np.array(term)
        parts = np.linalg.lstsq(weight, term)[0]
        assert np.abs(weight @ parts - term).max() < 1e-12
        assert (np.abs(parts).max(axis=1) > 1e-6).all()  # no coefficient is idle


def test_potential_vorticity_of_a_known_shear():
    y = np.tile(axis(64, 0)[:, None], 64)
    state = np.stack([np.sin(np.pi * y / 5), 0 * y, 2 + 0 * y])
    ours = diagnostics.potential_vorticity(state, Physics(0.6, 0.145, 0, 0 * y))
    assert ours == pytest.approx((np.sin(0.6) - np.pi / 5 * np.cos(np.pi * y / 5)) / 2, abs=1e-3)


def test_a_short_run_is_the_beginning_of_a_long_one():
    physics = Physics(0.6, 0.145, 0, np.zeros((16, 16)))
    np.full((ORDER + 5) * 16 * 16 + 8, np.nan)  # freed memory must not reach the first step
    whole = run(bulge(physics), physics)
    for count in range(1, 12):
        assert (run(bulge(physics), physics, count=count) == whole[:count]).all()


def test_the_time_between_snapshots_does_not_matter():
    physics = Physics(0.6, 0.145, 0, np.zeros((16, 16)))
    start = flows.initial_state(flows.shear, axis(16, 0), {"latitude": 0.6}, physics.bottom)
    fine = run(start, physics, 1, 31)[-1]
    assert distance(run(start, physics, 30, 2)[-1], fine) < 1e-7


def test_a_failing_model_says_when_and_why():
    physics = Physics(0.01, 0.145, 0, np.zeros((16, 16)))
    start = flows.initial_state(flows.shear, axis(16, 0), {"latitude": 0.01}, physics.bottom)
    with pytest.raises(SweromError, match=r"fails at t = \d.*the layer dries"):
        run(start, physics, count=200)
    with pytest.raises(SweromError, match="t = 0: the values stop being finite"):
        run(start * 1e200, physics)


def test_a_bottom_may_not_break_the_surface():
    with pytest.raises(SweromError, match=r"breaks the surface at x = 1\.25"):
        bulge(Physics(0.6, 0.145, 0, 10 * seamount(16)))
