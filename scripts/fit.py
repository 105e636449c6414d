"""One model: a form at one rank and value, with whatever is left chosen by its criterion."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from swerom.arrays import Settings
from swerom.data.training import Examples, Part
from swerom.exceptions import OwnCodeFailed, PassedOver, warn
from swerom.forms.absent import Absent
from swerom.recipe import Recipe
from swerom.reduction.projection import relative_error
from swerom.selection.choosing import choose, criterion_of
from swerom.selection.contest import NoModel
from swerom.selection.criteria import Criterion, Trial
from swerom.selection.search import Diverged, Selected
from swerom.workflow.experiments.cases import read_training
from swerom.workflow.experiments.fits import Fit, Scan, noted, read_embedding, write_fit
from swerom.workflow.experiments.recipes import RecipeParam, read_runs, recipe_from, training_in
from swerom.workflow.wildcards import Pairs, Value


def main(
    operators: str,
    recipe: RecipeParam,
    method: str,
    value: Value,
    training: Sequence[str] = (),
    embedding: str | None = None,
    equations: str | None = None,
    snapshots: Sequence[str] = (),
    basis: str = "",
    points: Sequence[Pairs] = (),
    until: float | None = None,
) -> None:
    """The paper's form gets the projected `training` runs. Any other gets their `snapshots`."""
    fields = recipe["fields"]
    settings = {
        "method": method,
        "value": None if value == "none" else value,
        "rank": fields["rank"] or 0,
        "derivatives": fields["derivatives"],
        "stride": fields["stride"],
    }
    try:
        asked = recipe_from(recipe, equations)
        manifold = read_embedding(embedding, recipe["manifold"]) if embedding else None
        examples: Examples
        if training:
            examples = read_training(fields["rank"], training, manifold)
        else:
            runs = read_runs(basis, snapshots, points, until, asked)
            examples = training_in(basis, runs, asked, manifold)
        fit, scan = _fitted(examples, asked, settings)
    except OwnCodeFailed as fault:
        write_fit(operators, Fit(Absent(failure=noted(fault)), settings))
    else:
        write_fit(operators, replace(fit, embedding=manifold), scan)


def _fitted(examples: Examples, recipe: Recipe, asked: Settings) -> tuple[Fit, Scan | None]:
    criterion = criterion_of(examples.runs, recipe)
    settings = {**asked, "criterion": criterion.label}
    try:
        selected, bound, ranking, _ = choose(examples, recipe)
    except NoModel as fault:
        fit, trials = _absent(fault.reason, settings)
    else:
        if asked["value"] is None and "value" in selected.dynamics.facts:
            settings["value"] = "auto"
        if criterion.leaves_out_runs and selected.trial:
            (settings["left_out_error"],) = _errors([selected.trial], criterion, examples)
        if not recipe.follows_paper:
            settings["choice"] = _in_words(selected)
        fit = Fit(selected.dynamics, settings, recipe.restarts, selected.choice, bound, ranking)
        trials = selected.trials
    if not (trials and asked["value"] == "auto" and recipe.follows_paper):
        return fit, None
    values = [trial.facts["value"] for trial in trials]
    l_curve = [trial.facts["l_curve"] for trial in trials]
    return fit, Scan(values, l_curve, _errors(trials, criterion, examples))


def _absent(reason: PassedOver, settings: Settings) -> tuple[Fit, Sequence[Trial]]:
    if isinstance(reason, OwnCodeFailed):
        return Fit(Absent(failure=noted(reason)), settings), []
    if not isinstance(reason, Diverged):
        return Fit(Absent(str(reason)), settings), []
    where = f" at rank {settings['rank']}" if settings["rank"] else ""
    warn(f"{settings['method']}: no candidate gives a stable model{where}.")
    return Fit(Absent(), settings), reason.trials


def _in_words(selected: Selected) -> str:
    """What a form chose, as in `delays=4 terms=constant+linear`."""
    settings = {**selected.choice, "scheme": selected.dynamics.facts.get("scheme")}
    unlisted = ["rank", "cutoff"]  # they have columns of their own
    if not selected.dynamics.is_nonlinear:
        unlisted += ["damping", "directions"]
    return " ".join(
        f"{name}={'+'.join(value) if isinstance(value, tuple) else value}"
        for name, value in sorted(settings.items())
        if value is not None and name not in unlisted
    )


def _errors(trials: Sequence[Trial], criterion: Criterion, examples: Examples) -> list[float]:
    """Of each on all that the criterion's folds hold out, relative to those data."""
    norms = np.concatenate(
        [
            examples.norms(fold.seen, [Part(held.run, held.scored) for held in fold.held])
            for fold in criterion.folds(examples)
        ]
    )
    return [relative_error(np.concatenate(trial.misfits), norms) for trial in trials]
