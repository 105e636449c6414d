"""Runs held against each other. One that is unlike the rest has often failed without a word."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swerom.arrays import Vector
from swerom.data.trajectory import Trajectory
from swerom.exceptions import counted, some_of, warn
from swerom.points import varying
from swerom.storage.time_text import time_text

NEARLY = 0.9  # of a step, so that a run which lacks just its last snapshot falls short


class Usual(NamedTuple):
    """What at least half of the runs do."""

    duration: float | None  # None if they are records of any length
    ends_in_zeros: bool  # if not, zeros at the end of a run are padding

    @classmethod
    def of(cls, runs: Sequence[Trajectory], keeps_zeros: bool) -> "Usual":
        """Runs are meant to last equally long if they have parameters, or if most of them do."""
        clocks = [run.times for run in runs]
        duration = usual_duration(clocks)
        alike = np.isclose([times[-1] - times[0] for times in clocks], duration)
        is_meant = varying([run.conditions.parameters for run in runs]) or alike.mean() > 0.5
        ends_in_zeros = np.mean(list(map(_ends_in_zeros, runs))) > 0.5
        return cls(duration if is_meant else None, bool(keeps_zeros or ends_in_zeros))


def compared(runs: Sequence[Trajectory], names: Sequence[str], usual: Usual) -> list[Trajectory]:
    """The runs without their padding. A warning names each that stands out."""
    kept = [without_padding(run, usual) for run in runs]
    short = []
    for run, whole, name in zip(kept, runs, names, strict=True):
        end = time_text(run.times[-1], run.layout.time_attrs)
        if len(run.times) < len(whole.times):
            warn(
                f"{name}: is all zeros after t = {end}, unlike the other runs, and is taken to have"
                " ended there. If those zeros are data, give `missing=none`."
            )
        elif usual.duration and reach_of(run.times) < usual.duration:
            short.append(f"{name} at t = {end}")
    if short:
        warn(
            f"{counted(len(short), 'run')} ended before the others: {some_of(short, 8)}. What there"
            " is of a run is used, so leave out any that went wrong."
        )
    _warn_of_twins(kept, names)
    return kept


def without_padding(run: Trajectory, usual: Usual) -> Trajectory:
    """A solver that dies leaves the rest of its array as it was made: with zeros."""
    if usual.ends_in_zeros or not _ends_in_zeros(run):
        return run
    filled = np.concatenate([np.nan_to_num(batch).any(axis=1) for batch in run.batches()])
    return run[: np.flatnonzero(filled)[-1] + 1] if filled.any() else run


def usual_duration(clocks: Sequence[Vector]) -> float:
    """How long at least half of the runs last."""
    return float(np.quantile([times[-1] - times[0] for times in clocks], 0.5, method="higher"))


def ends_early(clocks: Sequence[Vector]) -> NDArray[np.bool_]:
    duration = usual_duration(clocks)
    return np.array([reach_of(times) < duration for times in clocks])


def outlasts_most(duration: float, clocks: Sequence[Vector]) -> bool:
    return 2 * sum(reach_of(times) < duration for times in clocks) > len(clocks)


def reach_of(times: Vector) -> float:
    """How long a run counts as lasting. A solver with adaptive steps stops anywhere in one."""
    return float(times[-1] - times[0] + NEARLY * np.diff(times).max(initial=0))


def _ends_in_zeros(run: Trajectory) -> bool:
    return not np.nan_to_num(run[-1:].states).any()


def _warn_of_twins(runs: Sequence[Trajectory], names: Sequence[str]) -> None:
    """Equal runs at different parameters mean that the parameters never reached the solver."""
    endings = [_digest(run[-1:]) for run in runs]
    counts = Counter(endings)
    groups: dict[bytes, list[int]] = {}
    for k, run in enumerate(runs):
        if counts[endings[k]] > 1:  # only then is it read whole
            groups.setdefault(_digest(run), []).append(k)
    twins = []
    for first, *others in groups.values():
        point = runs[first].conditions.parameters
        for k in others:
            if differing := varying([point, runs[k].conditions.parameters]):
                twins.append(f"{names[k]} equals {names[first]}, at another {differing[0]}")
    if twins:
        warn(
            f"{some_of(twins, 1)}. Does the solver use that parameter, and write each run to a file"
            " of its own?"
        )


def _digest(run: Trajectory) -> bytes:
    digest = hashlib.sha256()
    for batch in run.batches():
        digest.update(np.ascontiguousarray(batch).data)
    return digest.digest()
