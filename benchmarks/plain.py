"""The method as a careful researcher would first write it. It shares no code with swerom.

The tests hold swerom to these functions, and the benchmarks time it against them.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
import scipy.linalg
from numpy.typing import NDArray
from scipy.integrate import solve_ivp

Array: TypeAlias = NDArray[Any]


def dx(field: Array) -> Array:
    return (np.roll(field, -1, -1) - np.roll(field, 1, -1)) * (field.shape[-1] / 20)


def dy(field: Array) -> Array:
    return (np.roll(field, -1, -2) - np.roll(field, 1, -2)) * (field.shape[-2] / 20)


def tendency(state: Array, latitude: float, delta: float = 0.145) -> Array:
    """The paper's case: a flat bottom, and x towards the east."""
    n = round((state.size / 3) ** 0.5)
    ut, v, h = state.reshape(3, n, n)
    c = delta * np.cos(latitude)
    u = ut - c / 2 * h
    zeta = np.sin(latitude) + dx(v) - dy(ut)
    phi = (u * u + v * v) / 2 + h - c / 2 * h * u
    return np.stack([zeta * v - dx(phi), -zeta * u - dy(phi), -dx(h * u) - dy(h * v)]).ravel()


def start(flow: str, latitude: float, n: int = 100) -> Array:
    x, y = np.meshgrid(*[np.arange(n) * 10 / n] * 2)
    if flow == "adjustment":
        bulge = np.exp(-0.64 * ((x - 5) ** 2 + (y - 5) ** 2))
        return np.stack([0 * x, 0 * x, 1 + bulge / 2]).ravel()
    k, f = np.pi / 5, np.sin(latitude)
    p = k * (y - 0.5 * np.sin(k * x))
    u, v = -0.2 * k * np.cos(p) / f, -0.1 * k**2 * np.cos(p) * np.cos(k * x) / f
    return np.stack([u, v, 1 + 0.2 * np.sin(p)]).ravel()


def integrate(rate: Callable[[Array], Array], first: Array, times: Array, tol: float) -> Array:
    """The states, time first."""
    span = times[0], times[-1]
    return solve_ivp(lambda _, w: rate(w), span, first, "DOP853", times, rtol=tol, atol=tol).y.T


def data_matrix(states: Sequence[Array], coefficients: Sequence[Any]) -> tuple[Array, Array]:
    """Unweighted, with one column per pair j ≤ i; and the weights, √2 where i ≠ j."""
    rank = states[0].shape[1]
    i, j = np.tril_indices(rank)
    rows = [
        np.hstack([np.kron(c, np.ones((len(z), 1))), np.kron(a, z), np.kron(e, z[:, i] * z[:, j])])
        for z, (c, a, e) in zip(states, coefficients, strict=True)
    ]
    c, a, e = map(len, coefficients[0])
    return np.vstack(rows), np.r_[np.ones(c + a * rank), np.tile(np.where(i == j, 1, 2**0.5), e)]


def tikhonov(matrix: Array, weights: Array, targets: Array, values: Sequence[float]) -> list[Array]:
    u, s, vt = scipy.linalg.svd(matrix * weights, full_matrices=False)
    return [vt.T @ ((s / (s**2 + value))[:, None] * (u.T @ targets)) for value in values]


def tqr(matrix: Array, weights: Array, targets: Array, tol: float) -> Array:
    q, r, order = scipy.linalg.qr(matrix, mode="economic", pivoting=True)
    kept = np.sum(np.abs(np.diag(r)) >= tol * abs(r[0, 0]))
    rows = r[:kept, np.argsort(order)] * weights
    return scipy.linalg.lstsq(rows, q[:, :kept].T @ targets, cond=1e-300)[0]


def run(operators: Array, first: Array, times: Array, tol: float = 1e-10) -> Array:
    """`operators` is [ĉ Â Ĥ]."""
    i, j = np.tril_indices(rank := len(first))
    c, a, h = (np.ascontiguousarray(part) for part in np.split(operators, [1, 1 + rank], axis=1))
    return integrate(lambda z: c[:, 0] + a @ z + h @ (z[i] * z[j]), first, times, tol)


def galerkin(modes: Array, latitude: float, delta: float = 0.145) -> Array:
    """[ĉ Â Ĥ] from the linear and the bilinear part of the equations, written out."""
    rank, n = len(modes), round((modes.shape[1] / 3) ** 0.5)
    ut, v, h = modes.reshape(rank, 3, n, n).swapaxes(0, 1)
    c, f = delta * np.cos(latitude), np.sin(latitude)
    u, curl = ut - c / 2 * h, dx(v) - dy(ut)

    def projected(*parts: Array) -> Array:
        return modes @ np.stack(parts, axis=1).reshape(rank, -1).T

    def bilinear(k: int) -> Array:
        phi = (u[k] * u + v[k] * v) / 2 - c / 2 * h[k] * u
        return projected(
            curl[k] * v - dx(phi), -curl[k] * u - dy(phi), -dx(h[k] * u) - dy(h[k] * v)
        )

    linear = projected(f * v - dx(h), -f * u - dy(h), 0 * h)
    square, (i, j) = np.stack([bilinear(k) for k in range(rank)], axis=1), np.tril_indices(rank)
    return np.hstack([np.zeros((rank, 1)), linear, square[:, i, j] + (i != j) * square[:, j, i]])
