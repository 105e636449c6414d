"""Choosing the terms and the scheme that explain a system best for their number.

A term's penalty is by how much it must lower the logarithm of the squared residual. Noise averages
out, so against it a term need only be significant. The errors of a solver do not, and wrong terms
explain a part of them, so against those the penalty is high. The data show how much there is of
each.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from swerom.arrays import Array, Matrix, Vector
from swerom.forms.local.equations import ComplexPair
from swerom.forms.local.phase import complex_terms
from swerom.forms.local.sparse import SparseFit, SparseProblem
from swerom.forms.local.system import System, Unknown
from swerom.forms.local.terms import Sum, families

STRICT = math.log(4)  # the penalty of a term that must halve the residual
BEHIND = 4 * STRICT  # a scheme that trails by this much, even with every term, is not searched
TOO_GOOD = 0.3  # a fit this far below its own noise, and the sparsest fit, has fitted the noise
LEAST_SIGNAL = 1e-3  # the share of a residual that counts as no noise, however large that seems
RUNG = 4  # the factor between the penalties that compete


class Candidate(NamedTuple):
    score: float
    scheme: str
    solution: Matrix  # (unknowns, fields)


class Problem(NamedTuple):
    """For one real field, or for both parts of a complex one at once."""

    fields: list[int]
    spread: Array  # from its unknowns to the system's, (fields, theirs, its own)
    regression: SparseProblem
    echo: Matrix | None


class Search:
    def __init__(self, system: System, pairs: Sequence[ComplexPair], fitted: Candidate) -> None:
        """`fitted` is any good solution. It shows how much of the residual is noise."""
        self.system = system
        weights = system.weights**2
        residual, noise = (
            weights @ system.residuals(fitted.scheme, fitted.solution, echo) ** 2
            for echo in (False, True)
        )
        residual += system.floor * weights.sum()
        self.not_noise = np.maximum(residual - noise, LEAST_SIGNAL * residual)
        rows = system.coverage * len(weights)
        self.chance = 6 * math.log(len(weights)) / rows  # more than luck would explain
        self.penalties = np.maximum(self.chance, STRICT * (1 - 2 * noise / residual))
        every = {scheme: problems(system, scheme, pairs) for scheme in system.schemes}
        bounds = {
            scheme: np.mean([problem.regression.bound for problem in own[: system.fields]])
            for scheme, own in every.items()
        }
        self.problems = {s: every[s] for s in every if bounds[s] < min(bounds.values()) + BEHIND}

    def best(self, strictness: float) -> Candidate:
        """At this multiple of the usual penalties. Of schemes that tie, the first is taken."""
        penalties = np.maximum(self.chance, strictness * self.penalties)
        found = [self._select(scheme, penalties) for scheme in self.problems]
        least = min(candidate.score for candidate in found)
        return next(c for c in found if c.score < least + self.chance / 2)

    def _select(self, scheme: str, penalties: Vector) -> Candidate:
        scores = np.full(self.system.fields, np.inf)
        solution = np.zeros((len(self.system.unknowns), self.system.fields))
        for problem in self.problems[scheme]:
            fields = problem.fields
            score, fit = self._solve(problem, penalties[fields].mean() / len(fields))
            if score < scores[fields].mean():
                scores[fields] = score
                solution[:, fields] = (problem.spread @ fit.solution).T
        return Candidate(float(scores.sum()), scheme, solution)

    def _solve(self, problem: Problem, penalty: float) -> tuple[float, SparseFit]:
        if problem.echo is None:
            fit = problem.regression.select(penalty)
            return fit.residual - math.log(len(problem.fields)) + penalty * fit.cost, fit
        # Wrong terms can lower the residual merely by being less noisy than the right ones. So
        # sparser fits compete too, and each is judged against the noise that it lets through.
        rungs = penalty * float(RUNG) ** np.arange(max(1, math.log(STRICT / penalty, RUNG) + 0.5))
        fits = [problem.regression.select(higher) for higher in rungs]
        noise = [np.sum((problem.echo @ np.append(fit.solution, -1)) ** 2) for fit in fits]
        expected = np.array(noise) + self.not_noise[problem.fields].sum()
        excess = np.array([fit.residual for fit in fits]) - np.log(expected)
        excess[excess < min(0, excess[-1]) - TOO_GOOD] = np.inf
        scores = excess + penalty * np.array([fit.cost for fit in fits])
        return float(scores.min()), fits[scores.argmin()]


def problems(
    system: System, scheme: str, pairs: Sequence[ComplexPair], echo: bool = True
) -> list[Problem]:
    """One for each real field, and then one for each complex field."""
    count = len(system.unknowns)
    rows = system.reduced(scheme)
    echoes = system.reduced(scheme, echo=True) if echo and system.is_noisy else None

    def problem(fields: list[int], spread: Array, like: Sequence[Unknown]) -> Problem:
        def stacked(matrix: Matrix) -> Matrix:
            rates = matrix[:, count:].T[fields].ravel()
            return np.column_stack([np.concatenate(matrix[:, :count] @ spread), rates])

        intricacy = np.array([term.intricacy + function / 10 for term, function in like])
        regression = SparseProblem(stacked(rows), intricacy, families([term for term, _ in like]))
        return Problem(fields, spread, regression, None if echoes is None else stacked(echoes))

    real = [problem([f], np.eye(count)[None], system.unknowns) for f in range(system.fields)]
    return real + [problem(list(pair), *_ties(system, pairs)) for pair in pairs]


def _ties(system: System, pairs: Sequence[ComplexPair]) -> tuple[Array, list[Unknown]]:
    """Complex terms, times 1 and times i, in the real unknowns; and a real one like each."""
    places = {unknown: place for place, unknown in enumerate(system.unknowns)}

    def column(part: Sum, function: int) -> Vector:
        weights = np.zeros(len(places))
        weights[[places[Unknown(term, function)] for term in part]] = list(part.values())
        return weights

    ties = []
    like = []
    for term in complex_terms(pairs, [unknown.term for unknown in system.unknowns]):
        parts = term.parts()
        for unknown in system.unknowns:
            if unknown.term == next(iter(parts[0])):
                real, imaginary = (column(part, unknown.function) for part in parts)
                ties += [(real, imaginary), (-imaginary, real)]
                like += [unknown] * 2
    return np.moveaxis(np.array(ties), 0, -1), like
