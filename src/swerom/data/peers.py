"""Runs held against each other. One that is unlike the rest has often failed without a word."""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swerom.arrays import Vector
from swerom.data.runs import points_of
from swerom.data.times import time_text
from swerom.data.trajectory import Trajectory
from swerom.exceptions import SweromError, counted, some_of, warn
from swerom.reduction.points import Point, varying

NEARLY = 0.9  # of a step, so that a run which lacks just its last snapshot falls short
BLOWN_UP = 1e10  # times as large as most runs. Wide ranges of a parameter give some decades
SAMPLED = 8  # snapshots. Runs that agree to the last bit in that many are equal


class Usual(NamedTuple):
    """What the runs of a fit are like."""

    duration: float | None  # None if they are records of any length
    keeps_zeros: bool  # if not, snapshots of zeros at the end of a run are padding
    fading: Sequence[str]  # the variables whose zeros at the end are no surprise

    @classmethod
    def of(cls, runs: Sequence[Trajectory], keeps_zeros: bool) -> "Usual":
        duration = _meant_duration(runs)
        names = [name for name, _ in runs[0].layout.quantities()]
        if keeps_zeros or duration is None:
            return cls(duration, True, names)
        zeros = list(map(_zero_at_end, runs))
        mostly_zeros = np.mean([zero == names for zero in zeros]) > 0.5
        fading = [name for name in names if all(name in zero for zero in zeros)]
        if runs[0].layout.is_steady:  # a single number may well be zero
            fading += [n for n, span in runs[0].layout.quantities() if span.stop == span.start + 1]
        return cls(duration, bool(mostly_zeros), fading)


class Signature(NamedTuple):
    """Enough of a run to know it again."""

    name: str
    point: Point
    digest: str

    @classmethod
    def of(cls, run: Trajectory) -> "Signature":
        digest = hashlib.sha256()
        for k in np.linspace(0, len(run.times) - 1, SAMPLED, dtype=int):
            digest.update(run[k : k + 1].states.tobytes())
        return cls(run.name, dict(run.conditions.parameters), digest.hexdigest()[:16])


def compared(
    runs: Sequence[Trajectory], usual: Usual, others: Sequence[Signature] = ()
) -> list[Trajectory]:
    """The runs without their padding. A warning names each that stands out."""
    kept = [without_padding(run, usual) for run in runs]
    short = []
    zeros = []
    for run, whole in zip(kept, runs, strict=True):
        name = run.name
        end = time_text(run.times[-1], run.layout.time_attrs)
        if usual.duration and len(run.times) == 1:
            raise SweromError(f"{name}: holds nothing after its start, at t = {end}. Leave it out.")
        if len(run.times) < len(whole.times):
            warn(
                f"{name}: is all zeros after t = {end}, unlike the other runs, and is taken to have"
                " ended there. If those zeros are data, give `missing=none`."
            )
        elif usual.duration and reach_of(run.times) < usual.duration:
            short.append(f"{name} at t = {end}")
        if odd := _odd_zeros(run, usual):
            zeros.append(f"{some_of(odd)} of {name}")
    if short:
        warn(
            f"{counted(len(short), 'run')} ended before the others: {some_of(short, 8)}. What there"
            " is of a run is used, so leave out any that went wrong."
        )
    if zeros:
        warn(
            f"unlike other runs, these end in zeros: {some_of(zeros, 8)}. They are used as they"
            " are, so leave out any that went wrong. If none did, give `missing=none`."
        )
    if huge := [run.name for run, is_huge in zip(kept, blown_up(kept), strict=True) if is_huge]:
        warn(
            f"these end over {BLOWN_UP:.0e} times as large as most runs: {some_of(huge, 8)}. Leave"
            " out any that have blown up."
        )
    if varying([*(other.point for other in others), *(r.conditions.parameters for r in runs)]):
        _warn_of_twins(list(map(Signature.of, kept)), others)
    return kept


def blown_up(runs: Sequence[Trajectory]) -> NDArray[np.bool_]:
    sizes = np.array([np.nanmax(np.abs(run[-1:].states)) for run in runs])
    usual = np.quantile(sizes, 0.5, method="lower") if runs else 0
    return (sizes > BLOWN_UP * usual) & (usual > 0)


def without_padding(run: Trajectory, usual: Usual) -> Trajectory:
    """A solver that dies leaves the rest of its array as it was made: with zeros."""
    if usual.keeps_zeros or np.nan_to_num(run[-1:].states).any():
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


def _meant_duration(runs: Sequence[Trajectory]) -> float | None:
    """Runs are meant to last equally long if most of them do, or if they have parameters."""
    durations = [float(run.times[-1] - run.times[0]) for run in runs]
    usual = usual_duration([run.times for run in runs])
    if np.isclose(durations, usual).mean() > 0.5:
        return usual
    return max(durations) if varying(points_of(runs)) else None


def _odd_zeros(run: Trajectory, usual: Usual) -> list[str]:
    if len(set(usual.fading)) == len(run.layout.quantities()):  # so nothing need be read
        return []
    return [name for name in _zero_at_end(run) if name not in usual.fading]


def _zero_at_end(run: Trajectory) -> list[str]:
    """The variables that are zero everywhere in the last snapshot."""
    (last,) = np.nan_to_num(run[-1:].states)
    return [name for name, span in run.layout.quantities() if not last[span].any()]


def _warn_of_twins(signatures: Sequence[Signature], others: Sequence[Signature]) -> None:
    """Equal runs at different parameters mean that the parameters never reached the solver."""
    firsts = {other.digest: other for other in reversed(others)}
    twins = []
    for signature in signatures:
        first = firsts.setdefault(signature.digest, signature)
        if differing := varying([first.point, signature.point]):
            twins.append(f"{signature.name} equals {first.name}, at another {differing[0]}")
    if twins:
        warn(
            f"{some_of(twins, 1)}. Does the solver use that parameter, and write each run to a file"
            " of its own?"
        )
