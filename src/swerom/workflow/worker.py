"""Runs the job that a log file describes, in a worker or by hand."""

import gc
import inspect
import json
import multiprocessing
import os
import resource
import runpy
import signal
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from functools import cache
from io import StringIO
from pathlib import Path
from typing import Any

from swerom.exceptions import SweromError, SweromWarning
from swerom.workflow.fingerprint import file_digest

SCRATCH = "results/scratch"


def call_in(log: str) -> dict[str, Any]:
    return json.loads(Path(log).read_text(encoding="utf-8").split("\n")[2])


def run(script: str, function: str, arguments: dict[str, Any]) -> None:
    """The function gets those of the inputs, outputs, params and wildcards that it names."""
    main = _loaded(script)[function]
    main(**{n: arguments[n] for n in inspect.signature(main).parameters if n in arguments})


def repeat(log: str) -> None:
    """After an edit, the outputs go elsewhere: their keys would no longer be true."""
    call = call_in(log)
    arguments = json.dumps(call["arguments"])
    if any(file_digest(Path(path)) != digest for path, digest in call["sources"].items()):
        print(f"The code or the data have changed, so this writes under {SCRATCH}/.")
        for path in call["outputs"]:
            arguments = arguments.replace(json.dumps(path), json.dumps(f"{SCRATCH}/{path}"))
    run(call["script"], call["function"], json.loads(arguments))


def prepare() -> None:
    """A worker ends with Snakemake, however that ends. Between jobs, it ignores Ctrl-C."""

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    gc.freeze()  # the libraries stay, and each full collection would walk through them all
    threading.Thread(target=follow_parent, daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])


def logged(log: str) -> tuple[str | None, list[str]]:
    """Run a job, and add the outcome to its log. Returns its error, if any, and its warnings."""
    call = call_in(log)
    error = None
    began = time.perf_counter()
    with warnings.catch_warnings(record=True) as caught, redirect_stdout(StringIO()) as text:
        warnings.simplefilter("always", SweromWarning)
        try:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            run(call["script"], call["function"], call["arguments"])
        except SweromError as fault:
            error = str(fault)
        except MemoryError:
            error = f"{call['outputs'][0]}: out of memory. Use a lower rank or fewer snapshots."
        except (Exception, SystemExit) as fault:  # a user's code may call sys.exit
            traceback.print_exc(file=text)
            error = f"{call['outputs'][0]}: {type(fault).__name__}: {fault}. See {log}."
        finally:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
        for warning in caught:
            print(f"warning: {warning.message}")
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # kB, but bytes on macOS
        megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
        print(f"error: {error}" if error else "done")
        print(f"{time.perf_counter() - began:.3f} s, {megabytes:.0f} MB at the worker's peak")
    # A full disk must not hide the error itself.
    with suppress(OSError), Path(log).open("a", encoding="utf-8") as file:
        file.write(text.getvalue())
    ours = [str(w.message) for w in caught if issubclass(w.category, SweromWarning)]
    return error, ours


@cache
def _loaded(script: str) -> dict[str, Callable[..., None]]:
    return runpy.run_path(script)


if __name__ == "__main__":
    repeat(sys.argv[1])
