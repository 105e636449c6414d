"""On noisy data, a backtest cannot tell close candidates apart. Their average is safer."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from swerom.forms.average import Average, Ingredient
from swerom.selection import thresholds
from swerom.selection.criteria import Trial

STRENGTHS = ("cutoff", "damping")  # candidates that differ only in these count as one


def averaged(ranking: Sequence[Trial], mean: Trial) -> Trial | None:
    """The best trial with its form averaged with those of close rivals, if it has any."""
    best, *others = _distinct(ranking)
    is_clean = best.loss < mean.loss + math.log(thresholds.CLEAN)
    limit = best.score + thresholds.FURTHEST
    rivals = [trial for trial in others if trial.form.can_be_averaged and trial.score < limit]
    if is_clean or not rivals or not best.form.can_be_averaged:
        return None
    members = [best, *rivals][: thresholds.MEMBERS]
    weights = np.exp([(best.score - trial.score) / thresholds.CLOSE for trial in members])
    ingredients = [
        Ingredient(weight, trial.form, trial.choice)
        for weight, trial in zip(weights / weights.sum(), members, strict=True)
    ]
    form = Average(best.form.cadence, rank=best.form.rank, ingredients=ingredients)
    rank = max(trial.choice["rank"] for trial in members)
    return replace(best, form=form, choice={**best.choice, "rank": rank, "members": len(members)})


def _distinct(ranking: Sequence[Trial]) -> list[Trial]:
    firsts: dict[str, Trial] = {}
    for trial in ranking:
        shape = {key: value for key, value in trial.choice.items() if key not in STRENGTHS}
        firsts.setdefault(repr([trial.form.name, sorted(shape.items())]), trial)
    return list(firsts.values())
