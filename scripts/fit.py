"""One model: a form at one rank and value, with whatever is left chosen by its criterion."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from swerom.arrays import Settings
from swerom.data.training import Examples, Part
from swerom.exceptions import warn
from swerom.forms.absent import Absent
from swerom.forms.form import PassedOver
from swerom.reduction.projection import relative_error
from swerom.selection.choosing import choose, criterion_of
from swerom.selection.contest import NoModel
from swerom.selection.criteria import Criterion, Trial
from swerom.selection.search import Diverged
from swerom.workflow.experiments.cases import read_training
from swerom.workflow.experiments.fits import Fit, Scan, read_embedding, write_fit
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
    asked = recipe_from(recipe, equations)
    fitted_manifold = read_embedding(embedding, asked.manifold) if embedding else None
    examples: Examples
    if training:
        assert asked.rank
        examples = read_training(asked.rank, training, fitted_manifold)
    else:
        runs = read_runs(basis, snapshots, points, until, asked)
        examples = training_in(basis, runs, asked, fitted_manifold)
    criterion = criterion_of(examples.runs, asked)
    settings: dict[str, object] = {
        "method": method,
        "value": None if value == "none" else value,
        "rank": asked.rank or 0,
        "derivatives": asked.derivatives,
        "stride": asked.stride,
        "criterion": criterion.label,
    }
    try:
        selected, bound, ranking, _ = choose(examples, asked)
    except NoModel as fault:
        fit, trials = _absent(fault.reason, settings)
    else:
        if value == "none" and "value" in selected.dynamics.facts:
            settings["value"] = "auto"
        if criterion.leaves_out_runs and selected.trial:
            (settings["left_out_error"],) = _errors([selected.trial], criterion, examples)
        fit = Fit(selected.dynamics, settings, asked.restarts, selected.choice, bound, ranking)
        trials = selected.trials
    scan = None
    if value == "auto" and asked.follows_paper:
        values = [trial.facts["value"] for trial in trials]
        l_curve = [trial.facts["l_curve"] for trial in trials]
        scan = Scan(values, l_curve, _errors(trials, criterion, examples))
    write_fit(operators, replace(fit, embedding=fitted_manifold), scan)


def _absent(reason: PassedOver, settings: Settings) -> tuple[Fit, Sequence[Trial]]:
    if not isinstance(reason, Diverged):
        return Fit(Absent(str(reason)), settings), []
    where = f" at rank {settings['rank']}" if settings["rank"] else ""
    warn(f"{settings['method']}: no candidate gives a stable model{where}.")
    return Fit(Absent(""), settings), reason.trials


def _errors(trials: Sequence[Trial], criterion: Criterion, examples: Examples) -> list[float]:
    """Of each on all that the criterion's folds hold out, relative to those data."""
    norms = np.concatenate(
        [
            examples.norms(fold.seen, [Part(held.run, held.scored) for held in fold.held])
            for fold in criterion.folds(examples)
        ]
    )
    return [relative_error(np.concatenate(trial.misfits), norms) for trial in trials]
