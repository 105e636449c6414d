"""The cached tasks of one experiment: snapshots → basis → projections → models → errors."""

import math
import os
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

from swerom import limits
from swerom.catalogue import FLOWS, REGULARISERS, Flow
from swerom.config.schema import Experiment
from swerom.pipeline.tasks import Code, Cost, Given, Graph, Task

# A basis holds a fixed number of modes, so that no result depends on which other ranks are asked
# for. Few ranks need the larger one, which is three times the size.
MODES = (100, limits.RANK)
Value = float | str | None
Methods = Sequence[tuple[str, Value]]
Lengths = dict[tuple[Any, ...], int]


class Case(NamedTuple):
    """One trajectory."""

    label: str
    parameter: float | None
    test: bool
    snapshots: Task


class Study(ABC):
    """What experiments on flows and on files have in common."""

    size: int  # values in a snapshot, and snapshots per trajectory: only for estimates of cost
    length: int
    cases: list[Case]
    forecasts: bool

    def __init__(self, graph: Graph, name: str, experiment: Experiment) -> None:
        self.graph, self.name, self.experiment = graph, name, experiment
        # Hundreds of fits ask for the same few tasks.
        for method in ("basis", "projection", "model", "run", "_projections"):
            setattr(self, method, cache(getattr(self, method)))

    @abstractmethod
    def dependence(self, method: str) -> dict[str, Any]:
        """The fields of a `Dependence`, or else the choices from which a fit makes one."""

    @abstractmethod
    def _about_basis(self) -> dict[str, Any]: ...

    @property
    def training(self) -> list[Case]:
        return [case for case in self.cases if not case.test]

    def basis(self, modes: int = MODES[0]) -> Task:
        count = self.length * len(self.training)
        memory = 8 * (1.5 * modes * self.size + 12 * count * min(count, self.size))
        return self.graph.cached(
            "basis:basis",
            f"{self.name}/{modes}_modes",
            self._cost(memory, 4 * self.size * count**2, 8 * modes * self.size),
            snapshots=[case.snapshots for case in self.training],
            until=self.experiment.time.train,
            modes=modes,
            **self._about_basis(),
        )

    def projection(self, case: Case, modes: int, forecast: bool = False) -> Task:
        time = self.experiment.time
        return self.graph.cached(
            "project:project",
            f"{self.name}/{case.label}_{'forecast' if forecast else 'train'}",
            self._cost(10 * modes * self.size, 8 * modes * self.size * self.length, 2e6),
            basis=self.basis(modes),
            snapshots=case.snapshots,
            after=time.train if forecast else None,
            until=time.end if forecast else time.train,
            parameter=case.parameter,
            tendency=self.experiment.flow is not None and not (forecast or case.test),
        )

    def model(self, method: str, value: Value, rank: int) -> Task:
        return self.graph.cached(
            "fit:fit",
            self._label(method, value, rank),
            self._fit_cost(rank),
            **self.regression(method, rank),
            value=value,
        )

    def regression(self, method: str, rank: int) -> dict[str, Any]:
        """The arguments that describe a least-squares problem and its solver."""
        return {
            "projections": [self.projection(case, modes_for(rank)) for case in self.training],
            "dependence": self.dependence(method),
            "derivatives": self.experiment.estimator,
            "stride": self.experiment.stride,
            "rank": rank,
            "method": method,
            "regulariser": Code(REGULARISERS[method].function),
            "relative": REGULARISERS[method].relative,
        }

    def run(self, method: str, value: Value, rank: int) -> Task:
        return self.run_of(self.model(method, value, rank), self._label(method, value, rank), rank)

    def run_of(self, model: Task, label: str, rank: int) -> Task:
        cost = Cost(100 * rank**3, 100 * rank**3 * self.length * len(self.cases), 3e4)
        cases = self._projections(modes_for(rank))
        return self.graph.cached("run:run", label, cost, model=model, cases=cases)

    def errors(self, ranks: Sequence[int] = (), methods: Methods | None = None) -> Task:
        """All errors of the experiment in one file, or those of some ranks and methods."""
        ranks = ranks or self.experiment.ranks
        chosen = self.experiment.methods() if methods is None else methods
        return self.graph.cached(
            "gather:gather",
            f"{self.name}/errors",
            Cost(),
            floors=[
                ([rank for rank in ranks if modes_for(rank) == modes], self._projections(modes))
                for modes in sorted(set(map(modes_for, ranks)))
            ],
            runs=[self.run(method, value, rank) for method, value in chosen for rank in ranks],
        )

    def comparison(self, stage: str, case: Case, rank: int, methods: Methods, **more: Any) -> Task:
        """A stage that rebuilds full fields from reduced models, to set beside the full model."""
        modes, frames = modes_for(rank), 100 * self.size * (1 + len(methods))
        return self.graph.cached(
            f"rebuild:{stage}",
            f"{self.name}/{case.label}_r{rank}",
            self._cost(16 * rank * self.size, 10 * rank * frames, 3 * frames * (stage == "fields")),
            snapshots=case.snapshots,
            basis=self.basis(modes),
            windows=self._windows(case, modes),
            models=[self.model(method, value, rank) for method, value in methods],
            rank=rank,
            **more,
        )

    def _projections(self, modes: int) -> list[dict[str, Any]]:
        return [{"test": c.test, "windows": self._windows(c, modes)} for c in self.cases]

    def _windows(self, case: Case, modes: int) -> list[Task]:
        beyond = [self.projection(case, modes, True)] if self.forecasts and not case.test else []
        return [self.projection(case, modes), *beyond]

    def _label(self, method: str, value: Value, rank: int) -> str:
        return f"{self.name}/{model_name(method, value, rank)}"

    def _cost(self, memory: float, flops: float, disk: float) -> Cost:
        return Cost(memory, flops, disk, threads=4 if self.size > 1e6 else 1)

    def _fit_cost(self, rank: int) -> Cost:
        rows, blocks = self.length * len(self.training), 3 if len(self.training) > 1 else 1
        columns = blocks * (rank + 2) ** 2 / 2
        entries = rows * columns
        return Cost(40 * entries, 20 * entries * min(rows, columns), 8 * rank * columns + 3e4)


class FlowStudy(Study):
    def __init__(self, graph: Graph, name: str, experiment: Experiment, longest: Lengths) -> None:
        super().__init__(graph, name, experiment)
        assert experiment.latitudes and experiment.flow
        time, given = experiment.time, experiment.latitudes
        self.flow: Flow = FLOWS[experiment.flow]
        self.longest: Lengths = longest
        self.size, self.length = 3 * experiment.grid**2, time.count(time.train)
        self.forecasts = time.count(time.end) > self.length
        self.cases = [
            Case(f"lat{latitude:.4f}", latitude, test, self._simulation(latitude, test))
            for test, latitudes in ((False, given.train), (True, given.test))
            for latitude in latitudes
        ]

    def changed(self, **keys: Any) -> "FlowStudy":
        return FlowStudy(
            self.graph, self.name, self.experiment.model_copy(update=keys), self.longest
        )

    def dependence(self, method: str) -> dict[str, Any]:
        # POD knows the equations, so one training latitude does not confine it to that one.
        known = self.cases if method == "pod" else self.training
        bottom = self.experiment.bottom is not None
        kind = "latitude" if len(known) > 1 else "none"
        return {"kind": kind, "constant": bottom, "bottom": bottom}

    def model(self, method: str, value: Value, rank: int) -> Task:
        if method != "pod":
            return super().model(method, value, rank)
        label, cost = self._label(method, value, rank), Cost(1e9, 0, 12 * rank**3 + 3e4)
        operators = self._galerkin[modes_for(rank)]
        return self.graph.cached("galerkin:pod", label, cost, operators=operators, rank=rank)

    @cached_property
    def _galerkin(self) -> dict[int, Task]:
        dependence = self.dependence("pod")
        samples = 5 if dependence["kind"] == "latitude" else 1
        return {
            modes: self.graph.cached(
                "galerkin:galerkin",
                f"{self.name}/{modes}_modes",
                self._cost(
                    10 * modes * self.size + 100 * modes**3,
                    3 * samples * self.size * modes**3,
                    12 * modes**3,
                ),
                basis=self.basis(modes),
                snapshots=self.training[0].snapshots,
                dependence=dependence,
            )
            for modes in set(map(modes_for, self.experiment.ranks))
        }

    def _about_basis(self) -> dict[str, Any]:
        return {"scale": False, "centre": False}

    def _simulation(self, latitude: float, test: bool) -> Task:
        """A long run begins like a short one, so any run that is long enough will do."""
        experiment, bottom = self.experiment, self.experiment.bottom
        label = f"{experiment.flow}_lat{latitude:.4f}_grid{experiment.grid}"

        def of_length(count: int) -> Task:
            return self.graph.cached(
                "simulate:simulate",
                f"{label}_n{count}",
                Cost(
                    200 * self.size, 15 * experiment.grid * self.size * count, 8 * self.size * count
                ),
                free="count",
                flow=experiment.flow,
                start=Code(self.flow.function),
                origin=self.flow.origin,
                grid=experiment.grid,
                latitude=latitude,
                delta=experiment.delta + 0.0,
                orientation=experiment.orientation,
                bottom=bottom and (Given(bottom.file), bottom.variable),
                step=experiment.time.step,
                count=count,
            )

        planned = of_length(self.longest[_physics(experiment, latitude)])
        needed = experiment.time.count(None if test else experiment.time.end)
        on_disk = Path(planned.outputs[0]).parent.glob(f"{label}_n*-{planned.key}.nc")
        counts = [int(path.name[len(label) + 2 :].partition("-")[0]) for path in on_disk]
        enough = [count for count in counts if count >= needed]
        return of_length(min(enough)) if enough else planned


class FileStudy(Study):
    def __init__(self, graph: Graph, name: str, experiment: Experiment) -> None:
        super().__init__(graph, name, experiment)
        assert experiment.snapshots
        self.files = files = experiment.snapshots
        self.forecasts = experiment.time.train is not None
        # The shape is unknown until a job reads the files.
        values = max(map(os.path.getsize, files.files)) // 2
        self.length = min(1000, math.isqrt(values) + 1)
        self.size = values // self.length
        paths = [(False, path) for path in files.files] + [
            (True, path) for path in files.test_files
        ]
        parameters = [*files.parameters, *files.test_parameters] or [None] * len(paths)  # type: ignore[list-item]
        self.cases = [
            Case(f"file{k}", parameter, test, self._ingest(path, f"file{k}"))
            for k, ((test, path), parameter) in enumerate(zip(paths, parameters, strict=True), 1)
        ]

    def dependence(self, method: str) -> dict[str, Any]:
        return {"coefficients": self.files.coefficients, "degree": self.files.degree}

    def _about_basis(self) -> dict[str, Any]:
        return {"scale": True, "centre": self.files.coefficients != "latitude"}

    def _ingest(self, path: str, label: str) -> Task:
        files = self.files
        return self.graph.cached(
            "ingest:ingest",
            f"{self.name}/{label}",
            Cost(memory=1e9, disk=2 * Path(path).stat().st_size),
            file=Given(path),
            name=Path(path).name,
            variables=files.variables,
            time=Given(files.time_file) if files.time_file else files.time,
            dt=files.dt,
            time_axis=files.time_axis,
        )


def longest_runs(experiments: Sequence[Experiment]) -> Lengths:
    """How many snapshots of each simulation the experiments need, so that they can share it."""
    lengths: Lengths = {}
    for experiment in experiments:
        latitudes, time = experiment.latitudes, experiment.time
        for latitude in (*latitudes.train, *latitudes.test) if latitudes else ():
            count = time.count(time.end if latitudes and latitude in latitudes.train else None)
            key = _physics(experiment, latitude)
            lengths[key] = max(count, lengths.get(key, 0))
    return lengths


def modes_for(rank: int) -> int:
    return next(modes for modes in MODES if modes >= rank)


def model_name(method: str, value: Value, rank: int) -> str:
    return f"{method}_r{rank}" if value is None else f"{method}_{value}_r{rank}"


def _physics(e: Experiment, latitude: float) -> tuple[Any, ...]:
    return e.flow, e.grid, e.delta, e.orientation, e.bottom, e.time.step, latitude
