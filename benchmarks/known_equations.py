"""Well-known equations, and a plain solver for them that shares no code with swerom.

Terms are spelt as swerom prints them, so each equation is also the answer expected of it.
"""

import functools
import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from swerom.arrays import Array, Vector

Terms = dict[str, dict[str, float]]


class Known(NamedTuple):
    terms: Terms
    start: Callable[..., list[Array]]  # of x, or of x and y
    shape: tuple[int, ...]
    length: float  # of each periodic side
    end: float
    snapshots: int = 201
    steps: int = 10  # between two of them
    pairs: tuple[tuple[int, int], ...] = ()  # the fields that make up complex ones

    @property
    def axes(self) -> str:
        return "yx"[-len(self.shape) :]

    @property
    def coordinates(self) -> list[Vector]:
        return [self.length * (np.arange(points) / points - 0.5) for points in self.shape]

    @property
    def times(self) -> Vector:
        return np.linspace(0, self.end, self.snapshots)


def solve(known: Known) -> Array:
    """Snapshots (count, fields, *shape), by Kassam and Trefethen's ETDRK4 in Fourier space."""
    fields, axes = list(known.terms), tuple(range(-len(known.shape), 0))
    waves = (2j * np.pi * np.fft.fftfreq(n, known.length / n) for n in known.shape)
    symbols = dict(zip(known.axes, np.meshgrid(*waves, indexing="ij"), strict=True))
    forward = functools.partial(np.fft.fftn, axes=axes)

    def back(modes: Any) -> Array:
        return np.fft.ifftn(modes, axes=axes).real

    def symbol(along: str) -> Any:
        return math.prod(symbols[axis] for axis in along)

    linear, others = np.zeros((len(fields), *known.shape), complex), []
    for place, (field, terms) in enumerate(known.terms.items()):
        for name, value in terms.items():
            factors, along = parse(name)
            if factors == [(field, "")]:
                linear[place] += value * symbol(along)
            else:
                others.append((place, factors, value * symbol(along)))

    def rest(modes: Any) -> Any:
        value = functools.cache(lambda f, along: back(symbol(along) * modes[fields.index(f)]))
        rates = np.zeros_like(modes)
        for place, factors, weight in others:
            product = math.prod(value(*factor) for factor in factors)
            rates[place] += weight * forward(np.broadcast_to(product, known.shape))
        return rates

    h = known.end / (known.snapshots - 1) / known.steps
    z = h * linear[..., None] + np.exp(2j * np.pi * (np.arange(32) + 0.5) / 32)
    whole, half, e = np.exp(h * linear), np.exp(h * linear / 2), np.exp(z)
    q = h * np.mean((np.exp(z / 2) - 1) / z, axis=-1)
    f1, f2, f3 = (
        h * np.mean(top / z**3, axis=-1)
        for top in (
            e * (4 - 3 * z + z * z) - 4 - z,
            e * (z - 2) + 2 + z,
            e * (4 - z) - 4 - 3 * z - z * z,
        )
    )
    snapshots = [np.array(known.start(*np.meshgrid(*known.coordinates[::-1])))]
    while len(snapshots) < known.snapshots:
        v = forward(snapshots[-1])
        for _ in range(known.steps):
            n1 = rest(v)
            n2 = rest(a := half * v + q * n1)
            n3 = rest(half * v + q * n2)
            n4 = rest(half * a + q * (2 * n3 - n1))
            v = whole * v + f1 * n1 + 2 * f2 * (n2 + n3) + f3 * n4
        snapshots.append(back(v))
    return np.array(snapshots)


def parse(name: str) -> tuple[list[tuple[str, str]], str]:
    """The factors of a term, each a field and its derivative; and the derivative of them all."""
    outer = re.fullmatch(r"\((.*)\)_(\w+)", name) or re.fullmatch(r"(\w)_([xy]+)", name)
    inside, along = outer.groups() if outer else (name, "")
    factors = re.findall(r"([a-z])(?:_([xy]+))?([²³⁴⁵]?)", inside)
    return [(f, d) for f, d, p in factors for _ in range(" ²³⁴⁵".index(p) + 1)], along


def ripples(like: Array, seed: int, waves: float) -> Array:
    """A smooth random field between −1 and 1, with about this many waves to a side."""
    numbers = np.meshgrid(*(np.fft.fftfreq(n, 1 / n) for n in like.shape), indexing="ij")
    white = np.fft.fftn(np.random.default_rng(seed).standard_normal(like.shape))
    field = np.fft.ifftn(white * np.exp(-sum(k**2 for k in numbers) / waves**2)).real
    return field / np.abs(field).max()


def with_noise(snapshots: Array, level: float, seed: int = 0) -> Array:
    """White noise, as a share of each field's standard deviation."""
    sizes = np.nanstd(snapshots, axis=(0, *range(2, snapshots.ndim)), keepdims=True)
    return snapshots + level * sizes * np.random.default_rng(seed).standard_normal(snapshots.shape)


def _ginzburg_landau(growth: float, diffusion: complex, cubic: complex) -> Terms:
    """w_t = growth w + diffusion w_xx + cubic |w|² w, for w = u + iv."""
    a, b, c, d = diffusion.real, diffusion.imag, cubic.real, cubic.imag
    both = {
        "u": {"u": growth, "u_xx": a, "v_xx": -b, "u³": c, "u v²": c, "u² v": -d, "v³": -d},
        "v": {"v": growth, "u_xx": b, "v_xx": a, "u³": d, "u v²": d, "u² v": c, "v³": c},
    }
    return {f: {name: value for name, value in own.items() if value} for f, own in both.items()}


# fmt: off
KNOWN = {
    "advection–diffusion": Known(
        {"u": {"u_x": -1.5, "u_xx": 0.05}},
        lambda x: [np.exp(-(x**2))], (128,), 20, 10, 101, 1),
    "Burgers": Known(
        {"u": {"u_xx": 0.05, "(u²)_x": -0.5}},
        lambda x: [ripples(x, 0, 3)], (256,), 12, 5, 101),
    "Fisher–KPP": Known(
        {"u": {"u": 1, "u_xx": 0.5, "u²": -1}},
        lambda x: [0.3 * np.exp(-(x**2))], (256,), 60, 12, steps=3),
    "Allen–Cahn": Known(
        {"u": {"u": 1, "u_xx": 0.3, "u³": -1}},
        lambda x: [0.5 * ripples(x, 1, 8)], (256,), 40, 8, steps=3),
    "Cahn–Hilliard": Known(
        {"u": {"u_xx": -1, "u_xxxx": -0.5, "(u³)_xx": 1}},
        lambda x: [0.5 * ripples(x, 2, 8)], (256,), 50, 20, steps=20),
    "Swift–Hohenberg": Known(
        {"u": {"u": -0.7, "u_xx": -2, "u_xxxx": -1, "u²": 0.5, "u³": -1}},
        lambda x: [0.5 * ripples(x, 3, 15)], (256,), 80, 20, steps=5),
    "KdV": Known(
        {"u": {"u_xxx": -(0.022**2), "(u²)_x": -0.5}},
        lambda x: [np.cos(np.pi * x)], (256,), 2, 2, steps=20),
    "modified KdV": Known(
        {"u": {"u_xxx": -1, "(u³)_x": -2}},
        lambda x: [1.2 / np.cosh(1.2 * (x + 12)) + 0.7 / np.cosh(0.7 * (x + 3))],
        (384,), 50, 12, steps=40),
    "Kuramoto–Sivashinsky": Known(
        {"u": {"u_xx": -1, "u_xxxx": -1, "(u²)_x": -0.5}},
        lambda x: [ripples(x, 4, 8)], (256,), 60, 60),
    "Klein–Gordon": Known(
        {"u": {"v": 1}, "v": {"u": -1, "u_xx": 1, "u³": -1}},
        lambda x: [1.5 * np.exp(-(x**2)), 0 * x], (256,), 30, 15),
    "Schrödinger": Known(
        _ginzburg_landau(0, 0.5j, 1j),
        lambda x: [1.5 / np.cosh(x), 0 * x], (256,), 30, 5, pairs=((0, 1),)),
    "Ginzburg–Landau": Known(
        _ginzburg_landau(1, 1 + 1.5j, -1 + 1.2j),
        lambda x: [ripples(x, 5, 6), ripples(x, 6, 6)], (256,), 60, 20, pairs=((0, 1),)),
    "Gray–Scott, 2-D": Known(
        {"u": {"1": 0.035, "u": -0.035, "u_xx": 8e-5, "u_yy": 8e-5, "u v²": -1},
         "v": {"v": -0.095, "v_xx": 4e-5, "v_yy": 4e-5, "u v²": 1}},
        lambda x, y: [1 - 0.5 * (spot := np.exp(-150 * x**2 - 300 * y**2)), 0.25 * spot],
        (64, 64), 1, 400, steps=3),
    "Burgers, 2-D": Known(
        {"u": {"u_xx": 0.05, "u_yy": 0.05, "(u²)_x": -0.5, "v u_y": -1},
         "v": {"v_xx": 0.05, "v_yy": 0.05, "(v²)_y": -0.5, "u v_x": -1}},
        lambda x, y: [ripples(x, 7, 2), ripples(x, 8, 2)], (64, 48), 6, 2, 101, 2),
}
# fmt: on


def turbulence(
    damping: Callable[[Array], Array], beta: float = 0, shape: tuple[int, int] = (32, 40)
) -> tuple[Array, Vector, list[Vector]]:
    """Snapshots, times and coordinates of q_t = ψ_y q_x − ψ_x q_y − β ψ_x, where Δψ = q.

    The plane is 2π by 2π. Each mode decays at the rate `damping(|k|)`.
    """
    coordinates = [np.arange(n) * 2 * np.pi / n for n in shape]
    ky, kx = np.meshgrid(*(np.fft.fftfreq(n, 1 / n) for n in shape), indexing="ij")
    k, h = np.hypot(kx, ky), 0.025
    inverse, half = -1 / np.where(k, k, np.inf) ** 2, np.exp(-damping(k) * h / 2)

    def rate(q: Any) -> Any:
        px, py, qx, qy = np.fft.ifft2(1j * np.array([kx * inverse, ky * inverse, kx, ky]) * q).real
        return np.fft.fft2(py * qx - px * qy - beta * px) * (half > 0)

    q, snapshots = np.fft.fft2(3 * ripples(k, 9, 4)), []
    for step in range(480):  # by Runge and Kutta, with an integrating factor
        if step % 4 == 0:
            snapshots.append(np.fft.ifft2(q).real)
        a = rate(q)
        b = rate(half * (q + h / 2 * a))
        c = rate(half * q + h / 2 * b)
        d = rate(half * (half * q + h * c))
        q = half * (half * (q + h / 6 * a) + h / 3 * (b + c)) + h / 6 * d
    return np.array(snapshots)[:, None], np.linspace(0, 4 * h * 119, 120), coordinates
