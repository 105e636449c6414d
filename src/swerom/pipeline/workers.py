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
from queue import LifoQueue
from threading import Semaphore, Thread
from typing import Any

from swerom.exceptions import SweromError
from swerom.pipeline.fingerprint import dependencies, file_digest

THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "BLIS")
# -P: a user's own numpy.py or the like, in the working folder, must not be imported.
PYTHON = (sys.executable, "-P", "-m")
WORKER, PRECOMPILE = (*PYTHON, "swerom.pipeline.worker"), (*PYTHON, "swerom.pipeline.precompile")
# Let glibc keep freed arrays for the next job, which then need not fault the pages in again, and
# put them on huge pages, where a reduced run is about a tenth faster.
MALLOC = {"mmap_threshold": 2**25, "trim_threshold": 2**27, "hugetlb": 1}

Worker = subprocess.Popen[str]


class Workers:
    """One per job in progress. Each exits when this process does."""

    def __init__(self) -> None:  # both by the number of threads
        self._ready: defaultdict[int, LifoQueue[Worker]] = defaultdict(LifoQueue)
        self._spare: defaultdict[int, Semaphore] = defaultdict(partial(Semaphore, 0))

    def warm_up(self) -> None:
        """Start one ahead of its jobs. It imports code, so a later edit of that must be noticed."""
        for path in dependencies(Path(__file__).with_name("precompile.py"))[0]:
            file_digest(path)
        _start(PRECOMPILE, 1, self._ready[1])
        self._spare[1].release()

    @contextmanager
    def one(self, threads: int) -> Iterator[Callable[[dict[str, Any], str], list[str]]]:
        """Borrow a worker, as a function from a call and its log file to the warnings."""
        ready, spare = self._ready[threads], self._spare[threads]
        if not spare.acquire(blocking=False):
            _start(WORKER, threads, ready)
        worker = ready.get()  # a busy one may well be free before the new one has started
        try:
            yield partial(_run, worker, _settings(threads))
        except BaseException:
            worker.kill()  # it may hold edited code, or a NetCDF library in any state
            worker.wait()
            raise
        ready.put(worker)
        spare.release()


def _settings(threads: int) -> dict[str, str]:
    names = [*(f"{name}_NUM_THREADS" for name in THREAD_VARIABLES), "VECLIB_MAXIMUM_THREADS"]
    return dict.fromkeys(names, str(threads))


def _start(command: tuple[str, ...], threads: int, ready: LifoQueue[Worker]) -> None:
    """It joins the ready ones when it says so, or dies: then its first job reports that."""
    tunables = [f"glibc.malloc.{name}={value}" for name, value in MALLOC.items()]
    tunables += os.environ.get("GLIBC_TUNABLES", "").split()  # the user's prevail
    environment = os.environ | _settings(threads) | {"GLIBC_TUNABLES": ":".join(tunables)}
    pipe = subprocess.PIPE
    worker = Worker(command, stdin=pipe, stdout=pipe, env=environment, text=True)
    atexit.register(worker.kill)

    def wait() -> None:
        assert worker.stdout
        worker.stdout.readline()
        ready.put(worker)

    Thread(target=wait, daemon=True).start()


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
