"""A user's solver at one parameter point: on copies of its files, and never through a shell."""

import json
import math
import os
import re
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
from swerom.reduction.points import Point, point_text, value_text
from swerom.workflow.fingerprint import watched
from swerom.workflow.runs import MARK, supervisor
from swerom.workflow.runs.command import filled, paths_named
from swerom.workflow.runs.cores import allocation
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

UNWATCHED = "lost the process that watched over it"
WAY_OUT = "To go on without such runs, set runs.may_fail to the share that may be left out."
LOG = "swerom.log"  # in the folder of a run that failed

_reach = cache(Reach)  # most points of a study read the same files


class Call(NamedTuple):
    steps: Sequence[Sequence[str]]  # the words of each, which name parameters in braces
    point: Point
    folder: str  # from which its paths count
    files: Sequence[str]
    templates: Sequence[str]
    shared: Sequence[str]
    output: str
    tasks: int
    threads: int  # of each task
    time_limit: float | None  # in seconds, for all steps together

    @property
    def values(self) -> dict[str, str]:
        """Of its placeholders, but for that of the output."""
        values = {name: value_text(value, 15) for name, value in self.point.items()}
        return {"threads": str(self.threads), "tasks": str(self.tasks)} | values

    @property
    def reach(self) -> Reach:
        texts = dict.fromkeys(
            text for step in self.steps for text in paths_named(step, self.values)
        )
        named = tuple(text for text in texts if leads_somewhere(text, self.folder))
        listed = (*self.files, *self.templates)
        templates = tuple(self.templates)
        return _reach(self.folder, listed, templates, tuple(self.shared), named, self.output)

    @property
    def settings(self) -> dict[str, object]:
        """All that a run's key holds. Its form is fixed: a change would repeat users' runs."""
        settings = {
            "command": self.steps if len(self.steps) > 1 else self.steps[0],
            "point": self.point,
            "files": self.reach,
            "output": self.output,
        }
        if self.templates:
            settings["templates"] = sorted(str(self.reach.name_of(text)) for text in self.templates)
        return settings


def solve(call: Call, mark: str, log: str, lifeline: Lifeline, may_fail: bool) -> None:
    """The mark is written last. If the run fails and may do so, the mark says why."""
    run = Path(mark).parent
    try:
        with locked(run):  # a cluster may still be at work on it, for a workflow that was killed
            if Path(mark).exists():
                return
            with _emptied(run), _originals_unchanged(call.reach):
                fault = _solve(call, Workspace(run.resolve(), call.reach), log, lifeline)
            if fault:
                shutil.copyfile(log, run / LOG)
            if fault and not may_fail:
                raise SweromError(f"{_report(call, fault, log)}\n  Its folder is {run}. {WAY_OUT}")
            record = {"command": call.settings["command"], "parameters": call.point, "key_form": 2}
            if fault:
                record["fault"] = fault
            if fault.startswith(supervisor.TIMED_OUT):
                record["time_limit"] = call.time_limit
            write_text(mark, json.dumps(record))
    except OSError as error:
        raise SweromError(f"{error.filename or run}: {error.strerror}.") from error


def reopen_failed(runs: Path, time_limit: float | None, is_asked: bool) -> None:
    """Take the marks of the failed runs in this folder, if that is asked or they get more time."""
    for mark in (log.with_name(MARK) for log in runs.glob(f"*/{LOG}")):
        record = json.loads(mark.read_text()) if mark.exists() else {}
        has_more_time = record.get("time_limit", math.inf) < (time_limit or math.inf)
        if "fault" in record and (is_asked or has_more_time):
            mark.unlink()


def _solve(call: Call, workspace: Workspace, log: str, lifeline: Lifeline) -> str:
    """How the solver failed, if it did. What is no fault of its own is raised."""
    values = call.values | {"output": str(workspace.output)}
    stamps = workspace.fill(values)
    steps = [filled(step, values, workspace.place) for step in call.steps]
    fault = _run(call, steps, workspace.folder, log, lifeline)
    if spoiled := workspace.spoiled():
        raise SweromError(
            f"{_title(call)} is not kept: this run or another wrote to {some_of(spoiled)}, which"
            " all runs share. Your own file is unchanged. Move it from solver.shared to"
            " solver.files."
        )
    if fault.startswith((supervisor.STOPPED, supervisor.UNSTARTED, UNWATCHED)):
        raise SweromError(_report(call, fault, log))
    if not fault and not any(file.stat().st_size for file in workspace.written(stamps)):
        fault = f"wrote no {workspace.output.name}, the file that `solver.output` names"
    if not fault:
        workspace.tidy(stamps)
    return fault


@contextmanager
def _emptied(run: Path) -> Iterator[None]:
    """Before a run, since an earlier one leaves its files; and after one that is cut off."""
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


def _run(call: Call, steps: Sequence[list[str]], folder: Path, log: str, lifeline: Lifeline) -> str:
    """What went wrong, if anything."""
    environment = allocation() | os.environ | thread_settings(call.threads) | {"PWD": str(folder)}
    environment.pop("PYTHONSAFEPATH", None)  # ours: a script must find the modules beside it
    time_limit = str(call.time_limit or math.inf)
    with Path(log).open("w", errors="backslashreplace") as file:
        done = subprocess.run(
            [sys.executable, "-P", supervisor.__file__, time_limit, json.dumps(steps)],
            cwd=folder,
            env=environment,
            stdin=lifeline.end,
            stdout=subprocess.PIPE,
            stderr=file,
            start_new_session=True,  # it must survive a signal to the workflow's whole group
        )
    return UNWATCHED if done.returncode else os.fsdecode(done.stdout)


def _title(call: Call) -> str:
    return f"the solver at {point_text(call.point)}" if call.point else "the solver"


def _report(call: Call, fault: str, log: str) -> str:
    lead = f"{_title(call)} {fault}."
    end = last_lines(log)
    if not end:
        return f"{lead} It printed nothing: see {log}."
    report = "\n    ".join([f"{lead} The end of {log}:", *end])
    if MISSING.search("\n".join(end)):
        report += (
            "\n  A run has only copies of some files. If it lacks one, add it to solver.files."
        )
    return report


def last_lines(log: str) -> list[str]:
    with Path(log).open("rb") as file:
        file.readline()  # the command
        file.seek(max(file.tell(), Path(log).stat().st_size - LAST_BYTES))
        lines = file.read(LAST_BYTES).decode(errors="replace").splitlines()
    return [line[-LINE_LENGTH:] for line in lines[-LAST_LINES:]]
