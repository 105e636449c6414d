"""The workflow as a user runs it, in the present folder.

Nothing here imports NumPy: a job's peak memory would count that of the process that starts it.
"""

import csv
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from statistics import median

from benchmarks.records import Record, race
from swerom.bundle import ROOT
from swerom.workflow.worker import call_in
from swerom.workflow.workers import Workers

ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}
STAGES = ("simulate", "svd", "project", "fit", "run")


@contextmanager
def scratch(what: str) -> Iterator[None]:
    print(f"Timing {what}", file=sys.stderr, flush=True)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        yield


def python(module: str, *arguments: str) -> tuple[float, str]:
    """Seconds and standard output. Kernels are cached in this folder, so at first not at all."""
    settings = {
        "PYTHONPATH": os.pathsep.join([str(ROOT / "src"), str(ROOT)]),
        "NUMBA_CACHE_DIR": str(Path("numba").absolute()),
    }
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", module, *arguments],
        env=os.environ | ONE_THREAD | settings,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise SystemExit(f"{module} failed:\n{done.stderr[-3000:]}")
    return time.perf_counter() - began, done.stdout


def snakemake(*arguments: str) -> float:
    return python("swerom", "run", "--cores", "2", *arguments)[0]


def paper() -> tuple[Record, Record]:
    """The race of the default target, and what everyday commands then cost."""
    ours = snakemake()
    logs, profile = list(Path("results/logs").rglob("*.log")), defaultdict[str, float](float)
    for log in logs:
        profile[_kind(call_in(str(log)))] += cost(log)[0]
    facts: Record = {
        "profile": {script: round(seconds, 2) for script, seconds in sorted(profile.items())},
        "peak": max(cost(log)[1] for log in logs),
        "stored": sum(path.stat().st_size for path in Path("results").rglob("*")),
        "nothing": median(snakemake() for _ in range(5)),
    }
    theirs, output = python("benchmarks.plain_paper")
    with Path("results/tables/error_vs_rank.csv").open() as file:
        rows = {(r["experiment"], r["method"], int(r["rank"])): r for r in csv.DictReader(file)}
    points = {tuple(point): error for *point, error in json.loads(output)}
    gap = max(abs(points[key] / float(row["relative_error"]) - 1) for key, row in rows.items())
    return race("paper", "the plain program's 470 errors", ours, theirs, gap, 0.01), facts


def stages(grid: int) -> dict[str, tuple[float, int]]:
    """Seconds and peak megabytes of a job per stage of `shear_parametric`, in a new process."""
    name = "shear_parametric"
    changes = {"experiment": name, "experiments": {name: {"grid": grid, "ranks": 65}}}
    Path("stages.json").write_text(json.dumps(changes))
    snakemake("sweep", "--configfile", "stages.json")
    logs = sorted(Path("results/logs", name).rglob("*.log"), reverse=True)
    calls = {Path(call["script"]).stem: call for call in (call_in(str(log)) for log in logs)}
    costs = {}
    for rule in STAGES:
        with Workers().one(threads=1) as run:
            run(calls[rule], "job.log")
        costs[rule] = cost(Path("job.log"))
    return costs


def _kind(call: Record) -> str:
    return Path(call["script"]).stem if call["function"] == "main" else call["function"]


def cost(log: Path) -> tuple[float, int]:
    """The seconds of its job, and the peak megabytes of that job's worker."""
    ((seconds, megabytes),) = re.findall(r"([\d.]+) s, (\d+) MB at", log.read_text())
    return float(seconds), int(megabytes)
