"""Everything that a config can make, by target."""

from swerom.config.schema import Config, Experiment
from swerom.exceptions import SweromError
from swerom.pipeline.paper import paper_targets
from swerom.pipeline.studies import FileStudy, FlowStudy, longest_runs
from swerom.pipeline.sweeps import TARGETS, sweep_targets
from swerom.pipeline.tasks import Graph, Task
from swerom.replication.paper import EXPERIMENTS


class Plan:
    def __init__(self, config: Config, chosen: Experiment | None) -> None:
        self.config, self.graph = config, Graph()
        experiments = {name: config.experiments[name] for name in EXPERIMENTS}
        for name, experiment in experiments.items():
            if experiment.flow is None:
                raise SweromError(f"experiments.{name}: is the paper's. Give yours another name.")
        longest = longest_runs(list(experiments.values()))
        studies = {name: FlowStudy(self.graph, name, e, longest) for name, e in experiments.items()}
        self.targets = paper_targets(self.graph, studies)
        parts = ["figures", "tables", "report", *["check"] * config.require_agreement]
        self.targets["all"] = [task for part in parts for task in self.targets[part]]

        if chosen and (name := config.experiment or ""):
            longest = longest_runs([*experiments.values(), chosen])
            if chosen.flow:
                self.targets |= sweep_targets(FlowStudy(self.graph, name, chosen, longest))
            else:
                self.targets |= sweep_targets(FileStudy(self.graph, name, chosen))
            experiments = {name: chosen}
        self.doubts = [f"experiments.{n}.{d}" for n, e in experiments.items() for d in e.doubts()]

    def target(self, name: str) -> list[Task]:
        if name in TARGETS and self.config.experiment is None:
            raise SweromError(
                f"{name} needs an experiment. Add --config experiment=NAME, with one of"
                f" {', '.join(self.config.experiments)}."
            )
        if name not in self.targets:
            raise SweromError(f"{name} needs a flow, and {self.config.experiment} has snapshots.")
        return self.targets[name]
