"""Processes that stay alive from job to job: starting one costs more than most fits do."""

import atexit
import json
import os
import shlex
import subprocess
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

from swerom.bundle import PACKAGE
from swerom.exceptions import SweromError

THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "BLIS")
# -P: a user's own numpy.py or the like, in the working folder, must not be imported.
PYTHON = (sys.executable, "-P", "-m")
WORKER, PRECOMPILE = (*PYTHON, "swerom.pipeline.worker"), (*PYTHON, "swerom.pipeline.precompile")
# Let glibc keep freed arrays for the next job, which then need not fault the pages in again.
MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}

Worker = subprocess.Popen[str]


class Workers:
    """One per job in progress. Each exits when this process does."""

    def __init__(self) -> None:
        self._idle: defaultdict[int, list[Worker]] = defaultdict(list)
        self._compiling: IO[str] | None = None  # it ends when the first jobs' kernel is ready

    def warm_up(self) -> None:
        """While the DAG is being built, load one worker's libraries, and compile if need be."""
        self._idle[1].append(worker := _started(WORKER))
        atexit.register(worker.kill)
        if not any(Path(os.environ.get("NUMBA_CACHE_DIR") or PACKAGE).rglob("*.nbi")):
            compiler = _started(PRECOMPILE, stderr=subprocess.DEVNULL)  # a job will report a fault
            self._compiling = compiler.stdout
            atexit.register(compiler.kill)

    @contextmanager
    def one(self, threads: int) -> Iterator[Callable[[dict[str, Any], str], list[str]]]:
        """Borrow a worker, as a function from a call and its log file to the warnings."""
        try:
            worker = self._idle[threads].pop()
        except IndexError:
            worker = _started(WORKER, threads)
        try:
            if self._compiling:
                self._compiling.read()
            yield partial(_run, worker, _settings(threads))
        except BaseException:
            worker.kill()  # it may hold edited code, or a NetCDF library in any state
            worker.wait()
            raise
        self._idle[threads].append(worker)


def _settings(threads: int) -> dict[str, str]:
    names = [*(f"{name}_NUM_THREADS" for name in THREAD_VARIABLES), "VECLIB_MAXIMUM_THREADS"]
    return dict.fromkeys(names, str(threads))


def _started(command: tuple[str, ...], threads: int = 1, stderr: int | None = None) -> Worker:
    pipe, environment = subprocess.PIPE, os.environ | _settings(threads) | MEMORY
    return Worker(command, stdin=pipe, stdout=pipe, stderr=stderr, env=environment, text=True)


def _run(worker: Worker, settings: dict[str, str], call: dict[str, Any], log: str) -> list[str]:
    assert worker.stdin and worker.stdout
    again = shlex.join(["env", *map("=".join, settings.items()), *WORKER, log])
    text = json.dumps(call, default=lambda named: named.text)
    try:
        Path(log).write_text(f"To repeat this job by hand:\n{again}\n{text}\n", encoding="utf-8")
    except OSError as error:
        raise SweromError(f"{log}: {error.strerror}. Is the disk full?") from error
    try:
        print(json.dumps(log), file=worker.stdin, flush=True)
        reply = json.loads(worker.stdout.readline())
    except (BrokenPipeError, json.JSONDecodeError):
        raise SweromError(
            f"{call['outputs'][0]}: its process was stopped (status {worker.wait()}), by an"
            " interrupt or for lack of memory. Run the same command again."
        ) from None
    if reply["error"]:
        raise SweromError(reply["error"])
    return reply["warnings"]
