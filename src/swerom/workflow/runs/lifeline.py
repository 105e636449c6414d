"""A pipe from the workflow to its solvers' supervisors. Once it can be read, they stop.

The system closes it when the workflow dies. On SIGINT and SIGTERM, Snakemake would wait for its
jobs, which may take hours, and so we write to it.
"""

import os
import signal
from collections.abc import Callable
from contextlib import suppress
from threading import Thread

import psutil

WORKFLOW = "SWEROM_WORKFLOW"  # in the environment: the id of the process that plans the jobs


class Lifeline:
    def __init__(self) -> None:
        self.end, self._start = os.pipe()

    def cut_on_signals(self) -> None:
        """By Python's wake-up file, which leaves Snakemake's own handlers as they are."""
        heard, told = os.pipe()
        os.set_blocking(told, False)

        def wait() -> None:
            while os.read(heard, 1)[0] not in (signal.SIGINT, signal.SIGTERM):
                continue

        with suppress(ValueError):  # a program may run Snakemake in another thread
            if (taken := signal.set_wakeup_fd(told, warn_on_full_buffer=False)) != -1:
                signal.set_wakeup_fd(taken)  # or have an event loop that needs the file
            self._cut_after(wait)

    def lead(self) -> None:
        os.environ[WORKFLOW] = str(os.getpid())

    def follow(self) -> None:
        """Without --force-use-threads, each job is a Snakemake below the one that leads."""
        for parent in psutil.Process().parents():
            if str(parent.pid) == os.environ.get(WORKFLOW):
                self._cut_after(parent.wait)

    def _cut_after(self, wait: Callable[[], object]) -> None:
        def cut() -> None:
            wait()
            os.write(self._start, b"x")

        Thread(target=cut, daemon=True).start()
