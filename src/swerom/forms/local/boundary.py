"""The conditions at the walls, given equations that were fitted away from them.

Each condition gives its own ghosts, and so its own rates next to the wall. The right one leaves no
more of the true rates unexplained than noise does.
"""

import dataclasses
from collections.abc import Sequence

import numpy as np

from swerom.arrays import Array, Matrix, Vector
from swerom.forms.local.equations import Equations, GriddedRun
from swerom.forms.local.grid import COAST, MARGIN
from swerom.forms.local.residuals import Sample, samples
from swerom.forms.local.scaled import scaled_walls
from swerom.forms.local.schemes import SCHEMES, Calculus
from swerom.forms.local.stencils import Stencils, reach_of
from swerom.forms.local.tendency import Tendency
from swerom.forms.local.walls import WALLS, Wall, near

SWEEPS = 4  # over the fields, since each one's ghosts enter the others' rates
NUDGE = 1e-4  # of a field's size: the step that gives the residual's slope in an amount
SIGNIFICANT = 25  # times a residual's variance: what an amount must explain, or it is 0
PLAUSIBLE = 4  # times the least score: the rates cannot rule such a condition out
SEAM = 3  # times the squared residual elsewhere: the ends of an axis may not really meet
ROUGH_INSIDE = 0.9  # the quantile of the inner residuals that those at a seam are held against
TIE = 1.01  # scores within this factor of the best count as equal
EXACT_MISFIT = 1e-14  # squared: what round-off leaves of equations that are exact
FLAT = 1e-20  # a squared slope below which an amount does not matter


def false_seams(equations: Equations, runs: Sequence[GriddedRun]) -> list[int]:
    """The axes without walls at whose ends the equations fail, as when little reaches a wall."""
    grid = equations.grid
    found = []
    calculus = Calculus(grid, SCHEMES[equations.scheme])
    left = [s.residuals(Tendency(calculus, s.sums)) for s in samples(equations, runs)]
    squares = np.mean(np.concatenate(left) ** 2, axis=(0, 1))
    inside = grid.clearance > MARGIN if grid.sides else grid.water
    for along, axis in enumerate(grid.axes):
        index = np.indices(grid.points)[along][inside]
        counts = np.bincount(index, minlength=grid.points[along])
        profile = np.bincount(index, squares[inside], len(counts)) / np.maximum(counts, 1)
        if profile[[0, -1]].max() > SEAM * np.quantile(profile[2:-2], ROUGH_INSIDE):
            found.append(axis)
    return found


def with_walls(equations: Equations, runs: Sequence[GriddedRun]) -> list[Equations]:
    """With the walls that fit best; and with more uniform ones that fit nearly as well."""
    rim = _Rim(equations, runs)
    scores, amounts = rim.search()
    likes = [[True] * len(WALLS), *([w == each for w in WALLS] for each in WALLS)]
    likes += [[w.place == place for w in WALLS] for place in range(-1, 3)]
    choices = (_best(scores * np.where(liked, 1, PLAUSIBLE)) for liked in likes)
    scaled = dict.fromkeys(_walls(choice, amounts) for choice in choices)
    units = 1 / np.array(equations.sizes)
    return [dataclasses.replace(equations, walls=scaled_walls(each, units)) for each in scaled]


def _best(scores: Array) -> Array:
    """Of conditions that tie, the first."""
    return np.argmax(scores <= TIE * scores.min(axis=-1, keepdims=True), axis=-1)


def _walls(choice: Array, amounts: Array) -> tuple[tuple[Wall, ...], ...]:
    return tuple(
        tuple(WALLS[k]._replace(amount=float(amounts[f, side, k])) for side, k in enumerate(own))
        for f, own in enumerate(choice)
    )


class _Rim:
    """The points next to each side, and the windows in which they are looked at."""

    def __init__(self, equations: Equations, runs: Sequence[GriddedRun]) -> None:
        grid = self.grid = equations.grid
        self.calculus = Calculus(grid, SCHEMES[equations.scheme])
        self.samples = samples(equations, runs)
        self.known = len(equations.known)
        self.fields = len(equations.rates)
        depth = reach_of(self.calculus, self.samples[0].sums) + 1
        layers = [near(grid, side, depth) for side in range(len(grid.sides))]
        # Without the corners, all sides can be tried at once.
        shared = np.bincount(np.concatenate(layers), minlength=grid.water.size) > 1
        self.points = [own if shared[own].all() else own[~shared[own]] for own in layers]
        noise = np.r_[np.divide(equations.noise, equations.sizes), np.zeros(self.known)]
        random = np.random.default_rng(0)
        self.noisier = [
            s._replace(values=s.values + grid.each(noise) * random.normal(size=s.values.shape))
            for s in self.samples
            if noise.any()
        ]
        rates = np.concatenate([sample.total(sample.a) for sample in self.samples])
        self.floor = (equations.misfit**2 + EXACT_MISFIT) * np.mean(rates**2)

    def search(self) -> tuple[Array, Array]:
        """The score and the amount of each condition, (fields, sides, conditions)."""
        shape = (self.fields, len(self.points), len(WALLS))
        scores = np.zeros(shape)
        amounts = np.zeros(shape)
        choice = np.zeros(shape[:2], int)
        first = (
            self.samples[0]
            .values[:, :, : self.fields]
            .reshape(-1, self.fields, self.grid.water.size)
        )
        for side in range(len(self.points)):
            level = first[..., near(self.grid, side, 1)].mean(axis=(0, 2))
            amounts[:, side] = np.outer(level, [wall.is_value for wall in WALLS])
        tried = range(len(WALLS))
        for _ in range(SWEEPS):
            before = _walls(choice, amounts)
            for field in range(self.fields):
                for k in tried:
                    choice[field] = k
                    scores[field, :, k], amounts[field, :, k] = self._try(choice, amounts, field)
                if self.grid.land:  # a coast has no layer of stored ghosts
                    scores[field, self.grid.sides.index(COAST), [w.place < 0 for w in WALLS]] = (
                        np.inf
                    )
                choice[field] = _best(scores[field])
            pairs = zip(sum(before, ()), sum(_walls(choice, amounts), ()), strict=True)
            if all(a[:2] == b[:2] and abs(a.amount - b.amount) < NUDGE for a, b in pairs):
                break
        return scores, amounts

    def _try(self, choice: Array, amounts: Array, field: int) -> Matrix:
        """The score and a better amount at each side, by a step of Gauss and Newton's method."""
        k = choice[field, 0]
        nudged = amounts.copy()
        nudged[field] += NUDGE
        plain = self._residuals(self.samples, choice, amounts)
        moved = self._residuals(self.samples, choice, nudged)
        noisier = self._residuals(self.noisier, choice, amounts) if self.noisier else plain
        found = []
        for side, residual in enumerate(plain):
            slope = (moved[side] - residual) / NUDGE
            amount = amounts[field, side, k]
            echo = np.sum((noisier[side] - residual) ** 2)
            floor = self.floor * len(residual)
            step = -(slope @ residual) / (slope @ slope + FLAT)
            left = np.sum((residual + step * slope) ** 2)
            amount = amount + step
            gain = amount**2 * (slope @ slope)
            if gain < max(SIGNIFICANT * echo / len(residual), 3 * (left - 2 * echo), floor):
                left = left + gain
                amount = 0
            found.append(((left + floor) / (echo + floor), amount))
        return np.transpose(found)

    def _residuals(self, windows: Sequence[Sample], choice: Array, amounts: Array) -> list[Vector]:
        """At each side. For a point that a wall holds, it is the distance from where it is held."""
        parts = []
        for sample in windows:
            stencils = Stencils(self.calculus, sample.sums, _walls(choice, amounts), self.known)
            residual = sample.residuals(stencils.held_rates)
            residual = residual.reshape(len(residual), self.fields, -1)
            means = sample.total(sample.b / sample.b.sum(axis=1, keepdims=True))
            away = (means - [stencils.hold(mean) for mean in means]).reshape(residual.shape)
            for field, points, _ in stencils.held:
                residual[:, field, points] = away[:, field, points]
            parts.append(residual)
        return [np.concatenate(parts)[..., points].ravel() for points in self.points]
