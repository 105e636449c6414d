"""All errors of an experiment in one file, led by the projection errors."""

import math
from typing import Any

import numpy as np

from swerom.reduction.trajectory import joined
from swerom.stages.models import at_rank, projected
from swerom.storage.errors import Score, read_score, window_sums, write_errors


def gather(outputs: list[str], floors: list[Any], runs: list[str]) -> None:
    scores = [_floor(cases, rank) for ranks, cases in floors for rank in ranks]
    write_errors(outputs[0], [score.row() for score in [*scores, *map(read_score, runs)]])


def _floor(cases: list[dict[str, Any]], rank: int) -> Score:
    windows = [at_rank(case["windows"], rank) for case in cases]
    whole = [(joined(parts), len(parts[0].times)) for parts in windows]
    return Score(
        settings={"method": "projection", "value": None, "rank": rank},
        value=math.nan,
        parameters=np.array([projected(case["windows"][0])[1] for case in cases]),
        test=np.array([case["test"] for case in cases]),
        misfits=np.array([window_sums(data.outside, trained) for data, trained in whole]),
        norms=np.array([window_sums(data.norms, trained) for data, trained in whole]),
        diverged_at=np.full(len(cases), math.nan),
    )
