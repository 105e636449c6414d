"""The process that workers are forked from. What it has imported and compiled, they all have."""

import gc
import importlib
import os
import signal
import socket
import sys
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from swerom.pipeline.worker import serve


def main(prepare: Callable[[], None]) -> None:
    """Standard input is a socket. Each message brings another, on which a new worker serves."""
    _exit_with(os.getppid())
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # it has nothing to tidy up
    gc.set_threshold(100_000)  # imports, plots and the compiler make many objects that stay
    if sys.platform == "linux":  # macOS's own libraries, its BLAS too, may not survive a fork
        with suppress(Exception):  # a job will report the fault
            prepare()
    gc.freeze()  # so that no worker's search for garbage visits it, and copies its pages
    requests = socket.socket(fileno=0)
    while lines := socket.recv_fds(requests, 1, 1)[1]:
        with socket.socket(fileno=lines[0]) as line:
            _fork(partial(serve, line))
    os._exit(0)


def for_numerics() -> None:
    compile_full_model()
    _load("netCDF4", "scipy.linalg")
    _fork(compile_reduced_model)  # into Numba's cache: the first jobs need not wait for it


def for_graphics() -> None:
    _load("netCDF4", "matplotlib.figure", "matplotlib.backends.backend_pdf")


def compile_full_model() -> None:
    import numpy as np

    from swerom.shallow_water.equations import Physics, tendency

    tendency(np.ones((3, 4, 4)), Physics(0.0, 0.0, 0.0, np.zeros((4, 4))))


def compile_reduced_model() -> None:
    import numpy as np

    from swerom.reduction.integration import Scales, integrate

    integrate(np.zeros((1, 3)), np.ones(1), np.zeros(1), Scales(1.0, 1.0))


def _load(*libraries: str) -> None:
    for library in libraries:
        importlib.import_module(library)


def _fork(work: Callable[[], None]) -> None:
    nursery = os.getpid()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # nobody will wait for it
    # Python warns of our other thread, but that holds no lock.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        if os.fork():
            return
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        _exit_with(nursery)
        work()
    finally:
        os._exit(0)  # every file is closed, and tearing down the interpreter is slow


def _exit_with(parent: int) -> None:
    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


if __name__ == "__main__":
    main({"numerics": for_numerics, "graphics": for_graphics, "": lambda: None}[sys.argv[1]])
