"""A process that stands between the workflow and a solver, and ends all that the solver started.

    python supervisor.py SECONDS STEPS

The steps are JSON: a list of commands, each a list of words. They run in turn.

It stops the solver once its own standard input can be read, which is so when the workflow has
died. It prints what went wrong, if anything. The solver prints to its standard error.
"""

import ctypes
import json
import os
import select
import shlex
import signal
import subprocess
import sys
import time
from contextlib import suppress
from threading import Event

import psutil

PAUSE = 0.02  # seconds between two looks at the solver
GRACE = 2  # seconds from SIGTERM to SIGKILL, in which mpirun can stop its ranks on other nodes
PR_SET_CHILD_SUBREAPER = 36  # from <linux/prctl.h>
# What it prints if the solver itself is not to blame.
STOPPED = "was stopped with the workflow"
UNSTARTED = "cannot be started"
# And if it is.
TIMED_OUT = "was stopped at its time limit"


def supervise(steps: list[list[str]], time_limit: float) -> str:
    stopped = Event()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda *_: stopped.set())
    if sys.platform == "linux":  # orphans become our children, even those that left the session
        ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    began = time.monotonic()
    for step, words in enumerate(steps, start=1):
        print(shlex.join(words), file=sys.stderr, flush=True)
        if fault := _step(words, began, time_limit, stopped):
            return f"{fault} in step {step} ({words[0]})" if len(steps) > 1 else fault
    return ""


def _step(words: list[str], began: float, time_limit: float, stopped: Event) -> str:
    try:
        solver = subprocess.Popen(
            words, stdin=subprocess.DEVNULL, stdout=sys.stderr, start_new_session=True
        )
    except OSError as error:
        return f"{UNSTARTED} ({words[0]}: {error.strerror})"
    try:
        return _wait(solver.pid, began, time_limit, stopped)
    finally:
        _end_all(solver.pid)


def _wait(solver: int, began: float, time_limit: float, stopped: Event) -> str:
    while time.monotonic() < began + time_limit:
        abandoned, _, _ = select.select([sys.stdin], [], [], PAUSE)
        code = _reap().get(solver)
        if abandoned or stopped.is_set():  # even an exit with 0 may be an answer to that signal
            return STOPPED
        if code is not None:
            return _fault(code)
    return f"{TIMED_OUT} of {time_limit:g} s"


def _fault(code: int) -> str:
    if code < 0:
        return f"was killed by signal {-code}"
    if code > 0:
        return f"failed with exit code {code}"
    return ""


def _reap() -> dict[int, int]:
    """The exit codes of the children that have ended, by their process ids."""
    codes = {}
    with suppress(ChildProcessError):
        while True:
            pid, status = os.waitpid(-1, os.WNOHANG)
            if not pid:
                break
            codes[pid] = os.waitstatus_to_exitcode(status)
    return codes


def _end_all(session: int) -> None:
    """Parents are asked first, so that a script hears of it before its children end.

    What it then starts to tidy up is left alone, until the time of grace is over.
    """
    deadline = time.monotonic() + GRACE
    for process in sorted(_survivors(session), key=_birth):
        with suppress(psutil.Error):
            process.terminate()
    beyond_us: set[psutil.Process] = set()  # another user's, as under sudo
    while left := _survivors(session) - beyond_us:
        for process in left if time.monotonic() > deadline else ():
            try:
                process.kill()
            except psutil.Error:
                beyond_us.add(process)
        time.sleep(PAUSE)
    _reap()


def _birth(process: psutil.Process) -> tuple[float, int]:
    with suppress(psutil.Error):
        return process.create_time(), process.pid
    return 0, process.pid  # it has just ended


def _survivors(session: int) -> set[psutil.Process]:
    """Our descendants; and the solver's session, by which macOS knows its orphans."""
    descendants = set(psutil.Process().children(recursive=True))
    found = set()
    for process in psutil.process_iter():
        with suppress(OSError, psutil.Error):
            is_ours = process in descendants or os.getsid(process.pid) == session
            if is_ours and process.status() != psutil.STATUS_ZOMBIE:
                found.add(process)
    return found


if __name__ == "__main__":
    fault = supervise(json.loads(sys.argv[2]), float(sys.argv[1]))
    with suppress(BrokenPipeError):  # the workflow has died
        os.write(sys.stdout.fileno(), os.fsencode(fault))
