"""Processes that stay alive from job to job: starting one costs more than most fits do."""

import atexit
import json
import os
import shlex
import socket
import subprocess
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from threading import Lock
from typing import Any, Literal

from swerom.exceptions import SweromError
from swerom.pipeline.fingerprint import dependencies, file_digest

THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "BLIS")
# -P: a user's own numpy.py or the like, in the working folder, must not be imported.
PYTHON = (sys.executable, "-P", "-m")
WORKER, NURSERY = (*PYTHON, "swerom.pipeline.worker"), (*PYTHON, "swerom.pipeline.nursery")
# Let glibc keep freed arrays for the next job, which then need not fault the pages in again, and
# put them on huge pages, where a reduced run is about a tenth faster.
MALLOC = {"mmap_threshold": 2**25, "trim_threshold": 2**27, "hugetlb": 1}

Kind = Literal["numerics", "graphics"]
Call = dict[str, Any]


class Workers:
    """Forked as jobs need them. Each exits when its socket is closed, or this process ends."""

    def __init__(self) -> None:  # both by the kind of job, and its number of threads
        self._nurseries: dict[tuple[Kind, int], socket.socket] = {}
        self._idle: defaultdict[tuple[Kind, int], list[socket.socket]] = defaultdict(list)
        self._lock = Lock()

    def warm_up(self, kind: Kind) -> None:
        """Import and compile ahead of the jobs. A later edit of that code must be noticed."""
        for path in dependencies(Path(__file__).with_name("nursery.py"))[0]:
            file_digest(path)
        self._nurseries[kind, 1] = _start_nursery(1, prepare_for=kind)

    @contextmanager
    def one(self, script: Path, threads: int) -> Iterator[Callable[[Call, str], list[str]]]:
        """Borrow a worker, as a function from a call and its log file to the warnings."""
        kind: Kind = "graphics" if "matplotlib" in dependencies(script)[1] else "numerics"
        with self._lock:
            idle = self._idle[kind, threads]
            worker = idle.pop() if idle else self._new(kind, threads)
        try:
            yield partial(_run, worker, _settings(threads))
        except BaseException:
            worker.close()  # it may hold edited code, or a NetCDF library in any state
            raise
        idle.append(worker)

    def _new(self, kind: Kind, threads: int) -> socket.socket:
        if (kind, threads) not in self._nurseries:
            self._nurseries[kind, threads] = _start_nursery(threads)
        ours, theirs = socket.socketpair()
        with theirs, suppress(OSError):  # if the nursery is gone, the job reports that
            socket.send_fds(self._nurseries[kind, threads], [b"+"], [theirs.fileno()])
        return ours


def _settings(threads: int) -> dict[str, str]:
    names = [*(f"{name}_NUM_THREADS" for name in THREAD_VARIABLES), "VECLIB_MAXIMUM_THREADS"]
    return dict.fromkeys(names, str(threads))


def _start_nursery(threads: int, prepare_for: str = "") -> socket.socket:
    tunables = [f"glibc.malloc.{name}={value}" for name, value in MALLOC.items()]
    tunables += os.environ.get("GLIBC_TUNABLES", "").split()  # the user's prevail
    environment = os.environ | _settings(threads) | {"GLIBC_TUNABLES": ":".join(tunables)}
    ours, theirs = socket.socketpair()
    with theirs:
        command = [*NURSERY, prepare_for]
        nursery = subprocess.Popen(command, stdin=theirs.fileno(), stdout=2, env=environment)
    atexit.register(nursery.kill)
    return ours


def _run(worker: socket.socket, settings: dict[str, str], call: Call, log: str) -> list[str]:
    again = shlex.join(["env", *map("=".join, settings.items()), *WORKER, log])
    text = json.dumps(call, default=lambda named: named.text)
    try:
        Path(log).write_text(f"To repeat this job by hand:\n{again}\n{text}\n", encoding="utf-8")
    except OSError as error:
        raise SweromError(f"{log}: {error.strerror}. Is the disk full?") from error
    try:
        with worker.makefile("rw") as line:
            print(json.dumps(log), file=line, flush=True)
            reply = json.loads(line.readline())
    except (OSError, json.JSONDecodeError):
        raise SweromError(
            f"{call['outputs'][0]}: its process was stopped, by an interrupt or for lack of memory."
            " Run the same command again."
        ) from None
    if reply["error"]:
        raise SweromError(reply["error"])
    return reply["warnings"]
