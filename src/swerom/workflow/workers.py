"""Processes that stay alive from job to job: starting one costs more than most fits do."""

import json
import multiprocessing
import os
import shlex
import signal
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from multiprocessing import forkserver, resource_tracker, util
from pathlib import Path
from threading import Lock
from types import ModuleType
from typing import Any

from swerom.exceptions import SweromError
from swerom.workflow import worker

LIBRARIES = ["netCDF4", "scipy.linalg", "numba", "matplotlib.figure"]
# A socket's path has at most 103 bytes on macOS, of which multiprocessing adds up to 36.
LONGEST_TMPDIR = 67

ScriptCall = dict[str, Any]


class Workers:
    """Each is a pool of one process, so that a job that is killed takes no other with it."""

    def __init__(self) -> None:
        self._idle: defaultdict[int, list[ProcessPoolExecutor]] = defaultdict(list)  # by threads
        self._lock = Lock()

    @contextmanager
    def one(self, threads: int) -> Iterator[Callable[[ScriptCall, str], list[str]]]:
        """Borrow a worker, as a function from a call and its log file to the warnings."""
        with self._lock:
            pool = self._idle[threads].pop() if self._idle[threads] else _started(threads)
        try:
            yield partial(_run, pool, threads)
        except BaseException:
            pool.shutdown()  # it may hold edited code, or a NetCDF library in any state
            raise
        self._idle[threads].append(pool)


def thread_settings(threads: int) -> dict[str, str]:
    names = [f"{library}_NUM_THREADS" for library in ("OMP", "OPENBLAS", "MKL", "BLIS")]
    return dict.fromkeys([*names, "VECLIB_MAXIMUM_THREADS"], str(threads))


def warm_up() -> None:
    """Load the libraries while the DAG is built, in the process that workers are forked from."""
    if sys.platform == "linux":  # macOS's own libraries, its BLAS too, may not survive a fork
        multiprocessing.set_forkserver_preload(LIBRARIES)
    with _starting(threads=1):
        forkserver.ensure_running()


def _started(threads: int) -> ProcessPoolExecutor:
    """BLAS reads its threads as it loads, so a worker with several cannot be forked."""
    context = multiprocessing.get_context("forkserver" if threads == 1 else "spawn")
    with _starting(threads):
        pool = ProcessPoolExecutor(1, context, worker.prepare)
        pool.submit(int)  # the first task starts the process
    return pool


@contextmanager
def _starting(threads: int) -> Iterator[None]:
    """A pool's process has our environment, and would run the program that started Snakemake.

    It also has our blocked signals, so that Ctrl-C cannot reach it before it is prepared.
    """
    _make_folder_for_socket()
    resource_tracker.ensure_running()  # which would unblock them
    blocked = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    environment = dict(os.environ)
    program = sys.modules["__main__"]
    os.environ.update(thread_settings(threads), PYTHONSAFEPATH="1")  # not a user's own random.py
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = program
        for name in os.environ.keys() - environment.keys():
            del os.environ[name]
        os.environ.update(environment)
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked)


def _make_folder_for_socket() -> None:
    """The fork server listens in the folder that multiprocessing makes once, under TMPDIR."""
    usual = tempfile.gettempdir()
    if len(os.fsencode(usual)) > LONGEST_TMPDIR:
        tempfile.tempdir = "/tmp"
        try:
            util.get_temp_dir()
        finally:
            tempfile.tempdir = usual


def _run(pool: ProcessPoolExecutor, threads: int, call: ScriptCall, log: str) -> list[str]:
    settings = map("=".join, thread_settings(threads).items())
    again = shlex.join(["env", *settings, sys.executable, "-P", "-m", worker.__name__, log])
    text = json.dumps(call, default=lambda named: named.text)
    try:
        Path(log).write_text(f"To repeat this job by hand:\n{again}\n{text}\n", encoding="utf-8")
    except OSError as error:
        raise SweromError(f"{log}: {error.strerror}. Is the disk full?") from error
    try:
        fault, warnings = pool.submit(worker.logged, log).result()
    except (BrokenExecutor, KeyboardInterrupt):
        raise SweromError(
            f"{call['outputs'][0]}: its process was stopped, by an interrupt or for lack of memory."
            " Run the same command again."
        ) from None
    if fault:
        raise SweromError(fault)
    return warnings
