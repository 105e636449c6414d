"""Runs held against each other. One that is unlike the rest has often failed without a word."""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swerom.arrays import Vector
from swerom.data.trajectory import Trajectory
from swerom.exceptions import counted, some_of, warn
from swerom.points import varying
from swerom.storage.time_text import time_text


class Usual(NamedTuple):
    """What at least half of the runs do."""

    duration: float | None  # None if they are records of any length
    ends_in_zeros: bool

    @classmethod
    def of(cls, runs: Sequence[Trajectory]) -> "Usual":
        """Runs are meant to last equally long if they have parameters, or if most of them do."""
        ends_in_zeros = 2 * sum(not run[-1:].states.any(where=_known(run)) for run in runs)
        durations = np.array([run.times[-1] - run.times[0] for run in runs])
        duration = usual_duration([run.times for run in runs])
        alike = 2 * np.isclose(durations, duration).sum() > len(runs)
        parametric = varying([run.conditions.parameters for run in runs])
        return cls(duration if alike or parametric else None, ends_in_zeros > len(runs))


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
        elif usual.duration and _is_shorter(run.times, usual.duration):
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
    if usual.ends_in_zeros or run[-1:].states.any(where=_known(run)):
        return run
    filled = np.concatenate([np.nan_to_num(batch).any(axis=1) for batch in run.batches()])
    return run[: np.flatnonzero(filled)[-1] + 1] if filled.any() else run


def usual_duration(clocks: Sequence[Vector]) -> float:
    """How long at least half of the runs last."""
    return float(np.quantile([times[-1] - times[0] for times in clocks], 0.5, method="higher"))


def ends_early(clocks: Sequence[Vector]) -> NDArray[np.bool_]:
    duration = usual_duration(clocks)
    return np.array([_is_shorter(times, duration) for times in clocks])


def outlasts_most(duration: float, clocks: Sequence[Vector]) -> bool:
    return 2 * sum(_is_shorter(times, duration) for times in clocks) > len(clocks)


def _is_shorter(times: Vector, duration: float) -> bool:
    """By more than half of a step, as a solver that adapts its steps may stop a little short."""
    return bool(times[-1] - times[0] + np.diff(times).max(initial=0) / 2 < duration)


def _known(run: Trajectory) -> NDArray[np.bool_]:
    return ~np.isnan(run[-1:].states)


def _warn_of_twins(runs: Sequence[Trajectory], names: Sequence[str]) -> None:
    """Equal runs at different parameters mean that the parameters never reached the solver."""
    endings = [_digest(run[-1:]) for run in runs]
    groups: dict[bytes, list[int]] = {}
    for k, run in enumerate(runs):
        if endings.count(endings[k]) > 1:  # only then is it read whole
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
