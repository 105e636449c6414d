"""Which of an experiment's models go into a table or a picture: the wildcard `selection`."""

import itertools
from collections.abc import Sequence
from typing import TypeAlias, TypeVar

from swerom.catalogue import MANIFOLD_CHOICES, MANIFOLDS
from swerom.exceptions import SweromError
from swerom.files.angles import parse_angle
from swerom.limits import modes_for
from swerom.paper.replication import paper
from swerom.paper.replication.excused import TIES
from swerom.workflow.config.experiment import Experiment
from swerom.workflow.config.plan import Plan
from swerom.workflow.config.recipes import has_basis, is_papers, space_for, uses_rates
from swerom.workflow.wildcards import BOUNDS, Assignment, Chooser, Value, Wildcards, is_swept

DERIVATIVES = ("exact", "spline", "differences", "second-order")
FRAMES = 81  # of a film
LOCAL = Assignment(method="local", value="none", rank=0, derivatives="none", stride=1)

T = TypeVar("T")
MethodValues: TypeAlias = Sequence[tuple[str, Value]]


class Selections:
    """`sweep` is all that the config asks for, and `paper` what the paper shows of it.

    The paper's rank, value or latitude is taken wherever the config has it, so that asking for one
    more of them leaves the published numbers in place. `auto`, each manifold and each kind of
    derivative vary the paper's Tikhonov, and `forms` sets the other forms beside its methods.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    def models(self, w: Wildcards) -> list[Assignment]:
        return _models(*self._selected(w))

    def runs(self, w: Wildcards) -> list[Assignment]:
        """The paper shows test errors at two ranks only, and none with other derivatives."""
        ranks = self.paper_ranks(w.experiment) if w.selection == "paper" else None

        def is_tested(model: Assignment) -> bool:
            return model["rank"] in ranks if ranks else w.selection not in DERIVATIVES

        return [run for model in self.models(w) for run in self._runs(w, model, is_tested(model))]

    def ranks_by_basis(self, w: Wildcards) -> list[list[int]]:
        ranks = self._selected(w)[1]
        sizes = sorted(set(map(modes_for, ranks)))
        return [[rank for rank in ranks if modes_for(rank) == size] for size in sizes]

    def embedded_ranks(self, w: Wildcards) -> list[Assignment]:
        """Those at which a manifold is fitted."""
        experiment, ranks, _ = self._selected(w)
        space = experiment.space
        return [{"rank": rank, "space": space} for rank in ranks if space != "linear"]

    def in_each_basis(self, windows: Chooser) -> Chooser:
        """These windows, in each basis that the selection's ranks need."""
        return lambda w: [
            Assignment(modes=modes_for(ranks[0])) | window
            for ranks in self.ranks_by_basis(w)
            for window in windows(w)
        ]

    # A sweep's models by name, such as tikhonov_0.01_r20

    def named(self, w: Wildcards) -> dict[str, Assignment]:
        experiment = self.plan.swept[w.experiment]
        models = _models(experiment, experiment.ranks, experiment.methods())
        return {_name(model): model for model in models}

    def every_model(self, w: Wildcards) -> list[Assignment]:
        return [{"model": name} for name in self.named(w)]

    def top_models(self, w: Wildcards) -> list[Assignment]:
        top = max(self.plan.swept[w.experiment].ranks)
        return [
            {"model": name} for name, model in self.named(w).items() if model["rank"] in (top, 0)
        ]

    def model(self, w: Wildcards) -> Assignment:
        if w.model not in (named := self.named(w)):
            raise SweromError(f"{w.experiment} has no model {w.model}. Give the config that has.")
        return named[w.model]

    def model_runs(self, w: Wildcards) -> list[Assignment]:
        return self._runs(w, self.model(w), tested=True)

    def bounded(self, w: Wildcards) -> bool | None:
        """The key is a sweep's. The paper's own results do not heed it."""
        return self.plan.swept[w.experiment].bounded if is_swept(w) else None

    def regression(self, w: Wildcards) -> Assignment:
        experiment = self.plan.swept[w.experiment]
        return _regression(experiment) | Assignment(space=space_for(experiment, w.method))

    def automatic(self, w: Wildcards) -> list[Assignment]:
        """Those that have an L-curve."""
        models = [model for model in self.named(w).values() if model["value"] == "auto"]
        return [model for model in models if is_papers(self.plan.of(w), model["method"])]

    # Pictures: of one trajectory, at the top rank

    def shown(self, w: Wildcards) -> Assignment:
        cases = [case for case in self.plan.cases(w.experiment) if case.window == "train"]
        if is_swept(w):
            return {"case": cases[len(cases) // 2].label, "rank": max(self._selected(w)[1])}
        case = min(
            cases, key=lambda case: case.point["latitude"] != parse_angle(paper.FIELD_LATITUDE)
        )
        return {"case": case.label, "rank": self.paper_ranks(w.experiment)[-1]}

    def shown_forecast(self, w: Wildcards) -> list[Assignment]:
        return [self.shown(w)] if self.plan.forecast(w) else []

    def shown_models(self, w: Wildcards) -> list[Assignment]:
        rank = self.shown(w)["rank"]
        hidden = None if is_swept(w) else "tikhonov"
        return [m for m in self.models(w) if m["rank"] in (rank, 0) and m["method"] != hidden]

    def shown_times(self, w: Wildcards) -> list[float]:
        time = self.plan.of(w).time
        if w.selection == "paper":
            return sorted({time.train or 0, time.end or time.train or 0})
        steps = time.count(time.end) - 1
        return sorted({round(k * steps / (FRAMES - 1)) * time.step for k in range(FRAMES)})

    def shown_quantity(self, w: Wildcards) -> str:
        return self.plan.of(w).start.field

    # The paper

    def paper_ranks(self, name: str) -> list[int]:
        """The lowest and the top rank."""
        setting = paper.EXPERIMENTS[name]
        ranks = self.plan.experiments[name].ranks
        return [_prefer(setting.low_rank, ranks), _prefer(setting.top_rank, ranks[::-1])]

    def paper_values(self, name: str) -> dict[str, Value]:
        experiment = self.plan.experiments[name]
        offered = {method: getattr(experiment, method) for method in paper.VALUES}
        values = {m: _prefer(paper.VALUES[m], given) for m, given in offered.items() if given}
        return {"pod": "none", **values} if experiment.pod else values

    def l_curves(self, w: Wildcards) -> list[Assignment]:
        (name,) = (figure.experiment for figure in paper.FIGURES if figure.kind == "l_curves")
        rank = self.paper_ranks(name)[0]
        model = Assignment(experiment=name, rank=rank) | _regression(self.plan.experiments[name])
        return [model | {"method": method} for method in paper.L_CURVE_VALUES]

    def ties(self, w: Wildcards) -> list[Assignment]:
        """Those that the config has."""
        values = {tie: self.paper_values(tie.experiment).get("tqr") for tie in TIES}
        return [
            Assignment(experiment=tie.experiment, rank=tie.rank, step=tie.step)
            | Assignment(method="tqr", value=value)
            | _regression(self.plan.experiments[tie.experiment])
            for tie, value in values.items()
            if isinstance(value, float) and tie.rank in self.plan.experiments[tie.experiment].ranks
        ]

    def derivatives(self, w: Wildcards) -> list[Assignment]:
        names = [name for name in paper.EXPERIMENTS if "tikhonov" in self.paper_values(name)]
        return [{"experiment": name, "selection": kind} for name in names for kind in DERIVATIVES]

    # Beyond the paper

    def manifolds(self, w: Wildcards) -> list[Assignment]:
        """The report has only the kernel, on the two experiments that have test runs."""
        names = [name for name in paper.EXPERIMENTS if "tikhonov" in self.paper_values(name)]
        manifolds = MANIFOLD_CHOICES
        if w.folder == "beyond":
            names = [name for name in names if name not in paper.FORECASTS]
            manifolds = ["linear", "kernel"]
        return [{"experiment": name, "selection": each} for name in names for each in manifolds]

    def at_top_rank(self, w: Wildcards) -> list[Assignment]:
        return [model for model in self.models(w) if model["rank"] == self.shown(w)["rank"]]

    def long_runs(self, w: Wildcards) -> list[Assignment]:
        chosen = (Wildcards(experiment=name, selection="paper") for name in paper.FORECASTS)
        return [
            Assignment(experiment=w.experiment) | model
            for w in chosen
            for model in self.at_top_rank(w)
        ]

    def imperfect(self, w: Wildcards) -> list[Assignment]:
        names = [n for n in paper.FORECASTS if self.plan.forecast(Wildcards(experiment=n))]
        return [{"experiment": n, "data": data} for n in names for data in ("noisy", "refined")]

    def imperfect_recipes(self, w: Wildcards) -> list[tuple[str, Value, dict[str, object]]]:
        """Of the paper's methods and of the local form, from one run's snapshots alone."""
        rank = self.paper_ranks(w.experiment)[-1]
        methods: MethodValues = [*paper.VALUES.items(), ("tikhonov", "auto")]
        models = [Assignment(method=method, value=value, rank=rank) for method, value in methods]
        shared = Assignment(experiment=w.experiment, derivatives="spline", stride=1)
        changes = {"coefficients": "flow", "has_contest": False}
        return [
            (
                each["method"],
                each["value"],
                self.plan.recipe_with(Wildcards.of(each | shared), **changes),
            )
            for each in [*models, LOCAL]
        ]

    def local_recipe(self, w: Wildcards) -> dict[str, object]:
        """The report needs only the equations, and a test of them would treble their cost."""
        model = LOCAL | Assignment(experiment=w.experiment)
        return self.plan.recipe_with(Wildcards.of(model), has_contest=False)

    def model_recipe(self, w: Wildcards) -> dict[str, object]:
        model = self.model(w) | Assignment(experiment=w.experiment)
        return self.plan.recipe_with(Wildcards.of(model), bounded=self.bounded(w))

    def exchanged(self, w: Wildcards) -> list[Assignment]:
        """Each of the two on the other's flow, if they solve the same equations on one grid."""
        both = [self.plan.experiments[name] for name in paper.FORECASTS]
        same = len({(e.grid, e.delta, e.orientation, e.bottom, e.latitudes) for e in both}) == 1
        pairs = itertools.permutations(paper.FORECASTS) if same else ()
        return [{"experiment": run, "teacher": trained} for run, trained in pairs]

    def _runs(self, w: Wildcards, model: Assignment, tested: bool) -> list[Assignment]:
        windows = ["train", "test"] if tested and self.plan.testing(w) else ["train"]
        (bound,) = (name for name, asked in BOUNDS.items() if asked is self.bounded(w))
        detail = "variables" if is_swept(w) else "whole"
        return [model | {"window": window, "bound": bound, "detail": detail} for window in windows]

    def _selected(self, w: Wildcards) -> tuple[Experiment, Sequence[int], MethodValues]:
        if is_swept(w):
            experiment = self.plan.swept[w.experiment]
            return experiment, experiment.ranks, experiment.methods()
        manifold = w.selection if w.selection in MANIFOLDS else "linear"  # and never the config's
        experiment = self.plan.of(w).model_copy(update={"manifold": manifold})
        values = self.paper_values(w.experiment)
        low, top = self.paper_ranks(w.experiment)
        if w.selection == "paper":
            return experiment, experiment.ranks, list(values.items())
        ranks = sorted({low, (low + top) // 2, top})
        if w.selection in MANIFOLD_CHOICES:
            return experiment, ranks, [("tikhonov", values["tikhonov"])]
        if w.selection == "forms":
            forms = ["local"] if experiment.varying else ["linear", "local"]
            return experiment, ranks, [*values.items(), *((form, "none") for form in forms)]
        if w.selection == "auto":
            both: MethodValues = [("tikhonov", paper.VALUES["tikhonov"]), ("tikhonov", "auto")]
            return experiment, ranks, both
        varied = experiment.model_copy(update={"derivatives": w.selection})
        return varied, [top], [("tikhonov", values["tikhonov"])]


def _models(
    experiment: Experiment, ranks: Sequence[int], methods: MethodValues
) -> list[Assignment]:
    unused = Assignment(derivatives="none", stride=1)
    return [
        Assignment(method=method, value=value, rank=rank, space=space_for(experiment, method))
        | (_regression(experiment) if uses_rates(method) else unused)
        for method, value in methods
        for rank in (ranks if has_basis(method) else [0])
    ]


def _name(model: Assignment) -> str:
    parts = [model["method"]]
    if model["value"] != "none":
        parts.append(str(model["value"]))
    if model["rank"]:
        parts.append(f"r{model['rank']}")
    return "_".join(parts)


def _regression(experiment: Experiment) -> Assignment:
    return {"derivatives": experiment.estimator, "stride": experiment.stride}


def _prefer(wanted: T, offered: Sequence[T]) -> T:
    return wanted if wanted in offered else offered[0]
