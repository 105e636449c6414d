"""The weak form: −∫ φ′ u dt = Σ cⱼ ∫ φ termⱼ dt, for a bump φ, one Fourier mode at a time.

So the data are never differentiated in time, and in space only where they stand above the noise.
Between walls each mode is tapered to zero, so the rows hold whatever the conditions there are.
"""

import functools
from collections.abc import Sequence

import numpy as np
from scipy import ndimage, special

from swerom.arrays import Array, Indices, Vector
from swerom.forms.local.grid import MARGIN, Grid
from swerom.forms.local.noise import jitter
from swerom.forms.local.schemes import SCHEMES, Calculus, Spectrum, offered
from swerom.forms.local.terms import FieldFactor, LocalTerm

ABOVE_NOISE = 25  # times its power
FEWEST_MODES = 8  # per dimension. Their silence rules out terms that would excite them
BAND_WIDTH = 4  # wavenumbers over which noise is averaged
SLOW = 1.5  # radians per snapshot, up to which uneven times are made up for
# A sharp bump is exact for faster motion. A blunt one averages more noise away.
SHARP = 22.0
BLUNT = 11.0
NOISY = 1e-4  # of a field's size: from this noise on, the blunt one is better
SHARPEST = 1.3  # per snapshot of a window, which could not resolve a sharper bump
UNEVEN = 1e-9  # of a step: a larger spread of the steps is no round-off
EDGE = 1e-6  # of a band: a wavenumber on its edge belongs to the band above


def sharpness(noise: float, count: int) -> float:
    return min(BLUNT if noise > NOISY else SHARP, SHARPEST * count)


@functools.lru_cache(maxsize=4)
def taper(grid: Grid) -> Array:
    """Zero where a stencil would cross a wall. It rises smoothly, or noise would get through."""
    depth = np.maximum(grid.clearance - MARGIN, 0)
    width = max(1, depth.max() / 2)
    eroded = (depth > np.ceil(width / 2)) | (depth == depth.max())
    smooth = ndimage.gaussian_filter(eroded * 1.0, width / 4, mode="wrap", radius=int(width / 2))
    return smooth * (depth > 0)


def bump(times: Vector, sharpness: float) -> tuple[Vector, Vector]:
    """Weights a and b with Σ aᵢ u(tᵢ) = Σ bᵢ u′(tᵢ), for any u that the times resolve.

    They are −φ′ and φ for Kaiser's window. On even times it errs by about exp(−sharpness).
    """
    count = len(times)
    step = (times[-1] - times[0]) / (count - 1)
    t = (times - (times[0] + times[-1]) / 2) / step
    s = 2 * t / count
    root = np.sqrt(1 - s * s)
    widths = np.gradient(t)
    b = widths * special.i0(sharpness * root)
    a = widths * special.i1(sharpness * root) * sharpness * s / root * 2 / count
    weights = np.concatenate([a, b]) / b.sum()
    if np.ptp(widths) > UNEVEN or count < 17:
        # The least change that makes them exact for slow waves, and keeps their sum.
        omega = np.linspace(0, SLOW, 2 * count)[:, None]
        waves = np.exp(1j * omega * t)
        defects = np.hstack([waves, -1j * omega * waves])
        defects = np.vstack([defects.real, defects.imag])
        change = np.linalg.lstsq(defects, defects @ weights, rcond=np.exp(-sharpness) / 10)[0]
        weights -= change
    return (weights[:count] - weights[:count].mean()) / step, weights[count:]


def clear_modes(
    grid: Grid, times: Vector, snapshots: Array, b: Vector, noise: Vector, most: int
) -> Indices:
    """The strongest modes that stand above the noise in a window, and the longest in any case.

    Waves too fast for the snapshots count as noise, since they look like it.
    """
    calculus = Calculus(grid)
    middle = slice(max(0, len(b) // 2 - 8), len(b) // 2 + 9)
    mean = np.tensordot(b, snapshots, (0, 1))
    states = mean, jitter(times[middle], snapshots[:, middle].swapaxes(0, 1))
    power, rough = (np.abs(calculus.transform(_periodic(calculus, s))) ** 2 for s in states)
    wavenumbers = calculus.wavenumbers()
    bands = (wavenumbers * min(grid.points) / (2 * np.pi * BAND_WIDTH) + EDGE).astype(int)
    rough = np.array([np.bincount(bands, r)[bands] for r in rough]) / np.bincount(bands)[bands]
    floor = (b @ b) * np.maximum(rough, noise[:, None] ** 2 * snapshots[0, 0].size)
    strength = np.where((power > ABOVE_NOISE * floor).any(axis=0), power.sum(axis=0), 0)
    strength[np.argsort(wavenumbers, kind="stable")[: FEWEST_MODES * len(grid.axes)]] = np.inf
    return np.sort(np.argsort(-strength, kind="stable")[: min(most, np.count_nonzero(strength))])


def _periodic(calculus: Calculus, state: Array) -> Array:
    if not calculus.grid.sides:
        return calculus.levelled(state)
    weights = taper(calculus.grid)
    level = np.tensordot(state, weights, weights.ndim) / weights.sum()
    return (state - calculus.grid.each(level)) * weights / np.sqrt(np.mean(weights**2))


def rows(
    grid: Grid,
    terms: Sequence[LocalTerm],
    snapshots: Array,
    a: Vector,
    b: Vector,
    modes: Indices,
    noise: Vector,
) -> Array:
    """The equations of one window of snapshots, (fields, count, *grid.points).

    Known fields come last, and have no entry in `noise`.
    The rows are (schemes, terms and then rates, the modes' real and then imaginary parts).
    """
    plain = Calculus(grid)
    size = snapshots[0, 0].size
    schemes = [SCHEMES[name] for name in offered(grid)]
    fields = len(noise)
    tapered = taper(grid) if grid.sides else 1

    def tested(values: Array) -> Spectrum:
        return plain.transform(tapered * values)[..., modes]

    matrices = np.empty((len(schemes), len(terms) + fields, len(modes)), complex)
    changes = a @ snapshots[:fields].reshape(fields, len(a), size)
    matrices[:, len(terms) :] = tested(changes.reshape(-1, *grid.points))

    @functools.cache
    def values(factor: FieldFactor, accuracy: int) -> Array:
        calculus = Calculus(grid, plain.scheme._replace(accuracy=accuracy))
        return factor.of(snapshots, calculus).reshape(len(b), -1)

    products: dict[tuple[FieldFactor, ...], Array] = {}
    products[()] = np.broadcast_to(b[:, None], (len(b), size))

    def weighted(factors: tuple[FieldFactor, ...]) -> Array:
        """φ times a product of fields. Many terms share each."""
        for count, factor in enumerate(factors):
            if factors[: count + 1] not in products:
                products[factors[: count + 1]] = products[factors[:count]] * values(factor, 0)
        return products[factors]

    def average(factors: tuple[FieldFactor, ...], accuracy: int) -> Array:
        fields = tuple(factor for factor in factors if not any(factor.orders))
        last = [values(factor, accuracy) for factor in factors if any(factor.orders)]
        if fields and not last:
            last = [values(fields[-1], 0)]
            fields = fields[:-1]
        subscripts = "tp" + ",tp" * len(last) + "->p"
        return np.einsum(subscripts, weighted(fields), *last).reshape(grid.points)

    averages: dict[tuple[tuple[FieldFactor, ...], int], tuple[Array, Spectrum]] = {}
    for matrix, scheme in zip(matrices, schemes, strict=True):
        calculus = Calculus(grid, scheme)
        symbols = {orders: calculus.symbol(orders)[modes] for orders in {t.orders for t in terms}}
        for column, term in zip(matrix, terms, strict=False):
            key = term.factors, scheme.accuracy * term.has_slopes
            if key not in averages:
                field = average(*key) - b.sum() * _bias(calculus, term.factors, noise)
                averages[key] = field, tested(field)
            field, spectrum = averages[key]
            if (grid.sides or any(plain.resting)) and any(term.orders):
                column[:] = tested(calculus.derivative(field, term.orders))
            else:
                column[:] = symbols[term.orders] * spectrum
        values.cache_clear()  # to hold one scheme's slopes at a time
    return np.concatenate([matrices.real, matrices.imag], axis=-1)


def _bias(calculus: Calculus, factors: tuple[FieldFactor, ...], noise: Vector) -> float:
    """What noise adds to a square on average. To that of a slope, it is much."""
    if len(factors) != 2 or factors[0] != factors[1] or factors[0].field < 0:
        return 0
    field, orders, _ = factors[0]
    return float(np.mean(np.abs(noise[field] * calculus.symbol(orders)) ** 2))
