"""What a config asks for, as functions of a job's wildcards `w`. The rules call them.

Those that return a list of dicts choose among the jobs of an earlier rule, by their wildcards.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

from swerom import limits
from swerom.catalogue import FLOWS, REGULARISERS
from swerom.config.schema import Config, Experiment, Snapshots
from swerom.exceptions import SweromError
from swerom.pipeline.arguments import Code, Given
from swerom.replication.paper import EXPERIMENTS

# A basis holds a fixed number of modes, so that no result depends on which other ranks are asked
# for. Few ranks need the larger one, which is three times the size.
MODES = (100, limits.RANK)

Choices = list[dict[str, Any]]


class Case(NamedTuple):
    """One trajectory."""

    label: str  # such as lat0.7854 or file1
    window: str  # train or test
    parameter: float | None
    run: tuple[Given, ...] = ()  # a user's files, in place of a simulation


class Plan:
    def __init__(self, config: Config, chosen: Experiment | None) -> None:
        self.config, self.experiments = config, config.experiments
        # The paper's numbers follow `experiments`. Only `swept` heeds the keys at the top level.
        self.swept = config.experiments | ({config.experiment or "": chosen} if chosen else {})
        for name in EXPERIMENTS:
            if self.experiments[name].flow is None:
                raise SweromError(f"experiments.{name}: is the paper's. Give yours another name.")
        self.cases, self.given = cache(self._cases), cache(Given)

    def doubts(self) -> list[str]:
        names = [self.config.experiment] if self.config.experiment else EXPERIMENTS
        return [f"experiments.{n}.{doubt}" for n in names for doubt in self.swept[n].doubts()]

    def of(self, w: Any) -> Experiment:
        return self.experiments[w.experiment]

    def has_flow(self, w: Any) -> bool:
        return self.of(w).flow is not None

    # Trajectories

    def case(self, w: Any) -> Case:
        label = w.case if hasattr(w, "case") else f"lat{w.latitude}"
        for case in self.cases(w.experiment):
            if case.label == label:
                return case
        raise SweromError(f"{w.experiment} has no trajectory {label}. Give the config that has.")

    def every_case(self, w: Any) -> Choices:
        labels = dict.fromkeys(case.label for case in self.cases(w.experiment))
        return [{"case": label} for label in labels]

    def training(self, w: Any) -> Choices:
        return self._windows(w, "train", "train")

    def first_case(self, w: Any) -> dict[str, Any]:
        return self.training(w)[0]

    def testing(self, w: Any) -> Choices:
        return self._windows(w, "test", "test")

    def forecast(self, w: Any) -> Choices:
        time = self.of(w).time
        ends = time.count(time.end) == time.count(None) if self.has_flow(w) else time.train is None
        return [] if ends else self._windows(w, "train", "forecast")

    def training_parameters(self, w: Any) -> list[float | None]:
        return [case.parameter for case in self.cases(w.experiment) if case.window == "train"]

    def span(self, w: Any) -> tuple[float | None, float | None]:
        """A window holds the snapshots after the first time, up to the second. None is no bound."""
        time = self.of(w).time
        return (time.train, time.end) if w.window == "forecast" else (None, time.train)

    # Simulations

    def start(self, w: Any) -> tuple[Code, float]:
        flow = FLOWS[str(self.of(w).flow)]
        return Code(flow.function), flow.origin

    def bottom(self, w: Any) -> tuple[Given, str | None] | None:
        bottom = self.of(w).bottom
        return (self.given(bottom.file), bottom.variable) if bottom else None

    def length(self, w: Any) -> int:
        """How many snapshots of a simulation an experiment needs."""
        return self._length(w.experiment, self.case(w))

    def whole_length(self, w: Any) -> int:
        return self.of(w).time.count(self.of(w).time.end)

    def training_length(self, w: Any) -> int:
        return self.of(w).time.count(None)

    def simulation(self, w: Any) -> dict[str, Any]:
        """Experiments share a simulation: it lies with the first, and is as long as the longest."""
        physics, latitude = _physics(self.of(w)), self.case(w).parameter
        users = [
            (name, case)
            for name, other in self.experiments.items()
            if _physics(other) == physics
            for case in self.cases(name)
            if case.parameter == latitude
        ]
        running = (*EXPERIMENTS, self.config.experiment, w.experiment)
        length = max(self._length(name, case) for name, case in users if name in running)
        return {"experiment": users[0][0], "latitude": users[0][1].label[3:], "length": length}

    # Users' files

    def reading(self, w: Any) -> dict[str, Any]:
        files = self.of(w).snapshots
        assert files
        time = self.given(files.time_file) if files.time_file else files.time
        return _options(files) | {"time": time}

    # Models

    def scaling(self, w: Any) -> dict[str, bool]:
        """The paper neither scales nor centres, and a shift would mix the functions of latitude."""
        files = self.of(w).snapshots
        return {"scale": bool(files), "centre": bool(files and files.coefficients != "latitude")}

    def dependence(self, w: Any, intrusive: bool = False) -> dict[str, Any]:
        if files := self.of(w).snapshots:
            return {"coefficients": files.coefficients, "degree": files.degree}
        # POD knows the equations, so one training latitude does not confine it to that one.
        known = self.cases(w.experiment) if intrusive else self.training(w)
        kind, bottom = "latitude" if len(known) > 1 else "none", self.of(w).bottom is not None
        return {"kind": kind, "constant": bottom, "bottom": bottom}

    def _windows(self, w: Any, of: str, window: str) -> Choices:
        cases = self.cases(w.experiment)
        return [{"case": case.label, "window": window} for case in cases if case.window == of]

    def _length(self, name: str, case: Case) -> int:
        time = self.experiments[name].time
        return time.count(time.end if case.window == "train" else None)

    def _cases(self, name: str) -> list[Case]:
        if files := self.experiments[name].snapshots:
            return [
                Case(f"file{k}", window, parameter, tuple(map(Given, run)))
                for k, (window, parameter, run) in enumerate(_runs(files), start=1)
            ]
        latitudes = self.experiments[name].latitudes
        assert latitudes
        both = {*latitudes.train, *latitudes.test}
        digits = next(n for n in range(4, 400) if len({f"{x:.{n}f}" for x in both}) == len(both))
        windows = (("train", latitudes.train), ("test", latitudes.test))
        return [Case(f"lat{x:.{digits}f}", window, x) for window, xs in windows for x in xs]


def modes(w: Any) -> int:
    return modes_for(int(w.rank))


def modes_for(rank: int) -> int:
    return next((modes for modes in MODES if modes >= rank), MODES[-1])


def regulariser(w: Any) -> tuple[Code, bool]:
    entry = REGULARISERS[w.method]
    return _code(entry.function), entry.relative


_code = cache(Code)


def _physics(e: Experiment) -> tuple[Any, ...]:
    return e.flow, e.grid, e.delta, e.orientation, e.bottom, e.time.step


def _options(files: Snapshots) -> dict[str, Any]:
    same = ("variables", "dt", "time_axis", "missing", "window", "every")
    return {key: getattr(files, key) for key in same} | {"time": files.time_file or files.time}


def _runs(files: Snapshots) -> Iterator[tuple[str, float | None, Sequence[str]]]:
    """Each file is a trajectory, unless they all hold one snapshot each."""
    for window, paths, parameters in (
        ("train", files.files, files.parameters),
        ("test", files.test_files, files.test_parameters),
    ):
        if len(paths) >= limits.FEWEST_SNAPSHOTS and not parameters and _are_steps(paths, files):
            yield window, None, paths
        else:
            for k, path in enumerate(paths):
                yield window, parameters[k] if parameters else None, [path]


def _are_steps(paths: Sequence[str], files: Snapshots) -> bool:
    """The one question that planning cannot answer without the numerical libraries."""
    from swerom.readers.runs import are_steps  # noqa: PLC0415
    from swerom.readers.source import Options  # noqa: PLC0415

    return are_steps(paths, Options(**_options(files)))
