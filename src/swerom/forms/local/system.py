"""The weak form of all runs as one weighted least-squares problem for each scheme.

Its unknowns are the weights of each term on each coefficient function, with fields in units of
their sizes, space in grid steps and time in typical intervals.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from swerom.arrays import TINY, Array, Indices, Matrix, Vector
from swerom.forms.local import weak
from swerom.forms.local.equations import GriddedRun
from swerom.forms.local.grid import Grid
from swerom.forms.local.schemes import Calculus, offered
from swerom.forms.local.sparse import triangle
from swerom.forms.local.survey import Survey, windows
from swerom.forms.local.terms import LocalTerm

CLEAN_MODES = 1500  # in all windows together
NOISY_MODES = 4000  # likewise
SHELLS = 10  # bands of wavenumbers, each with a weight
PRECISION = 1e-6  # of the rates: a smaller residual is no better
NO_RATE = 1e-26  # squared: that of a field at rest


class Unknown(NamedTuple):
    term: LocalTerm
    function: int  # its place in γ, α or η


class Window(NamedTuple):
    rows: Array  # see weak.rows
    echo: Array  # what more noise, as strong as that in the data, adds to them
    wavenumbers: Vector


class System:
    def __init__(
        self, grid: Grid, runs: Sequence[GriddedRun], seen: Survey, terms: Sequence[LocalTerm]
    ) -> None:
        self.fields = len(seen.sizes)
        self.is_noisy = seen.is_noisy
        self.schemes = offered(grid)
        # Tapered modes overlap, so only this share of the rows is independent.
        self.coverage = float(np.mean(weak.taper(grid) ** 2)) if grid.sides else 1.0
        self.unknowns = [
            Unknown(term, function)
            for term in terms
            for function in range(len(runs[0].coefficients[term.kind]))
        ]
        # Each unknown's column, and each rate's, is a column of a run's rows times a factor.
        self._places = [terms.index(term) for term, _ in self.unknowns] + [*range(-self.fields, 0)]
        self._factors = [
            np.array([run.coefficients[t.kind][f] for t, f in self.unknowns] + [1] * self.fields)
            for run in runs
        ]
        self._runs = _gather(grid, runs, seen, terms)
        every = [window for run in self._runs for window in run]
        self._window = np.repeat(range(len(every)), [len(w.wavenumbers) for w in every])
        wavenumbers = np.concatenate([window.wavenumbers for window in every])
        self._shell = _shells(wavenumbers)
        self.rates = np.hstack([window.rows[0, -self.fields :] for window in every]).T
        self.floor = PRECISION**2 * np.mean(self.rates**2, axis=0) + NO_RATE
        # Short waves that are too fast for the snapshots obey no equation. Until the residuals
        # tell, trust only the scales at which most of the motion is.
        motion = np.sum(self.rates**2, axis=1) + TINY
        typical = max(np.average(wavenumbers, weights=motion), wavenumbers[wavenumbers > 0].min())
        self.prior = self.weights = 1 / (1 + (wavenumbers / (2 * typical)) ** 4)

    def _rows(self, scheme: str, echo: bool) -> list[Matrix]:
        place = self.schemes.index(scheme)
        return [np.hstack([(w.echo if echo else w.rows)[place] for w in run]) for run in self._runs]

    def reduced(self, scheme: str, echo: bool = False) -> Matrix:
        """Few rows, of the unknowns and then the rates, with the same least squares as all."""
        blocks = []
        start = 0
        for rows, factors in zip(self._rows(scheme, echo), self._factors, strict=True):
            rows *= self.weights[start : start + rows.shape[1]]
            blocks.append(triangle(rows.T)[:, self._places] * factors)
            start += rows.shape[1]
        if not echo:
            floor = np.diag(np.sqrt(self.floor * (self.weights @ self.weights)))
            blocks.append(np.hstack([np.zeros((self.fields, len(self.unknowns))), floor]))
        return triangle(np.vstack(blocks))

    def residuals(self, scheme: str, solution: Matrix, echo: bool = False) -> Matrix:
        """Unweighted, (rows, fields), for a solution (unknowns, fields)."""
        if echo and not self.is_noisy:
            return np.zeros_like(self.rates)
        weights = np.vstack([-solution, np.eye(self.fields)])
        parts = []
        for rows, factors in zip(self._rows(scheme, echo), self._factors, strict=True):
            by_column = np.zeros((len(rows), self.fields))
            np.add.at(by_column, self._places, factors[:, None] * weights)
            parts.append(rows.T @ by_column)
        return np.vstack(parts)

    def reweigh(self, residuals: Matrix) -> None:
        """Trust each band of wavenumbers, and each window, as far as it can be fitted."""
        squares = residuals**2 + self.floor
        squares = np.mean(squares / (self.weights**2 @ squares), axis=1)
        variance = np.ones(len(squares))
        for group in (self._shell, self._window, self._shell):
            totals = np.bincount(group, squares / variance)
            variance *= totals[group] / np.bincount(group)[group]
        self.weights = np.sqrt(variance.min() / variance)


def _gather(
    grid: Grid, runs: Sequence[GriddedRun], seen: Survey, terms: Sequence[LocalTerm]
) -> list[list[Window]]:
    plan = windows(grid, runs, seen)
    most = max(32, (NOISY_MODES if seen.is_noisy else CLEAN_MODES) // sum(map(len, plan)))
    fields = len(seen.sizes)
    scales = np.r_[seen.sizes, seen.known]
    sizes, noise = (grid.each(values)[:, None] for values in (scales, seen.noise))
    random = np.random.default_rng(0)
    wavenumbers = Calculus(grid).wavenumbers()

    def window(run: GriddedRun, span: range) -> Window:
        snapshots = np.divide(
            run.values(grid, span.start, span.stop).swapaxes(0, 1), sizes, order="C"
        )
        times = run.times[span.start : span.stop] / seen.interval
        a, b = weak.bump(times, weak.sharpness(seen.noise.max(), len(times)))
        modes = weak.clear_modes(grid, times, snapshots[:fields], b, seen.noise, most)
        rows = weak.rows(grid, terms, snapshots, a, b, modes, seen.noise)
        echo = np.empty(0)
        if seen.is_noisy:
            snapshots[:fields] += noise * random.uniform(
                -(3**0.5), 3**0.5, snapshots[:fields].shape
            )
            echo = weak.rows(grid, terms, snapshots, a, b, modes, 2**0.5 * seen.noise) - rows
        return Window(rows, echo, np.tile(wavenumbers[modes], 2))

    return [[window(run, span) for span in spans] for run, spans in zip(runs, plan, strict=True)]


def _shells(wavenumbers: Vector) -> Indices:
    count = min(SHELLS, 1 + len(wavenumbers) // 100)
    return np.searchsorted(np.quantile(wavenumbers, np.arange(1, count) / count), wavenumbers)
