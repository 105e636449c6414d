import numpy as np
import pytest

from benchmarks import plain
from swerom.exceptions import SweromError
from swerom.paper.shallow_water import implicit, simulation
from swerom.paper.shallow_water.equations import Physics, tendency
from tests.samples import distance


def run(solver, n, count, latitude=0.8):
    physics = Physics(latitude, 0.145, 0, np.zeros((n, n)))
    start = plain.start("shear", latitude, n).reshape(3, n, n)
    return np.array([state.ravel() for state in solver.simulate(start, physics, 0.1, count)])


@pytest.mark.parametrize("n", [8, 9])
def test_normal_modes_diagonalise_the_equations_at_rest(n):
    rates, modes = implicit.normal_modes(n, np.sin(0.6))
    physics, rest = Physics(0.6, 0, 0, np.zeros((n, n))), np.array([0, 0, 1.0])[:, None, None]
    wave = np.random.default_rng(0).normal(size=(3, n, n))
    linear = (tendency(rest + wave, physics) - tendency(rest - wave, physics)) / 2
    ours = np.einsum("vmyx,myx,wmyx,wyx->vyx", modes, rates, modes.conj(), np.fft.rfft2(wave))
    assert distance(np.fft.irfft2(ours, (n, n)), linear) < 1e-14


def test_the_implicit_run_is_the_explicit_one_but_for_its_tolerance():
    whole = run(implicit, 15, 21)
    assert 1e-9 < distance(whole, run(simulation, 15, 21)) < 1e-6
    assert (run(implicit, 15, 5) == whole[:5]).all()


def test_the_implicit_run_says_when_the_layer_dries():
    with pytest.raises(SweromError, match="the layer dries"):
        run(implicit, 8, 200, latitude=0.01)
