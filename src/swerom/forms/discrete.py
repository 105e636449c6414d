"""In discrete time, with memory: z[k+1] is a sum of terms of the last d states."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from swerom.arrays import Matrix, Settings, Variable, Variables, Vector
from swerom.data.cadence import Cadence
from swerom.data.conditions import Conditions
from swerom.data.runs import Run, Runs
from swerom.exceptions import PassedOver
from swerom.forms import penalties
from swerom.forms.dynamics import Past, Saved
from swerom.forms.form import Candidates, Choice, SettingValue, coarsely, second_of
from swerom.forms.operators import operator_variables
from swerom.forms.polynomial import NEUTRAL, UP_TO_CUBIC, FittedPolynomial, Polynomial
from swerom.limits import TOP_RANK
from swerom.reduction.dependence import Dependence
from swerom.reduction.monomials import Operands, Operators, at, column_count
from swerom.reduction.points import Point
from swerom.reduction.recurrence import Directions, continued, delayed
from swerom.reduction.regression import Regression
from swerom.reduction.sampling import resampled
from swerom.reduction.terms import TERMS, has_nonlinear, survives_a_shift

DELAYS = (1, 2, 4, 8, 16, 32, 64, 128)
MOST_DRIVEN_DELAYS = 32  # a run under new inputs needs so many snapshots to start from
DIRECTIONS = (2, 4, 8, 16, 32)
WIDEST = 512  # unknowns of one equation, per coefficient function
WIDEST_SIMPLEST = 3000  # the same, of a candidate that adds nothing to the terms that are asked for
SHORT_MEMORY = 2  # delays, which any equation of second order needs
FIRST_WIDTH = 64  # wider models are tried only while they gain
NONLINEAR_RANK = 12  # of the first nonlinear candidate
FEWEST_STEPS = 3  # of a run
LONG_MEMORY = 0.25  # of the shortest run. More delays than that leave few rows, and fit noise
SPARSEST = 4  # steps per snapshot, past which resampling would invent most of the data
MARGIN = 3  # snapshots or steps beyond those wanted, which steady an interpolation at its end


@dataclass(frozen=True, eq=False)
class Recurrence(FittedPolynomial):
    delays: int
    directions: Directions
    cadence: Cadence

    @property
    def name(self) -> str:
        return Linear.name if tuple(self.terms) == Linear.own_terms else Discrete.name

    def run(self, past: Past, times: Vector, conditions: Conditions) -> Iterator[Matrix]:
        now = past.times[-1]
        step = self.cadence.step
        known, wanted = (self.cadence.ticks(each, now) for each in (past.times, times))
        first = min(math.ceil(known[0]), 1 - self.delays)
        ticks = np.arange(first, max(0, math.ceil(wanted[-1])) + MARGIN + 1.0)
        history = resampled(known, past.states, ticks[ticks <= 0])
        unused = len(history) - self.delays
        inputs = _forcing(conditions, self.cadence, ticks[unused:], now)
        matrices = at(self.terms, self.functions(conditions.parameters))
        ball = self.ball_for(past, conditions)
        states = continued(matrices, self.directions, history[unused:], inputs, ball, step)
        yield resampled(ticks, np.vstack([history[:unused], states]), wanted)

    @property
    def needs_bound(self) -> bool:
        if (matrix := self.linear_part()) is None:
            return True
        rank, width = matrix.shape
        companion = np.vstack([np.eye(width - rank, width, rank), matrix])
        return bool(np.abs(np.linalg.eigvals(companion)).max() > 1 + NEUTRAL)

    def start_length(self, times: Vector) -> int:
        return self._covering(self.cadence.ticks(times, times[0]))

    def history_length(self, times: Vector) -> int:
        return self._covering(-self.cadence.ticks(times, times[-1])[::-1]) + MARGIN

    def operators(self, point: Point) -> Variables:
        """Along `delay` and `input_delay`, the oldest comes first."""
        matrix, offset = self.directions
        acts_on_modes = self.delays == 1 and len(offset) == self.rank
        found = self.labelled(point, len(offset), "mode" if acts_on_modes else "direction")
        if "linear" in found:
            by_delay = found["linear"].values.reshape(self.rank, -1, self.rank)
            found["linear"] = Variable(("mode", "delay", "mode_1"), by_delay)
        if "input" in found:
            by_delay = found["input"].values.reshape(self.rank, self.delays + 1, -1)
            found["input"] = Variable(("mode", "input_delay", "inputs"), by_delay)
        if len(offset) and not acts_on_modes:
            found["directions"] = Variable(("direction_1", "remembered"), matrix)
            found["direction_offset"] = Variable(("direction_1",), offset)
        return found

    @property
    def facts(self) -> Settings:
        return {"delays": self.delays, **super().facts}

    def saved(self) -> Saved:
        settings = {**self.settings, "cadence": self.cadence._asdict(), "delays": self.delays}
        arrays = operator_variables(self.terms, self.delays)
        matrix, offset = self.directions
        if len(offset):
            about = "what nonlinear terms act on, from the last states and inputs"
            arrays["directions"] = Variable.of("direction remembered", matrix, about)
            arrays["direction_offset"] = Variable.of("direction", offset, "taken from that")
        return Saved(settings, arrays)

    @classmethod
    def restored(cls, saved: Saved) -> Self:
        arrays = saved.arrays
        directions = Directions(np.zeros((0, 0)), np.zeros(0))
        if "directions" in arrays:
            directions = Directions(arrays["directions"].values, arrays["direction_offset"].values)
        cadence = Cadence(**saved.settings["cadence"])
        return cls(*cls.fields_in(saved), saved.settings["delays"], directions, cadence)

    def _covering(self, ticks: Vector) -> int:
        """How many snapshots span the memory, if those past the given ones come at each step."""
        span = self.delays - 1
        return int(np.sum(ticks < span)) + max(1, math.ceil(span - ticks[-1]))


class Discrete(Polynomial):
    """A candidate also names its `delays`, and how many `directions` nonlinear terms act on."""

    name = "discrete"
    dynamics = Recurrence
    ranks = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, TOP_RANK)
    cutoffs = (0.3, 0.1, 3e-2, 1e-2, 3e-3, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-10, 1e-12, 1e-14)

    def candidates(self, runs: Runs) -> Candidates:
        ranks = self.ranks_on_offer(runs)
        delays = self._delays_on_offer(runs)
        dampings = self.dampings()
        degrees = self.degrees(runs)
        sets = self.term_sets(runs)
        usual = Choice(damping=second_of(dampings), degree=second_of(degrees))
        first = [
            Choice(rank=rank, delays=count, terms=sets[0], directions=DIRECTIONS[1]) | usual
            for rank in coarsely(ranks)
            for count in delays[::2]
            if rank * count <= FIRST_WIDTH or count == 1
        ]
        if len(sets) > 1:
            # A linear model makes up for nonlinear terms by delays, and so hides them.
            rank = max(rank for rank in ranks if rank <= max(NONLINEAR_RANK, ranks[0]))
            cubic = Choice(rank=rank, delays=1, terms=sets[UP_TO_CUBIC], directions=DIRECTIONS[-2])
            first.append(cubic | usual)
        ladders: dict[str, Sequence[SettingValue]] = {
            "rank": ranks,
            "damping": dampings,
            "degree": degrees,
            "delays": delays,
            "directions": DIRECTIONS,
        }
        return Candidates(first, ladders, {"terms": sets})

    def admitted(self, choice: Choice, runs: Runs) -> Choice | None:
        choice = {**choice, "directions": self._directions(choice, runs)}
        if choice["damping"] and not has_nonlinear(choice["terms"]):
            choice["damping"] = 1.0
        is_simplest = choice["delays"] <= SHORT_MEMORY and (self.terms or not choice["directions"])
        if is_simplest and self.rank:  # all of it was asked for
            return choice
        widest = WIDEST_SIMPLEST if is_simplest else WIDEST
        return choice if self._width(choice, runs) <= widest else None

    def unknowns(self, choice: Choice, runs: Runs) -> int:
        return self._width(choice, runs) * len(self.dependence_of(choice, runs).shared)

    def complexity_penalty(self, choice: Choice, runs: Runs) -> float:
        shortest = min(len(run.times) for run in runs)
        penalty = super().complexity_penalty(choice, runs)
        if has_nonlinear(choice["terms"]):
            penalty += penalties.of_flexibility(runs)
        if choice["delays"] > max(SHORT_MEMORY, LONG_MEMORY * shortest):
            penalty += penalties.of_flexibility(runs)
        return penalty

    def dependence_of(self, choice: Choice, runs: Runs) -> Dependence:
        """A step mixes the terms of the rate, and with them their coefficient functions."""
        return super().dependence_of(choice, runs).united()

    def fit(self, runs: Runs, variants: Sequence[Choice]) -> Iterator[Recurrence]:
        choice = variants[0]
        delays = choice["delays"]
        dependence = self.dependence_of(choice, runs)
        evened = [self._evened(run) for run in runs]
        steps = [delayed(states, inputs, delays) for states, inputs in evened]
        directions = Directions.of(steps, choice["directions"])
        # A regulariser draws the model towards the mean state, where the terms allow.
        centre = np.vstack([states for states, _ in evened]).mean(axis=0)
        if not survives_a_shift(choice["terms"]):
            centre = np.zeros_like(centre)
        regression = Regression(
            [TERMS[name] for name in choice["terms"]],
            [
                directions.leading(s)._replace(state=s.state - np.tile(centre, delays))
                for s in steps
            ],
            [states[delays:] - centre for states, _ in evened],
            [dependence(run.conditions.parameters) for run in runs],
        )
        for operators, facts in self.solutions(regression, variants):
            shifted = _uncentred(operators, centre, delays) if centre.any() else operators
            yield Recurrence(shifted, dependence, facts, None, delays, directions, self.cadence)

    def _delays_on_offer(self, runs: Runs) -> list[int]:
        steps = [1 - self.cadence.ticks(run.times[:1], run.times[-1])[0] for run in runs]
        if any(count > SPARSEST * len(run.times) for count, run in zip(steps, runs, strict=True)):
            raise PassedOver("the time steps are too uneven to resample")
        if min(steps) < FEWEST_STEPS:
            raise PassedOver("a trajectory is too short")
        most = min(steps) / 2
        if runs[0].conditions.inputs:
            most = min(most, MOST_DRIVEN_DELAYS)
        return [count for count in DELAYS if count <= most]

    def _directions(self, choice: Choice, runs: Runs) -> int:
        """As many as the candidate names, if it has nonlinear terms and remembers that much."""
        rank = choice["rank"]
        delays = choice["delays"]
        if not has_nonlinear(choice["terms"]):
            return 0
        if delays == 1:  # terms that were asked for act on all of z
            return rank if self.terms else min(choice["directions"], rank)
        remembered = delays * rank + (delays + 1) * runs[0].conditions.width
        return min(choice["directions"], remembered)

    def _width(self, choice: Choice, runs: Runs) -> int:
        delays = choice["delays"]
        inputs = runs[0].conditions.width
        sizes = delays * choice["rank"], choice["directions"], (delays + 1) * inputs, inputs
        operands = Operands._make(np.zeros((0, size)) for size in sizes)
        return sum(
            column_count(TERMS[name], operands) for name in choice["terms"] if name != "constant"
        )

    def _evened(self, run: Run) -> tuple[Matrix, Matrix]:
        """The states and the inputs at every step, counted back from the last."""
        known = self.cadence.ticks(run.times, run.times[-1])
        ticks = np.arange(math.ceil(known[0]), 1.0)
        inputs = _forcing(run.conditions, self.cadence, ticks, run.times[-1])
        return resampled(known, run.states, ticks), inputs


class Linear(Discrete):
    name = "linear"
    own_terms = ("constant", "linear")
    takes_terms = False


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
