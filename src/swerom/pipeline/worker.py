"""A worker: reads one task per line, carries it out, and answers with one line."""

import json
import os
import pkgutil
import resource
import signal
import sys
import threading
import time
import traceback
import warnings
from contextlib import redirect_stdout, suppress
from io import StringIO
from pathlib import Path
from typing import Any

from swerom.exceptions import SweromError, SweromWarning


def perform(stage: str, outputs: list[str], arguments: dict[str, Any], log: str) -> dict[str, Any]:
    error, began = None, time.perf_counter()
    with warnings.catch_warnings(record=True) as caught, redirect_stdout(StringIO()) as text:
        warnings.simplefilter("always", SweromWarning)
        print(stage, json.dumps(arguments))
        try:
            pkgutil.resolve_name(stage)(outputs, **arguments)
        except SweromError as fault:
            error = str(fault)
        except MemoryError:
            error = f"{outputs[0]}: out of memory. Use a lower rank or fewer snapshots."
        except Exception as fault:
            traceback.print_exc(file=text)
            error = f"{outputs[0]}: {type(fault).__name__}: {fault}. See {log}."
        for warning in caught:
            print(f"warning: {warning.message}")
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # kB, but bytes on macOS
        megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
        print(f"error: {error}" if error else "done")
        print(f"{time.perf_counter() - began:.3f} s, {megabytes:.0f} MB at the worker's peak")
    with suppress(OSError):  # a full disk must not hide the error itself
        Path(log).write_text(text.getvalue(), encoding="utf-8")
    ours = [str(w.message) for w in caught if issubclass(w.category, SweromWarning)]
    return {"error": error, "warnings": ours}


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def serve() -> None:
    threading.Thread(target=_exit_with, args=[os.getppid()], daemon=True).start()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # both remove the partial file
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # what a C library prints must not pass for a reply
    with suppress(KeyboardInterrupt, BrokenPipeError):
        for line in sys.stdin:
            print(json.dumps(perform(**json.loads(line))), file=replies, flush=True)
    os._exit(0)  # every file is closed, and tearing down the interpreter is slow


if __name__ == "__main__":
    serve()
