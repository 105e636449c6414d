"""What a config asks for, as functions of a job's wildcards `w`. The rules call them.

Those that return assignments choose among the jobs of an earlier rule. What a model is to be is
not decided here, but by its recipe.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from swerom.catalogue import PAPERS_FORM
from swerom.exceptions import SweromError
from swerom.files.readers.allotting import allotted, is_name
from swerom.limits import modes_for
from swerom.paper.replication.paper import EXPERIMENTS
from swerom.reduction.points import Point, varying
from swerom.workflow.arguments import Code, Given
from swerom.workflow.config import checks
from swerom.workflow.config.cases import PlannedRun
from swerom.workflow.config.experiment import Experiment
from swerom.workflow.config.loading import Variant, Written
from swerom.workflow.config.recipes import (
    as_param,
    has_basis,
    is_papers,
    manifold_code,
    recipe_of,
    recipe_of_method,
)
from swerom.workflow.config.rounds import Round, Rounds
from swerom.workflow.config.schema import Config
from swerom.workflow.config.values import as_list
from swerom.workflow.reviews import Review
from swerom.workflow.solver import Call
from swerom.workflow.wildcards import Assignment, Chooser, Pairs, Wildcards, is_swept


class Plan:
    def __init__(
        self,
        config: Config,
        variants: Mapping[str, Sequence[Variant]],
        written: Written,
        review_of: Callable[[Wildcards], Review],
    ) -> None:
        """`review_of` gives that of an experiment's round, or has the workflow make it first."""
        self.written = written
        self.config = config
        self.variants = variants
        self.chosen = list(dict.fromkeys(as_list(config.experiment)))
        every = {variant.name: variant.experiment for each in variants.values() for variant in each}
        # The paper's numbers follow `experiments`. Only `swept` heeds the keys at the top level.
        self.experiments = every | config.experiments
        self.swept = config.experiments | every
        for name in EXPERIMENTS:
            if self.experiments[name].flow is None:
                raise SweromError(f"experiments.{name}: is the paper's. Give yours another name.")
        self.review_of = review_of
        self.rounds = cache(self._rounds)
        self.cases = cache(lambda name: self.rounds(name).last.standing)
        self.given = cache(Given)
        self._owners = cache(self._find_owners)

    def doubts(self) -> list[str]:
        names = self.chosen or EXPERIMENTS
        found = (
            f"experiments.{n}.{d}"
            for n in names
            for v in self.variants[n]
            for d in checks.doubts(v.experiment)
        )
        return list(dict.fromkeys(found))

    # Studies: the variants of one experiment, or of several

    def study(self, w: Wildcards) -> list[Variant]:
        """With several experiments, each variant's keys say which it is of."""
        names = w.study.split(",")
        return [
            variant._replace(keys={"experiment": name, **variant.keys})
            if len(names) > 1
            else variant
            for name in names
            for variant in self.variants[name]
        ]

    def members(self, w: Wildcards) -> list[Assignment]:
        return [{"experiment": variant.name} for variant in self.study(w)]

    def referenced(self, w: Wildcards) -> list[Assignment]:
        """Each experiment of a study has its own table, and its own reference."""
        names = w.study.split(",")
        for name in (name for name in names if not self.experiments[name].reference):
            raise SweromError(
                f"experiments.{name}.reference: is needed. Name a CSV file to keep in git."
            )
        return [{"study": name} for name in names]

    def axes(self, w: Wildcards) -> list[Assignment]:
        """What a study's errors are drawn against."""
        variants = self.study(w)
        points = (v.experiment.points["train"] + v.experiment.points["test"] for v in variants)
        wanted = {
            "rank": True,
            "value": any(value != "none" for v in variants for _, value in v.experiment.methods()),
            "parameters": any(map(varying, points)),
            "variant": len(variants) > 1,
            "runs": any(v.experiment.target_error for v in variants),
        }
        return [{"axis": axis} for axis, is_wanted in wanted.items() if is_wanted]

    def described(self, w: Wildcards) -> list[tuple[str, list[Any]]]:
        """Each variant's name, and its keys as pairs: their order counts."""
        return [(variant.name, list(variant.keys.items())) for variant in self.study(w)]

    def settings(self, w: Wildcards) -> dict[str, Any]:
        each = {variant.name: variant.experiment.settings() for variant in self.study(w)}
        return each if len(each) > 1 else next(iter(each.values()))

    def of(self, w: Wildcards) -> Experiment:
        return self.experiments[w.experiment]

    def has_flow(self, w: Wildcards) -> bool:
        return self.of(w).flow is not None

    # Trajectories

    def case(self, w: Wildcards) -> PlannedRun:
        if not (case := self.rounds(w.experiment).labelled(w.case)):
            raise SweromError(
                f"{w.experiment} has no trajectory {w.case}. Give the config that has."
            )
        return case

    def points(self, chooser: Chooser) -> Callable[[Wildcards], list[Pairs]]:
        """The parameters of the trajectories that a chooser gives."""

        def of_job(w: Wildcards) -> list[Pairs]:
            asked = (Wildcards(experiment=w.experiment, case=each["case"]) for each in chooser(w))
            return [list(self.case(each).point.items()) for each in asked]

        return of_job

    def every_case(self, w: Wildcards) -> list[Assignment]:
        labels = dict.fromkeys(case.label for case in self.cases(w.experiment))
        return [{"case": label} for label in labels]

    def training(self, w: Wildcards) -> list[Assignment]:
        return self._windows(w, "train", "train")

    def first_case(self, w: Wildcards) -> Assignment:
        return self.training(w)[0]

    def testing(self, w: Wildcards) -> list[Assignment]:
        return self._windows(w, "test", "test")

    def forecast(self, w: Wildcards) -> list[Assignment]:
        time = self.of(w).time
        ends = time.count(time.end) == time.count(None) if self.has_flow(w) else time.train is None
        return [] if ends else self._windows(w, "train", "forecast")

    def span(self, w: Wildcards) -> tuple[float | None, float | None]:
        """A window holds the snapshots after the first time, up to the second. None is no bound."""
        time = self.of(w).time
        return (time.train, time.end) if w.window == "forecast" else (None, time.train)

    def end(self, w: Wildcards) -> float | None:
        """Of all that is used of a trajectory. None is no bound."""
        time = self.of(w).time
        return time.end if w.window == "train" and self.forecast(w) else time.train

    # Rounds: where runs may fail, or are added

    def in_round(self, w: Wildcards) -> list[Assignment]:
        """The runs that a review looks at."""
        return [{"case": run.label} for run in self._round(w).standing]

    def reviewing(self, w: Wildcards) -> dict[str, object]:
        """With the experiment's name: a checkpoint is asked for by name, so none can be shared."""
        runs = self.of(w).runs
        assert runs
        return {
            "experiment": w.experiment,
            "runs": [(r.label, r.window, list(r.point.items())) for r in self._round(w).standing],
            "failures": self._round(w).failures,
            "may_fail": runs.may_fail,
            "batch": runs.batch if runs.target_error else 0,
            "seed": runs.seed,
            "keeps_zeros": self._keeps_zeros(w),
        }

    def steering_recipe(self, w: Wildcards) -> dict[str, object]:
        model = Assignment(experiment=w.experiment, method="interpolated", value="none", rank=0)
        return self.recipe_with(Wildcards.of(model | Assignment(derivatives="none", stride=1)))

    def may_fail(self, w: Wildcards) -> bool:
        return bool(self.of(w).may_fail)

    def failed_points(self, w: Wildcards) -> list[Point]:
        """Of training runs and test runs alike."""
        return [failure.point for failure in self.rounds(w.experiment).last.failures]

    def history(self, w: Wildcards) -> dict[str, object]:
        """What an experiment's tables and plots say of its rounds."""
        rounds = self.rounds(w.experiment)
        history: dict[str, object] = {}
        if self.may_fail(w):
            history["failures"] = [failure._asdict() for failure in rounds.last.failures]
        if target := self.of(w).target_error:
            history["progress"] = [each._asdict() for each in rounds.progress]
            history["target_error"] = target
        return history

    # Simulations

    def start(self, w: Wildcards) -> tuple[Code, float]:
        flow = self.of(w).start
        return Code.named(flow.function), flow.origin

    def physics(self, w: Wildcards) -> Point:
        """All parameters of a simulation."""
        return _physics(self.of(w), self.case(w))

    def bottom(self, w: Wildcards) -> tuple[Given, str | None] | None:
        bottom = self.of(w).bottom
        return (self.given(bottom.file), bottom.variable) if bottom else None

    def length(self, w: Wildcards) -> int:
        """How many snapshots of a simulation an experiment needs."""
        return self._length(w.experiment, self.case(w))

    def whole_length(self, w: Wildcards) -> int:
        return self.of(w).time.count(self.of(w).time.end)

    def training_length(self, w: Wildcards) -> int:
        return self.of(w).time.count(None)

    def simulation(self, w: Wildcards) -> Assignment:
        """Experiments share a simulation: it lies with the first, and is as long as the longest."""
        running = [*EXPERIMENTS, *(v.name for name in self.chosen for v in self.variants[name])]
        owners = self._owners(tuple(dict.fromkeys([*running, w.experiment])))
        added = Assignment(experiment=w.experiment, case=w.case, length=self.length(w))
        return owners.get(_simulation(self.of(w), self.case(w)), added)

    # Users' files and solvers

    def reading(self, w: Wildcards) -> dict[str, object]:
        files = self.of(w).reading
        assert files
        time = self.given(files.time_file) if files.time_file else files.time
        return files.options | {"time": time, "reader": files.reader and Code.named(files.reader)}

    def comparison(self, w: Wildcards) -> dict[str, object]:
        """What holding a user's runs against each other needs. Our own simulations need none."""
        if self.has_flow(w):
            return {}
        return {"points": self.points(self.training)(w), "keeps_zeros": self._keeps_zeros(w)}

    def driving(self, w: Wildcards) -> dict[str, object]:
        """A run's inputs and weights: files, or names."""
        files = self.of(w).reading
        case = self.case(w)
        assert files
        sources = case.inputs if self.of(w).snapshots else allotted(files.inputs, 1)[0]

        def found(item: Any) -> Any:
            return item if item is None or is_name(item) else self.given(item)

        return {
            "inputs": [(name, found(item)) for name, item in sources],
            "weights": found(files.weights),
        }

    def call(self, w: Wildcards) -> Call:
        solver = self.of(w).solver
        assert solver
        return solver.call(self.case(w).point)

    # Models

    def centring(self, w: Wildcards) -> str:
        """Of the basis that the job's method needs; or without a method, of the usual one."""
        experiment = self.swept[w.experiment]
        methods = [w.method] if hasattr(w, "method") else _reduced_methods(experiment)
        is_centred = any(recipe_of_method(experiment, each).is_centred for each in methods)
        return "centred" if is_centred else "uncentred"

    def scaling(self, w: Wildcards) -> dict[str, object]:
        experiment = self.of(w)
        return {
            "scale": recipe_of_method(experiment, PAPERS_FORM).is_standardised,
            "centre": w.centring == "centred",
            "periods": experiment.reading.periods if experiment.reading else (),
        }

    def equations(self, w: Wildcards) -> dict[str, object]:
        """POD knows them, so one training latitude does not confine it to that one."""
        experiment = self.of(w)
        points = experiment.points["train"] + experiment.points["test"]
        return {"varied": varying(points), "bottom": experiment.bottom is not None}

    def recipe(self, w: Wildcards) -> dict[str, object]:
        return self.recipe_with(w)

    def recipe_with(self, w: Wildcards, **changes: Any) -> dict[str, object]:
        """No rule may call this: Snakemake would hand it keywords of its own."""
        experiment = self.swept[w.experiment]
        recipe = replace(recipe_of(experiment, w), **changes)
        return as_param(recipe, experiment, w)

    def own_code(self, w: Wildcards) -> dict[str, object]:
        """What running the job's model needs; or without a model, running any of a selection."""
        experiment = self.swept[w.experiment]
        if hasattr(w, "method"):
            names = experiment.forms.keys() & {w.method}
            manifold = self.manifold(w)
        elif is_swept(w):
            names = set(experiment.forms)
            manifold = manifold_code(experiment, experiment.space)
        else:
            return {"forms": {}, "manifold": None}
        forms = {name: Code.named(experiment.forms[name].kind) for name in names}
        return {"forms": forms, "manifold": manifold}

    def manifold(self, w: Wildcards) -> Code | None:
        return manifold_code(self.swept[w.experiment], w.space)

    def fits_projections(self, w: Wildcards) -> bool:
        """Any other method reads the snapshots, as each of its folds has a basis of its own."""
        return is_papers(self.of(w), w.method)

    def _rounds(self, name: str) -> Rounds:
        @cache
        def review(number: int) -> Review:
            return self.review_of(Wildcards(experiment=name, round=str(number)))

        return Rounds(self.swept[name], review)

    def _round(self, w: Wildcards) -> Round:
        if not (found := self.rounds(w.experiment).round(int(w.round))):
            raise SweromError(f"{w.experiment} has no round {w.round}. Give the config that has.")
        return found

    def _keeps_zeros(self, w: Wildcards) -> bool:
        files = self.of(w).reading
        return not files or "none" in [str(mark).strip().lower() for mark in files.missing]

    def _find_owners(self, names: tuple[str, ...]) -> dict[Hashable, Assignment]:
        owners: dict[Hashable, Assignment] = {}
        for name in (name for name in names if self.experiments[name].flow):
            for case in self.rounds(name).first:
                first = Assignment(experiment=name, case=case.label, length=0)
                owner = owners.setdefault(_simulation(self.experiments[name], case), first)
                owner["length"] = max(owner["length"], self._length(name, case))
        return owners

    def _windows(self, w: Wildcards, of: str, window: str) -> list[Assignment]:
        cases = self.cases(w.experiment)
        return [{"case": case.label, "window": window} for case in cases if case.window == of]

    def _length(self, name: str, case: PlannedRun) -> int:
        time = self.experiments[name].time
        return time.count(time.end if case.window == "train" else None)


def modes(w: Wildcards) -> int:
    return modes_for(int(w.rank))


def _reduced_methods(experiment: Experiment) -> list[str]:
    """Only `terms` can make them differ. Without those, no form need be loaded and asked."""
    if not experiment.terms:
        return [PAPERS_FORM]
    return [method for method, _ in experiment.methods() if has_basis(method)]


def _physics(e: Experiment, case: PlannedRun) -> Point:
    return {"delta": e.delta + 0.0, "orientation": e.orientation, **case.point}


def _simulation(e: Experiment, case: PlannedRun) -> Hashable:
    return e.flow, e.grid, e.bottom, e.time.step, *sorted(_physics(e, case).items())
