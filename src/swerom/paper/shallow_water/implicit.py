"""The full model by an implicit solver at the paper's tolerance, to show what that does.

The paper used MATLAB's ode15s. SciPy's BDF has the same formulas. Its Newton steps get the
Jacobian of a lake at rest, in whose normal modes that matrix is diagonal.
"""

from collections.abc import Iterator

import numpy as np
import scipy.fft
import scipy.sparse
from numpy.typing import NDArray
from scipy.integrate import BDF

from swerom.arrays import Array
from swerom.paper.shallow_water.equations import Physics, tendency
from swerom.paper.shallow_water.grid import SIDE
from swerom.paper.shallow_water.simulation import failure, require_wet

TOLERANCE = 1e-8  # root-mean-square error per step, which is the same in modes as on the grid
RELATIVE = 2e-11  # next to nothing: a mode's amplitude is no measure of the state's size

Complex = NDArray[np.complex128]


def simulate(start: Array, physics: Physics, step: float, count: int) -> Iterator[Array]:
    """Yield `count` states, (3, n, n), at the times 0, step, 2 step, …"""
    rates, modes = normal_modes(len(physics.bottom), physics.rotation[2])
    adjoint = modes.conj()

    def to_modes(state: Array) -> Complex:
        return np.einsum("vmyx,vyx->myx", adjoint, scipy.fft.rfft2(state, norm="ortho")).ravel()

    def to_grid(amplitudes: Complex) -> Array:
        spectrum = np.einsum("vmyx,myx->vyx", modes, amplitudes.reshape(rates.shape))
        return scipy.fft.irfft2(spectrum, physics.bottom.shape, norm="ortho")

    solver = BDF(
        lambda _, amplitudes: to_modes(tendency(to_grid(amplitudes), physics)),
        t0=0,
        y0=to_modes(start),
        t_bound=np.inf,  # so that a short run is the beginning of a long one
        rtol=RELATIVE,
        atol=TOLERANCE,
        jac=scipy.sparse.diags_array(rates.ravel(), format="csc"),
    )
    yield start
    for time in step * np.arange(1, count):
        while solver.t < time:
            if solver.step():
                raise failure(physics, solver.t, "the implicit solver does not converge")
        yield require_wet(to_grid(solver.dense_output()(time)), physics, time)


def normal_modes(n: int, coriolis: float) -> tuple[Complex, Complex]:
    """Eigenvalues (mode, y, x) and eigenvectors (variable, mode, y, x), per wave of `rfft2`.

    They are those of the traditional equations about a resting layer of depth 1.
    """
    waves = np.meshgrid(scipy.fft.rfftfreq(n), scipy.fft.fftfreq(n))
    dx, dy = (1j * np.sin(2 * np.pi * wave) * n / SIDE for wave in waves)
    zero = 0 * dx
    f = np.full_like(dx, coriolis)
    jacobian = np.array([[zero, f, -dx], [-f, zero, -dy], [-dx, -dy, zero]])
    frequencies, vectors = np.linalg.eigh(1j * jacobian.transpose(2, 3, 0, 1))
    return -1j * frequencies.transpose(2, 0, 1), vectors.transpose(2, 3, 0, 1).copy()
