"""Race `swerom.forecast` against PyDMD and opinf, and print the tables of docs/forecasting.md.

    python -m benchmarks.race                 errors, on generated data
    python -m benchmarks.race FILE…           errors, on these files
    python -m benchmarks.race --speed         times

All learn from the first three quarters of the snapshots, and forecast the rest.
"""

import argparse
import json
import math
import signal
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import swerom
from benchmarks.race_data import CASES, Case, ripples, waves
from benchmarks.race_peers import PEERS
from benchmarks.records import print_head, print_row
from swerom.arrays import Matrix
from swerom.files.readers.runs import open_runs

PATIENCE = 60  # CPU seconds, after which a peer has failed
TIMED = ("BOPDMD, rank 10", "opinf, rank 6", "BOPDMD, rank 20", "opinf, rank 12")
GRID = (150, 200)
SIZES = [(3000, 100), (300, 30_000)]
GROWTH = [
    ((300, 100), (3000, 100)),
    ((300, 30_000), (3000, 30_000)),
    ((300, 30_000), (300, 300_000)),
]


def cut(case: Case) -> int:
    return 3 * len(case.times) // 4


def error(case: Case, forecast: Matrix) -> float:
    """‖forecast − truth‖ / ‖truth − training mean‖, so that the mean scores 1."""
    seen, truth = np.split(case.states, [cut(case)])
    ratio = np.linalg.norm(forecast - truth) / np.linalg.norm(truth - seen.mean(axis=0))
    return float(np.nan_to_num(ratio, nan=math.inf, posinf=math.inf))


class Outcome(NamedTuple):
    form: str
    error: float
    stated: float  # the error that `NAME_std` gives, in the same measure
    inside: float  # the share of the truth that lies in the 90% band


def ours(case: Case, data: xr.Dataset | None = None) -> Outcome:
    """`data` holds the same states, on their grid."""
    data = data or xr.Dataset({"u": (("time", "point"), case.states)}, {"time": case.times})
    with warnings.catch_warnings(action="ignore", category=swerom.SweromWarning):
        step = np.diff(case.times).mean()
        result = swerom.forecast(data.isel(time=slice(cut(case))), until=case.times[-1] + step / 4)
    states, std = (
        np.hstack([result[f"{name}{end}"].values.reshape(len(result.time), -1) for name in data])
        for end in ("", "_std")
    )
    known, truth = np.isfinite(states[0]), case.states[cut(case) :]
    inside = np.mean(np.abs(states[:, known] - truth) <= 1.645 * std[:, known])
    form = json.loads(result.attrs["settings"])["form"]
    return Outcome(form, error(case, states[:, known]), error(case, truth + std[:, known]), inside)


def theirs(case: Case, peer: str) -> float:
    """The error, which is infinite if the peer fails in any way."""
    at = cut(case)
    try:
        with warnings.catch_warnings(action="ignore"), patience(PATIENCE):
            return error(case, PEERS[peer](case.times[:at], case.states[:at], case.times[at:]))
    except Exception:
        return math.inf


def read(path: Path) -> tuple[Case, xr.Dataset]:
    """The snapshots, numbered: the peers need even steps, and know no missing points."""
    with ExitStack() as stack:
        try:
            (file,), _ = stack.enter_context(open_runs(path))
        except swerom.SweromError:  # it has no times
            (file,), _ = stack.enter_context(open_runs(path, dt=1))
        states, layout = file.states(slice(None)), file.layout
    times = np.arange(len(states), dtype=float)
    fields = {
        f.name: (("time", *f.dims), states[:, span].reshape(-1, *f.shape))
        for f, span in layout.spans()
    }
    axes = {c.name: c.values for c in layout.coordinates if c.dims == (c.name,)}
    return Case(times, states[:, np.isfinite(states[0])]), xr.Dataset(
        fields, axes | {"time": times}
    )


def race(entries: Iterable[tuple[str, Case, xr.Dataset | None]]) -> None:
    print_head(
        "data", "form", "stated", "true error", "in the band", "best peer", "its error", "ratio"
    )
    ratios, outcomes = [], []
    for name, case, data in entries:
        own, peers = ours(case, data), {peer: theirs(case, peer) for peer in PEERS}
        best = min(peers, key=peers.__getitem__)
        ratios.append(own.error / peers[best])
        outcomes.append(own)
        ratio = f"**{ratios[-1]:.2f}**" if ratios[-1] > 1.005 else f"{ratios[-1]:.2g}"
        errors = f"{own.stated:.2g}", f"{own.error:.2g}", f"{own.inside:.0%}"
        print_row(name, own.form, *errors, best, f"{peers[best]:.2g}", ratio)
    honest = [0.5 <= each.stated / each.error <= 2 for each in outcomes if each.error > 1e-6]
    print(
        f"\nThe ratio's median is {np.median(ratios):.2g}. The band holds a median of"
        f" {np.median([each.inside for each in outcomes]):.0%} of the truth. The stated error is"
        f" within a factor of 2 in {sum(honest)} of the {len(honest)} cases with one over 1e-6."
    )


def speed(seed: int) -> None:
    def case(size: tuple[int, int]) -> Case:
        return waves(np.random.default_rng(seed), *size)

    ours(case((100, 10)))  # loads the compiled kernels, as the peers' imports are loaded
    sizes = {*SIZES, *(size for pair in GROWTH for size in pair)}
    seconds = {size: _seconds(ours, case(size)) for size in sorted(sizes)}
    print_head("snapshots × values", "swerom", *TIMED, "ours over the first two", "over all four")
    for size in SIZES:
        _times(_size(size), seconds[size], case(size))
    plane = ripples(np.random.default_rng(seed), 300, GRID)
    fields = {"u": (("time", "y", "x"), plane.states.reshape(-1, *GRID))}
    own = _seconds(ours, plane, xr.Dataset(fields, {"time": plane.times}))
    _times(f"{_size(plane.states.shape)}, on a periodic grid", own, plane)
    print()
    print_head("from", "to", "times as long")
    for small, large in GROWTH:
        print_row(_size(small), _size(large), f"{seconds[large] / seconds[small]:.1f}")


def _times(name: str, own: float, case: Case) -> None:
    peers = [_seconds(theirs, case, peer) for peer in TIMED]
    shares = (f"{own / total:.2f}" for total in (sum(peers[:2]), sum(peers)))
    print_row(name, *(f"{value:.1f} s" for value in (own, *peers)), *shares)


def _seconds(work: Callable[..., Any], *arguments: Any) -> float:
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


@contextmanager
def patience(seconds: float) -> Iterator[None]:
    def expire(*_: Any) -> None:
        raise TimeoutError

    signal.signal(signal.SIGVTALRM, expire)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds, 0.1)  # again, should a peer swallow it
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def _size(size: tuple[int, ...]) -> str:
    return f"{size[0]:,} × {size[1]:,}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--speed", action="store_true")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if options.speed:
        speed(options.seed)
    elif options.files:
        race((f"`{path.name}`", *read(path)) for path in options.files)
    else:
        race((str(f.__doc__), f(np.random.default_rng(options.seed)), None) for f in CASES)
