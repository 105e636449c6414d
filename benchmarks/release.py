"""This checkout beside the first release, each as a fresh copy with its own environment."""

import csv
import os
import shutil
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from benchmarks.records import RELEASE, Record, race
from swerom.bundle import ROOT

PAPER = ("snakemake", "--cores", "2")
SHEAR = (
    "from benchmarks.kernels import *; print(timed(lambda: simulate('shear', np.pi/4, 801), 7)[0])"
)


def against_release() -> list[Record]:
    """The two take turns, so that a change in the machine's speed reaches both."""
    copies = _copies()

    def turns(work: Callable[[Path, int], float], count: int) -> list[tuple[float, ...]]:
        return list(zip(*([work(copy, k) for copy in copies] for k in range(count)), strict=True))

    def one_more_rank(copy: Path, k: int) -> float:
        return _run(copy, *PAPER, "sweep", "--config", "experiment=shear", f"ranks=15..{50 + k}")[0]

    papers = turns(lambda copy, _: _from_nothing(copy), 6)
    ours, theirs = map(_errors, copies)
    gap = max(abs(ours[key] / error - 1) for key, error in theirs.items())
    seconds = {
        # Whatever the first command takes longer, so that nothing hides in a first import.
        "environment": [first - median(later) for first, *later in papers],
        "default": [median(later) for _, *later in papers],
        "first": [first for first, *_ in papers],
        "rank": [median(later) for _, *later in turns(one_more_rank, 6)],
        "full": list(map(min, turns(lambda c, _: float(_run(c, "python", "-c", SHEAR)[1]), 2))),
    }
    return [race(work, RELEASE, new, old, gap, 1e-4) for work, (new, old) in seconds.items()]


def _copies() -> tuple[Path, Path]:
    """Ours has the edits that are not yet committed."""
    ours, theirs = Path("ours").absolute(), Path("theirs").absolute()
    files = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(files, cwd=ROOT, text=True).split("\0"):
        if (ROOT / name).is_file():
            (ours / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, ours / name)
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, theirs], check=True)
    subprocess.run(["git", "checkout", "--quiet", RELEASE], cwd=theirs, check=True)
    return ours, theirs


def _run(copy: Path, *command: str) -> tuple[float, str]:
    """As a newcomer would: outside our environment, and at first with nothing downloaded."""
    caches = {name: f"{copy}-{name}" for name in ("PIP_CACHE_DIR", "UV_CACHE_DIR", "MPLCONFIGDIR")}
    path = os.environ["PATH"].removeprefix(f"{ROOT / '.venv' / 'bin'}{os.pathsep}")
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "NUMBA", "VIRTUAL"))}
    settings = kept | caches | {"PATH": path, "OPENBLAS_NUM_THREADS": "1"}
    began = time.perf_counter()
    done = subprocess.run(
        ["envs/run", *command], cwd=copy, env=settings, capture_output=True, text=True
    )
    if done.returncode:
        raise SystemExit(f"{' '.join(command)} failed in {copy}:\n{done.stderr[-3000:]}")
    return time.perf_counter() - began, done.stdout


def _from_nothing(copy: Path) -> float:
    """With no results, and no compiled kernels."""
    for folder in ("results", ".snakemake"):
        shutil.rmtree(copy / folder, ignore_errors=True)
    for compiled in (copy / "src").rglob("*.nb[ci]"):
        compiled.unlink()
    return _run(copy, *PAPER)[0]


def _errors(copy: Path) -> dict[tuple[str, ...], float]:
    with (copy / "results/tables/error_vs_rank.csv").open() as file:
        rows = csv.DictReader(file)
        return {(r["experiment"], r["method"], r["rank"]): float(r["relative_error"]) for r in rows}
