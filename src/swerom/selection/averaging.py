"""On noisy data, a backtest cannot tell close candidates apart. Their average is safer."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from swerom.forms.average import Average
from swerom.selection.criteria import Trial

CLEAN = 0.02  # of the mean's error. A candidate below this stands alone
MEMBERS = 6
CLOSE = 0.2  # a candidate whose error is higher by this share weighs 1/e as much
STRENGTHS = ("cutoff", "damping")  # candidates that differ only in these count as one


def averaged(ranking: Sequence[Trial], mean: Trial) -> Trial | None:
    """The best trial with its form averaged with those of close rivals, if it has any."""
    distinct: dict[str, Trial] = {}
    for trial in ranking:
        shape = [item for item in sorted(trial.choice.items()) if item[0] not in STRENGTHS]
        distinct.setdefault(repr([trial.form.name, shape]), trial)
    best, *others = distinct.values()
    rivals = [t for t in others if t.form.is_ranked and t.score < best.score + 2 * CLOSE]
    if not rivals or not best.form.is_ranked or best.loss < mean.loss + math.log(CLEAN):
        return None
    members = [best, *rivals][:MEMBERS]
    weights = np.exp([(best.score - trial.score) / CLOSE for trial in members])
    parts = [(w / weights.sum(), t.form, t.choice) for w, t in zip(weights, members, strict=True)]
    form = Average(best.form.name, best.form.cadence, rank=best.form.rank, parts=parts)
    rank = max(trial.choice["rank"] for trial in members)
    choice = {**best.choice, "rank": rank, "members": len(members)}
    return replace(best, form=form, choice=choice)
