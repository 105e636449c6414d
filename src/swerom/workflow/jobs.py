"""Carrying out a job, so that what it writes is what its key says."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from swerom.exceptions import SweromError
from swerom.files.atomic import remove_partial
from swerom.workflow import records
from swerom.workflow.arguments import Given
from swerom.workflow.fingerprint import file_digest, watched
from swerom.workflow.keys import Job, Keys, paths_in
from swerom.workflow.runs.lifeline import Lifeline
from swerom.workflow.solver import Call, solve
from swerom.workflow.wildcards import typed
from swerom.workflow.workers import Workers


def perform(
    job: Job, outputs: Mapping[str, Any], log: str, keys: Keys, workers: Workers
) -> list[str]:
    """Run the job's script in a worker, and return its warnings."""
    key, paths, sources = _checked(job, outputs, keys)
    records.begin([] if "key" in job.wildcards else paths)
    call = {
        "script": str(job.script),
        "function": job.function,
        "arguments": {**typed(job.wildcards), **job.params, **job.inputs, **outputs},
        "outputs": paths,
        "sources": {str(path): file_digest(path) for path in sorted(sources)},
    }
    threads = job.params.get("blas_threads", 1)
    try:
        with workers.one(threads) as run, _unchanged(job, sources, paths):
            warnings = run(call, log)
    except SweromError:
        for path in paths:
            remove_partial(path)  # a worker that was killed could not
        raise
    records.complete(paths, key)
    return warnings


def perform_solver(
    job: Job,
    outputs: Mapping[str, Any],
    log: str,
    keys: Keys,
    call: Call,
    lifeline: Lifeline,
    may_fail: bool,
) -> None:
    _, (mark,), _ = _checked(job, outputs, keys)
    solve(call, mark, log, lifeline, may_fail)


def _checked(job: Job, outputs: Mapping[str, Any], keys: Keys) -> tuple[str, list[str], set[Path]]:
    """Its key, its outputs, and the files behind that key."""
    key = keys.of_job(job)
    paths = paths_in(outputs.values())
    if job.wildcards.get("key", key) != key:
        raise SweromError(f"{paths[0]}: is of another config or code. Ask for a target by name.")
    return key, paths, keys.sources(job)


@contextmanager
def _unchanged(job: Job, sources: set[Path], outputs: list[str]) -> Iterator[None]:
    """Data or code that is edited after planning must not be cached under the planned key."""

    def relist() -> None:
        for given in job.named():
            if isinstance(given, Given):
                given.require_same_files()

    require_unchanged = watched(sources, relist)
    try:
        yield
    finally:  # also after a failure, which the edit would explain
        try:
            require_unchanged()
        except SweromError:
            for path in outputs:
                Path(path).unlink(missing_ok=True)
            raise
