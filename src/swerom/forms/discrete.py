"""In discrete time, with memory: z[k+1] is a sum of terms of the last d states."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from swerom.arrays import Matrix, Settings, Vector
from swerom.data.cadence import Cadence
from swerom.data.conditions import Conditions
from swerom.data.projection import Projection
from swerom.data.training import TOP_RANK
from swerom.files.netcdf import Node, put
from swerom.files.operators import get_operators, put_operators
from swerom.forms import Candidates, Choice, Labelled, PassedOver, Past, Runs, prices
from swerom.forms.polynomial import NEUTRAL, Polynomial, Sum
from swerom.reduction.dependence import Dependence
from swerom.reduction.points import Point
from swerom.reduction.recurrence import Directions, continued, delayed
from swerom.reduction.regression import Regression
from swerom.reduction.sampling import resampled
from swerom.reduction.terms import TERMS, Operands, Operators, at, has_nonlinear, survives_a_shift

DELAYS = (1, 2, 4, 8, 16, 32, 64, 128)
MOST_DRIVEN_DELAYS = 32  # a run under new inputs needs so many snapshots to start from
DIRECTIONS = (2, 4, 8, 16, 32)
WIDEST = 512  # unknowns of one equation, per coefficient function
FIRST_WIDTH = 64  # wider models are tried only while they gain
NONLINEAR_RANK = 12  # of the first nonlinear candidate
SPARSEST = 4  # steps per snapshot, past which resampling would invent most of the data
MARGIN = 3  # snapshots or steps beyond those wanted, which steady an interpolation at its end


@dataclass(frozen=True, eq=False)
class Recurrence(Sum):
    delays: int
    directions: Directions
    cadence: Cadence

    @property
    def name(self) -> str:
        return "linear" if list(self.terms) == ["constant", "linear"] else "discrete"

    def run(self, past: Past, times: Vector, conditions: Conditions) -> Iterator[Matrix]:
        now, step = past.times[-1], self.cadence.step
        known, wanted = (self.cadence.ticks(each, now) for each in (past.times, times))
        first = min(math.ceil(known[0]), 1 - self.delays)
        ticks = np.arange(first, max(0, math.ceil(wanted[-1])) + MARGIN + 1.0)
        history, unused = resampled(known, past.states, ticks[ticks <= 0]), 1 - first - self.delays
        inputs = _forcing(conditions, self.cadence, ticks[unused:], now)
        matrices = at(self.terms, self.functions(conditions.parameters))
        ball = self.ball_for(past, conditions)
        states = continued(matrices, self.directions, history[unused:], inputs, ball, step)
        yield resampled(ticks, np.vstack([history[:unused], states]), wanted)

    @property
    def is_stable(self) -> bool:
        if (matrix := self.linear_part()) is None:
            return False
        rank, width = matrix.shape
        companion = np.vstack([np.eye(width - rank, width, rank), matrix])
        return bool(np.abs(np.linalg.eigvals(companion)).max() <= 1 + NEUTRAL)

    def needs(self, times: Vector) -> int:
        return self._covering(self.cadence.ticks(times, times[0]))

    def recalls(self, times: Vector) -> int:
        return self._covering(-self.cadence.ticks(times, times[-1])[::-1]) + MARGIN

    def operators(self, point: Point) -> Labelled:
        """Along `delay` and `input_delay`, the oldest comes first."""
        (matrix, offset), memory = self.directions, self.delays > 1
        rank = next(iter(self.terms.values())).shape[1]
        own = not memory and len(offset) == rank
        found = self.labelled(point, len(offset), "mode" if own else "direction")
        if "linear" in found:
            found["linear"] = (
                ("mode", "delay", "mode_1"),
                found["linear"][1].reshape(rank, -1, rank),
            )
        if "input" in found:
            by_delay = found["input"][1].reshape(rank, self.delays + 1, -1)
            found["input"] = ("mode", "input_delay", "inputs"), by_delay
        if len(offset) and not own:
            found["directions"] = ("direction_1", "remembered"), matrix
            found["direction_offset"] = ("direction_1",), offset
        return found

    @property
    def facts(self) -> Settings:
        return {"delays": self.delays, **super().facts}

    @property
    def settings(self) -> Settings:
        return {**super().settings, "cadence": self.cadence._asdict(), "delays": self.delays}

    def save(self, node: Node) -> None:
        put_operators(node, self.terms, self.delays)
        if len(self.directions.offset):
            about = "what nonlinear terms act on, from the last states and inputs"
            put(node, "directions", "direction remembered", self.directions.matrix, about)
            put(node, "direction_offset", "direction", self.directions.offset, "taken from that")

    @classmethod
    def load(cls, node: Node, settings: Settings) -> Self:
        directions = Directions(np.zeros((0, 0)), np.zeros(0))
        if "directions" in node.variables:
            directions = Directions(node["directions"][...], node["direction_offset"][...])
        own = settings["delays"], directions, Cadence(**settings["cadence"])
        return cls(get_operators(node), *cls.stored(settings), *own)

    def _covering(self, ticks: Vector) -> int:
        """How many snapshots span the memory, if those past the given ones come at each step."""
        span = self.delays - 1
        return int(np.sum(ticks < span)) + max(1, math.ceil(span - ticks[-1]))


class Discrete(Polynomial):
    """A candidate also names its `delays`, and how many `directions` nonlinear terms act on."""

    dynamics = Recurrence
    ranks = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, TOP_RANK)
    cutoffs = (0.3, 0.1, 3e-2, 1e-2, 3e-3, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-10, 1e-12, 1e-14)

    def candidates(self, runs: Runs) -> Candidates:
        steps = [1 - self.cadence.ticks(run.times[:1], run.times[-1])[0] for run in runs]
        if any(count > SPARSEST * len(run.times) for count, run in zip(steps, runs, strict=True)):
            raise PassedOver("the time steps are too uneven to resample")
        if min(steps) < 3:
            raise PassedOver("a trajectory is too short")
        most = min(min(steps) / 2, MOST_DRIVEN_DELAYS if runs[0].conditions.inputs else math.inf)
        ladders, sets = self.ladders(runs), self.term_sets(runs)
        ladders |= {"delays": [d for d in DELAYS if d <= most], "directions": DIRECTIONS}
        usual = {"damping": ladders["damping"][:2][-1], "degree": ladders["degree"][:2][-1]}
        ranks = ladders["rank"]
        first = [
            {"rank": rank, "delays": delays, "terms": sets[0], "directions": 4, **usual}
            for rank in sorted({ranks[0], *ranks[1::2], ranks[-1]})
            for delays in ladders["delays"][::2]
            if rank * delays <= FIRST_WIDTH or delays == 1
        ]
        if (
            len(sets) > 2
        ):  # a linear model makes up for nonlinear terms by delays, and so hides them
            rank = max(rank for rank in ranks if rank <= max(NONLINEAR_RANK, ranks[0]))
            first.append({"rank": rank, "delays": 1, "terms": sets[2], "directions": 16, **usual})
        return Candidates(ladders, first, {"terms": sets})

    def admitted(self, choice: Choice, runs: Runs) -> Choice | None:
        rank, delays = choice["rank"], choice["delays"]
        if has_nonlinear(choice["terms"]):
            remembered = delays * rank + (delays + 1) * runs[0].conditions.width
            exact = self.terms and delays == 1  # asked for, and so on all of z
            directions = min(choice["directions"], remembered if delays > 1 else rank)
            choice = {**choice, "directions": rank if exact else directions}
        else:
            choice = {**choice, "directions": 0, "damping": choice["damping"] and 1.0}
        least = delays <= 2 and (self.terms or not choice["directions"])
        return choice if least or self._width(choice, runs) <= WIDEST else None

    def unknowns(self, choice: Choice, runs: Runs) -> int:
        return self._width(choice, runs) * len(self.dependence_of(choice, runs).shared)

    def price(self, choice: Choice, runs: Runs) -> float:
        """A long memory leaves few rows, and fits noise."""
        long = choice["delays"] > max(2, min(len(run.times) for run in runs) / 4)
        return super().price(choice, runs) + prices.toll(runs) * (
            has_nonlinear(choice["terms"]) + long
        )

    def dependence_of(self, choice: Choice, runs: Runs) -> Dependence:
        """A step mixes the terms of the rate, and with them their coefficient functions."""
        return super().dependence_of(choice, runs).united()

    def fit(self, runs: Runs, path: Sequence[Choice]) -> Iterator[Recurrence]:
        choice = path[0]
        delays, dependence = choice["delays"], self.dependence_of(choice, runs)
        evened = [self._evened(run) for run in runs]
        steps = [delayed(states, inputs, delays) for states, inputs in evened]
        directions = Directions.of(steps, choice["directions"])
        # A regulariser draws the model towards the mean state, where the terms allow.
        centre = np.vstack([states for states, _ in evened]).mean(axis=0)
        centre *= survives_a_shift(choice["terms"]) and "constant" in choice["terms"]
        regression = Regression(
            [TERMS[name] for name in choice["terms"]],
            [
                directions.leading(s)._replace(state=s.state - np.tile(centre, delays))
                for s in steps
            ],
            [states[delays:] - centre for states, _ in evened],
            [dependence(run.conditions.parameters) for run in runs],
        )
        for operators, facts in self.solutions(regression, path):
            shifted = _uncentred(operators, centre, delays) if centre.any() else operators
            yield Recurrence(shifted, dependence, facts, None, delays, directions, self.cadence)

    def _width(self, choice: Choice, runs: Runs) -> int:
        delays, inputs = choice["delays"], runs[0].conditions.width
        sizes = delays * choice["rank"], choice["directions"], (delays + 1) * inputs, inputs
        operands = Operands._make(np.zeros((0, size)) for size in sizes)
        return sum(TERMS[name].width(operands) for name in choice["terms"] if name != "constant")

    def _evened(self, run: Projection) -> tuple[Matrix, Matrix]:
        """The states and the inputs at every step, counted back from the last."""
        known = self.cadence.ticks(run.times, run.times[-1])
        ticks = np.arange(math.ceil(known[0]), 1.0)
        inputs = _forcing(run.conditions, self.cadence, ticks, run.times[-1])
        return resampled(known, run.states, ticks), inputs


def _forcing(conditions: Conditions, cadence: Cadence, ticks: Vector, origin: float) -> Matrix:
    if not conditions.width:
        return np.zeros((len(ticks), 0))
    return conditions.forcing(cadence.at(ticks, origin))


def _uncentred(operators: Operators, centre: Vector, delays: int) -> Operators:
    """From z[k+1] − m = c + A (z − m) + …, to the same in z. The first function is 1."""
    constant = operators["constant"].copy()
    constant[0, :, 0] += centre
    if "linear" in operators:
        constant[..., 0] -= operators["linear"] @ np.tile(centre, delays)
    return {**operators, "constant": constant}
