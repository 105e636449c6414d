"""What a config wants of its figures, as a job's param."""

from collections import Counter
from pathlib import Path

from swerom.catalogue import MANIFOLDS
from swerom.paper.replication.paper import EXPERIMENTS
from swerom.workflow.config.experiment import LOOK, Experiment
from swerom.workflow.config.plan import Plan
from swerom.workflow.wildcards import Wildcards


def look(plan: Plan, w: Wildcards) -> dict[str, object]:
    """What the user wants of a plot of a study, or of one of its variants."""
    study = w if hasattr(w, "study") else Wildcards(study=w.experiment.partition("@")[0])
    experiments = [variant.experiment for variant in plan.study(study)]
    pairs = {(name, own.label) for each in experiments for name, own in each.forms.items()}
    counts = Counter(name for name, _ in pairs)  # experiments may differ on a name's label
    methods = (method for each in experiments for method, _ in each.methods())
    return _look(plan, experiments[0] if study is w else plan.swept[w.experiment]) | {
        "labels": {name: label for name, label in pairs if label and counts[name] == 1},
        "methods": list(dict.fromkeys(methods)),
    }


def papers_look(plan: Plan, w: Wildcards) -> dict[str, object]:
    """The same for the paper's figures. One of no single experiment follows the first."""
    name = getattr(w, "experiment", next(iter(EXPERIMENTS)))
    top = {key: getattr(plan.config, key) for key in plan.config.model_fields_set & LOOK}
    experiment = plan.experiments[name].model_copy(update=top)
    return _look(plan, experiment) | {
        "methods": ["tikhonov", "tqr", "pod", "local", "linear", *MANIFOLDS]
    }


def _look(plan: Plan, experiment: Experiment) -> dict[str, object]:
    style = experiment.style
    return {
        "style": plan.given(style) if style and Path(style).is_file() else style,
        "size": experiment.figure_size,
        "titles": experiment.figure_titles,
    }
