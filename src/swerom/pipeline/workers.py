"""Processes that stay alive from job to job: starting one costs more than most fits do."""

import json
import os
import subprocess
import sys
from collections import defaultdict
from typing import Any, Self

from swerom.exceptions import SweromError
from swerom.pipeline.tasks import Task

THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "BLIS")


class Workers:
    """One per job in progress. Each exits when this process does."""

    def __init__(self) -> None:
        self._idle: defaultdict[int, list[subprocess.Popen[str]]] = defaultdict(list)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for idle in self._idle.values():
            while idle:
                idle.pop().communicate()

    def run(self, task: Task, log: str) -> list[str]:
        """Carry out a task, and return its warnings."""
        threads = task.cost.threads
        try:
            worker = self._idle[threads].pop()
        except IndexError:
            worker = _start(threads)
        reply = _ask(worker, task.call() | {"log": log})
        if reply is None:
            raise SweromError(
                f"{task.outputs[0]}: its process was stopped (status {worker.wait()}), by an"
                " interrupt or for lack of memory. Run the same command again."
            )
        if reply["error"]:
            worker.kill()  # a failed write can leave the NetCDF library in any state
            worker.wait()
            raise SweromError(reply["error"])
        self._idle[threads].append(worker)
        return reply["warnings"]


def _start(threads: int) -> subprocess.Popen[str]:
    settings = {f"{name}_NUM_THREADS": str(threads) for name in THREAD_VARIABLES}
    settings["VECLIB_MAXIMUM_THREADS"] = str(threads)
    # Let glibc keep freed arrays for the next job, which then need not fault the pages in again.
    settings |= {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}
    return subprocess.Popen(
        # -P: a user's own numpy.py or the like, in the working folder, must not be imported
        [sys.executable, "-P", "-m", "swerom.pipeline.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | settings,
        text=True,
    )


def _ask(worker: subprocess.Popen[str], request: dict[str, Any]) -> dict[str, Any] | None:
    assert worker.stdin and worker.stdout
    try:
        print(json.dumps(request), file=worker.stdin, flush=True)
        return json.loads(worker.stdout.readline())
    except (BrokenPipeError, json.JSONDecodeError):
        return None
