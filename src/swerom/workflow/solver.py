"""A user's solver at one parameter point: on copies of its files, and never through a shell."""

import json
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import NamedTuple

from swerom.exceptions import SweromError, some_of
from swerom.files.atomic import write_text
from swerom.reduction.points import Point, point_text
from swerom.workflow.fingerprint import watched
from swerom.workflow.runs import supervisor
from swerom.workflow.runs.command import filled, paths_named, values_of
from swerom.workflow.runs.lifeline import Lifeline
from swerom.workflow.runs.locks import locked
from swerom.workflow.runs.reach import Reach, leads_somewhere
from swerom.workflow.runs.workspace import Workspace
from swerom.workflow.workers import thread_settings

# How much of a failed run's log its error shows. A log may have gigabytes.
LAST_LINES = 10
LINE_LENGTH = 300
LAST_BYTES = 2**16
MISSING = re.compile(
    r"no such file|no module named|not found|not exist|can(not|'t) (open|find)", re.I
)

_reach = cache(Reach)  # most points of a study read the same files


class Call(NamedTuple):
    command: Sequence[str]  # its words, which name parameters in braces
    point: Point
    folder: str  # from which its paths count
    files: Sequence[str]
    output: str
    threads: int
    time_limit: float | None  # in seconds
    shared: Sequence[str]

    @property
    def reach(self) -> Reach:
        texts = paths_named(self.command, values_of(self.point, self.threads))
        named = tuple(text for text in texts if leads_somewhere(text, self.folder))
        return _reach(self.folder, tuple(self.files), tuple(self.shared), named, self.output)

    @property
    def settings(self) -> dict[str, object]:
        """All that a run's key holds."""
        return {
            "command": self.command,
            "point": self.point,
            "files": self.reach,
            "output": self.output,
        }


def solve(call: Call, mark: str, log: str, lifeline: Lifeline) -> None:
    """The mark is written last. A run that fails leaves nothing but its log."""
    run = Path(mark).parent
    try:
        with locked(run):  # a cluster may still be at work on it, for a workflow that was killed
            if not Path(mark).exists():
                with _emptied(run), _originals_unchanged(call.reach):
                    _solve(call, Workspace(run.resolve(), call.reach), log, lifeline)
                record = {"command": call.command, "parameters": call.point, "key_form": 2}
                write_text(mark, json.dumps(record))
    except OSError as error:
        raise SweromError(f"{error.filename or run}: {error.strerror}.") from error


def _solve(call: Call, workspace: Workspace, log: str, lifeline: Lifeline) -> None:
    stamps = workspace.fill()
    fault = _run(call, workspace, log, lifeline)
    if spoiled := workspace.spoiled():
        raise SweromError(
            f"{_title(call)} is not kept: this run or another wrote to {some_of(spoiled)}, which"
            " all runs share. Your own file is unchanged. Move it from solver.shared to"
            " solver.files."
        )
    if not fault and not any(file.stat().st_size for file in workspace.written(stamps)):
        fault = f"wrote no {workspace.output.name}, the file that `solver.output` names"
    if fault:
        raise SweromError(_report(call, fault, log))
    workspace.tidy(stamps)


@contextmanager
def _emptied(run: Path) -> Iterator[None]:
    """Before a run, since one that was killed leaves its files; and after one that fails."""
    shutil.rmtree(run, ignore_errors=True)
    try:
        yield
    except BaseException:
        shutil.rmtree(run, ignore_errors=True)
        raise


@contextmanager
def _originals_unchanged(reach: Reach) -> Iterator[None]:
    """A solver may hold an absolute path of its own, and a user may edit while it runs."""
    advice = "If the solver wrote there by an absolute path, make that path relative first."
    reach.content()  # the digests that the files are held to
    require_unchanged = watched(reach.files, reach.require_same_files)
    try:
        yield
    finally:  # also after a failure, which the change would explain
        try:
            require_unchanged()
        except SweromError as error:
            raise SweromError(f"{error} {advice}") from error


def _run(call: Call, workspace: Workspace, log: str, lifeline: Lifeline) -> str:
    """What went wrong, if anything."""
    values = values_of(call.point, call.threads) | {"output": str(workspace.output)}
    words = filled(call.command, values, workspace.place)
    environment = os.environ | thread_settings(call.threads) | {"PWD": str(workspace.folder)}
    environment.pop("PYTHONSAFEPATH", None)  # ours: a script must find the modules beside it
    with Path(log).open("w", errors="backslashreplace") as file:
        print(shlex.join(words), file=file, flush=True)
        done = subprocess.run(
            [sys.executable, "-P", supervisor.__file__, str(call.time_limit or math.inf), *words],
            cwd=workspace.folder,
            env=environment,
            stdin=lifeline.end,
            stdout=subprocess.PIPE,
            stderr=file,
            start_new_session=True,  # it must survive a signal to the workflow's whole group
        )
    if done.returncode:
        return "lost the process that watched over it"
    return os.fsdecode(done.stdout)


def _title(call: Call) -> str:
    return f"the solver at {point_text(call.point)}" if call.point else "the solver"


def _report(call: Call, fault: str, log: str) -> str:
    lead = f"{_title(call)} {fault}."
    end = _last_lines(log)
    if not end:
        return f"{lead} It printed nothing: see {log}."
    report = "\n    ".join([f"{lead} The end of {log}:", *end])
    if MISSING.search("\n".join(end)):
        report += (
            "\n  A run has only copies of some files. If it lacks one, add it to solver.files."
        )
    return report


def _last_lines(log: str) -> list[str]:
    with Path(log).open("rb") as file:
        file.readline()  # the command
        file.seek(max(file.tell(), Path(log).stat().st_size - LAST_BYTES))
        lines = file.read(LAST_BYTES).decode(errors="replace").splitlines()
    return [line[-LINE_LENGTH:] for line in lines[-LAST_LINES:]]
