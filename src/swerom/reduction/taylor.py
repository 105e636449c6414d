"""Running a quadratic model without inputs, by Taylor series in time.

With y = [1, z], the model is ż = B(y, y) for a symmetric bilinear B, so each Taylor coefficient
follows from the earlier ones: (k + 1) zₖ₊₁ = Σ B(yᵢ, yₖ₋ᵢ). High order is therefore cheap: steps
are long, and the series itself gives the state at every output time inside a step.

By symmetry, that sum needs the matrices B(yᵢ, ·) only for i ≤ k/2. They can be made well ahead,
many at a time, so a step reads B four times rather than once per order.

What is summed is the series of exp(βt²) (z(t) − z₀), which is then divided by exp(βt²). For waves
its terms are Hermite polynomials, not powers, of the frequency, and a step reaches a fifth further.
"""

from functools import lru_cache

import numpy as np

from swerom.arrays import Indices, Matrix, Vector, aligned
from swerom.reduction.ball import confine
from swerom.reduction.compiled import kernel
from swerom.reduction.monomials import Matrices, term_factors
from swerom.reduction.terms import TERMS

ORDER = 18  # half of it is odd: after the first, the matrices are made in pairs
ROWS = 6  # of B, summed at a time: as many as the processor's registers hold
GAUSSIAN = ORDER / 4  # β over (ω / ORDER)². With more, slow waves lose what the fast ones gain
# A stiff model must not hang: it gets this many steps, and this many more per training interval.
FREE_STEPS = 700
STEPS_PER_INTERVAL = 70


def march(
    matrices: Matrices,
    unit: float,
    clock: Vector,
    tolerance: float,
    limits: tuple[float, Vector, float, float],
    states: Matrix,
) -> None:
    """Fill in the states from the first, up to a divergence. The clock counts units of time."""
    form = _bilinear(matrices)
    r = states.shape[1]
    series = np.zeros((ORDER + 1, len(form)))
    y = np.empty(len(form))
    series[0, 0] = 1
    series[0, 1 : r + 1] = states[0]
    halves = aligned(ORDER // 2, (r + 1) * r)  # B(yᵢ, ·)
    work = series, halves, halves.reshape(-1, r), np.empty(series.size), y
    _march(form, unit, clock, tolerance, *limits, states, *work)


def _bilinear(matrices: Matrices) -> Matrix:
    """Row a is B(eₐ, ·), flat. Rows of zeros make their number a multiple of ROWS."""
    r = len(matrices["quadratic"])
    column, shares = _places(tuple(matrices), r)
    shared = np.vstack([*(matrix.T for matrix in matrices.values()), np.zeros(r)]) * shares
    form = aligned(r + 1 + -(r + 1) % ROWS, r + 1, r)
    shared.take(column, axis=0, out=form[: r + 1], mode="clip")  # else `out` is buffered
    form[r + 1 :] = 0
    return form.reshape(len(form), -1)


@lru_cache(maxsize=4)
def _places(terms: tuple[str, ...], rank: int) -> tuple[Indices, Matrix]:
    """The monomial that holds yᵢyⱼ, or else one past the last; and each one's share of it."""
    i, j, *_ = np.hstack([term_factors(TERMS[name], rank, 0) for name in terms])
    column = np.full((rank + 1, rank + 1), len(i))
    column[i, j] = column[j, i] = np.arange(len(i))
    return column, np.r_[np.where(i == j, 1, 0.5), 0][:, None]


@kernel
def _march(
    form: Matrix,
    unit: float,
    times: Vector,
    tolerance: float,
    bound: float,
    centre: Vector,
    radius: float,
    growth: float,
    states: Matrix,
    series: Matrix,
    halves: Matrix,
    stacked: Matrix,
    weights: Vector,
    y: Vector,
) -> None:
    """From the state series[0]. Plain loops on given arrays, in one function, compile fastest."""
    n = states.shape[1] + 1
    now = 0.0
    done = 1
    steps = 0
    while done < len(times) and steps < FREE_STEPS + STEPS_PER_INTERVAL * now:
        made = 0
        for k in range(ORDER):
            if k == 2 * made:  # passing `made` would compile `_apply` twice, once for its first 0
                _apply(form, series, halves, k // 2, min(k + 1, ORDER // 2))
                made = k + 1
            for i in range(k // 2 + 1):
                share = (1 if 2 * i == k else 2) * unit / (k + 1)
                for j in range(n):
                    weights[np.uintp(i * n + j)] = share * series[k - i, j]
            used = (k // 2 + 1) * n
            np.dot(weights[:used], stacked[:used], series[k + 1, 1:n])

        # β, from the last terms. In a wave they alternate in sign, and shrink by (ω / ORDER)².
        against = 0.0
        square = 0.0
        for i in range(n):
            against -= series[ORDER, i] * series[ORDER - 2, i]
            square += series[ORDER - 2, i] * series[ORDER - 2, i]
        beta = GAUSSIAN * against / square if against > 0 and square > 0 else 0.0

        # The step at which the product's last two terms meet the tolerance: it may be odd or even.
        step = np.inf
        for k in range(ORDER - 1, ORDER + 1):
            norm = 0.0
            for i in range(n):
                term = 0.0
                for j in range(ORDER // 2, 0, -1):
                    term = term * beta / j + series[k + 2 - 2 * j, i]
                norm += abs(term)
            step = min(step, (tolerance / norm) ** (1 / k))

        # The states inside it, and at its end. A term keeps the share of exp(βt²) that fits in.
        start = now
        now = now + step
        steps = steps + 1
        while done < len(times):
            t = min(times[done], now) - start
            term = np.exp(-beta * t * t)
            share = 0.0
            power = 1.0
            weights[0] = 1.0
            for j in range(ORDER // 2):
                share = share + term
                term = term * beta * t * t / (j + 1)
                weights[ORDER - 2 * j] = weights[ORDER - 1 - 2 * j] = share
            for k in range(ORDER + 1):
                weights[k] = weights[k] * power
                power = power * t
            np.dot(weights[: ORDER + 1], series, y)
            if not confine(y[1:n], start + t, centre, radius, growth) <= bound * bound:
                return
            if now < times[done]:
                break
            for i in range(n - 1):
                states[done, i] = y[1 + i]
            done += 1
        for i in range(n):
            series[0, i] = y[i]


@kernel
def _apply(form: Matrix, series: Matrix, halves: Matrix, first: int, last: int) -> None:
    """B(yᵢ, ·) for first ≤ i < last, two at a time. For so few, BLAS would spend most on copies."""
    size = form.shape[1]
    for row in range(0, len(form), ROWS):
        for i in range(first, last, 2):
            for c in range(size):
                one, two = (halves[i, c], halves[i + 1, c]) if row else (0.0, 0.0)
                for a in range(ROWS):
                    one += series[i, row + a] * form[row + a, c]
                    two += series[i + 1, row + a] * form[row + a, c]
                halves[i, c] = one
                halves[i + 1, c] = two
