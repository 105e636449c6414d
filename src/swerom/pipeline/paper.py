"""The tasks that make the paper's figures and tables, the check and the report."""

import importlib.metadata
import json
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, TypeVar

from swerom.angles import parse_angle
from swerom.bundle import BENCHMARKS, PACKAGE, PUBLISHED, ROOT
from swerom.pipeline.fingerprint import LIBRARIES, version
from swerom.pipeline.studies import Case, FlowStudy, Value
from swerom.pipeline.tasks import Cost, Given, Graph, Task
from swerom.replication import paper
from swerom.replication.excused import TIES

T = TypeVar("T")


class View:
    """An experiment as the paper shows it.

    It takes the paper's rank, value or latitude wherever the config has it, so that asking for one
    more of them leaves the published numbers in place.
    """

    def __init__(self, study: FlowStudy) -> None:
        self.study, experiment = study, study.experiment
        self.setting = paper.EXPERIMENTS[study.name]
        self.low_rank = _prefer(self.setting.low_rank, experiment.ranks)
        self.top_rank = _prefer(self.setting.top_rank, experiment.ranks[::-1])
        self.values: dict[str, Value] = {"pod": None} if experiment.pod else {}
        for method, value in paper.VALUES.items():
            if offered := getattr(experiment, method):
                self.values[method] = _prefer(value, offered)
        self.errors = study.errors(methods=list(self.values.items()))

    @property
    def case(self) -> Case:
        wanted = parse_angle(paper.FIELD_LATITUDE)
        return min(self.study.training, key=lambda case: case.parameter != wanted)

    @cached_property
    def fields(self) -> Task:
        time = self.study.experiment.time
        return self.study.comparison(
            "fields",
            self.case,
            self.top_rank,
            [(method, value) for method, value in self.values.items() if method != "tikhonov"],
            quantity=self.study.flow.field,
            times=sorted({time.train or 0, time.end or time.train or 0}),
        )

    @cached_property
    def l_curves(self) -> dict[str, Task]:
        study, rank = self.study, self.low_rank
        return {
            method: study.graph.cached(
                "fit:l_curve",
                f"{study.name}/{method}_r{rank}",
                Cost(),
                **study.regression(method, rank),
                values=values,
            )
            for method, values in paper.L_CURVE_VALUES.items()
        }

    def source(self, kind: str) -> dict[str, Any]:
        """What a figure of this kind is made from."""
        if kind == "singular_values":
            return {"basis": self.study.basis()}
        if kind == "l_curves":
            return {"curves": self.l_curves, "chosen": self.values}
        if kind == "errors":
            return {"errors": self.errors}
        if kind == "latitudes":
            ranks = sorted({self.low_rank, self.top_rank})
            methods = [(m, value) for m, value in self.values.items() if m == "tqr"]
            return {"errors": self.study.errors(ranks, methods)}
        return {"fields": self.fields}


def paper_targets(graph: Graph, studies: Mapping[str, FlowStudy]) -> dict[str, list[Task]]:
    views = {name: View(studies[name]) for name in paper.EXPERIMENTS}
    published = {name: Given(PUBLISHED / f"{name}.csv") for name in paper.TABLES}
    sources = {f.number: views[f.experiment].source(f.kind) for f in paper.FIGURES if f.experiment}
    figures = [
        graph.final(
            "figures:figure",
            figure.name,
            [f"results/figures/{figure.name}.{kind}" for kind in ("png", "pdf")],
            number=figure.number,
            source=sources.get(figure.number, {}),
            published=published,
        )
        for figure in paper.FIGURES
    ]
    tables = graph.final(
        "tables:write_tables",
        "paper",
        [f"results/tables/{name}.csv" for name in paper.TABLES]
        + [f"results/tables/table_{n}.{kind}" for n in range(1, 5) for kind in ("md", "tex")],
        sources={n: source for n, source in sources.items() if "fields" not in source},
        tops={name: (view.errors, view.top_rank) for name, view in views.items()},
    )
    compare = graph.final(
        "check:compare", "paper", ["results/check.csv"], ours=tables, published=published
    )
    verdict = graph.final("check:verdict", "paper", ["results/check.passed"], table=compare)
    derivatives = _derivatives(views)
    report = graph.final(
        "report:write_report",
        "paper",
        ["results/report.html"],
        check=compare,
        figures=figures,
        errors={name: (view.errors, view.top_rank) for name, view in views.items()},
        fields={name: view.fields for name, view in views.items() if view.study.forecasts},
        derivatives=derivatives,
        ties=_ties(views),
        benchmarks=Given(BENCHMARKS),
        template=Given(PACKAGE / "replication" / "report.html"),
        provenance=_provenance(studies),
    )
    return {
        "figures": figures,
        "tables": [tables],
        "check": [verdict],
        "report": [report],
        "extensions": _extensions(graph, views, derivatives),
    }


def _derivatives(views: Mapping[str, View]) -> dict[str, dict[str, Task]]:
    """Tikhonov at the top rank, with each kind of derivative."""
    return {
        name: {
            kind: view.study.changed(derivatives=kind).errors(
                [view.top_rank], [("tikhonov", value)]
            )
            for kind in ("exact", "spline", "differences", "second-order")
        }
        for name, view in views.items()
        if (value := view.values.get("tikhonov")) is not None
    }


def _extensions(graph: Graph, views: Mapping[str, View], derivatives: Any) -> list[Task]:
    automatic = {
        name: view.study.errors(
            sorted({view.low_rank, (view.low_rank + view.top_rank) // 2, view.top_rank}),
            [("tikhonov", paper.VALUES["tikhonov"]), ("tikhonov", "auto")],
        )
        for name, view in views.items()
    }
    return [
        graph.final(
            f"extensions:{name}",
            name,
            [f"results/extensions/{name}.{kind}" for kind in ("csv", "png", "pdf")],
            rule="extension",
            errors=errors,
        )
        for name, errors in (("derivatives", derivatives), ("auto", automatic))
    ]


def _ties(views: Mapping[str, View]) -> list[Task | None]:
    """Each tied fit again, taking the runner-up; None where the config lacks that fit."""
    tasks: list[Task | None] = []
    for tie in TIES:
        study, value = views[tie.experiment].study, views[tie.experiment].values.get("tqr")
        if tie.rank not in study.experiment.ranks or not isinstance(value, float):
            tasks.append(None)
            continue
        label, problem = (
            f"{study.name}/r{tie.rank}_step{tie.step}",
            study.regression("tqr", tie.rank),
        )
        model = study.graph.cached("tie:tie", label, Cost(), **problem, value=value, step=tie.step)
        tasks.append(study.run_of(model, label, tie.rank))
    return tasks


def _provenance(studies: Mapping[str, FlowStudy]) -> dict[str, Any]:
    return {
        "commit": _commit(),
        "versions": {name: version(name) for name in ("swerom", "snakemake", *LIBRARIES)},
        "settings": {name: studies[name].experiment.settings() for name in paper.EXPERIMENTS},
    }


def _commit() -> str | None:
    """Of the checkout, or the one that pip installed from."""
    with suppress(OSError, subprocess.CalledProcessError):
        if (ROOT / ".git").exists():
            asked = ["git", "-C", str(ROOT), "rev-parse", "HEAD"]
            return subprocess.check_output(asked, text=True, stderr=subprocess.DEVNULL).strip()
    origin = importlib.metadata.distribution("swerom").read_text("direct_url.json")
    return json.loads(origin or "{}").get("vcs_info", {}).get("commit_id")


def _prefer(wanted: T, offered: Sequence[T]) -> T:
    return wanted if wanted in offered else offered[0]
