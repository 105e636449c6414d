"""A user's solver at one parameter point: in a folder of its own, and never through a shell."""

import json
import os
import re
import shlex
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from swerom.exceptions import SweromError
from swerom.pipeline.workers import thread_settings
from swerom.storage.atomic import PARTIAL

RUNS = Path("results/runs")
MARK = "swerom.json"  # in a run's folder, once the run is whole
LAST_LINES = 10


class Call(NamedTuple):
    command: Sequence[str]  # its words, which name parameters in braces
    point: Mapping[str, float]
    folder: str  # from which its paths count
    files: Sequence[str]
    output: str
    threads: int
    time_limit: float | None  # in seconds


def solve(call: Call, mark: str, log: str) -> None:
    """The run's folder gets its name only once the solver has succeeded."""
    final = Path(mark).parent.absolute()
    work = final.with_name(f".{final.name}.{os.getpid()}{PARTIAL}")
    try:
        work.mkdir(parents=True)
        links, words = _links(call, work), _words(call, work)
        if fault := _run(words, call, work, log) or _lack(work / call.output):
            point = ", ".join(f"{name} = {value:g}" for name, value in call.point.items())
            end = Path(log).read_text(errors="replace").splitlines()[1:][-LAST_LINES:]
            told = f"The end of {log}:" if end else f"It printed nothing: see {log}."
            lead = f"the solver{f' at {point}' * bool(point)} {fault}. {told}"
            raise SweromError("\n    ".join([lead, *(line[-300:] for line in end)]))
        for link in links:
            link.unlink(missing_ok=True)
        (work / MARK).write_text(json.dumps({"command": call.command, "parameters": call.point}))
        shutil.rmtree(final, ignore_errors=True)
        work.rename(final)
    except OSError as error:
        raise SweromError(f"{error.filename or final}: {error.strerror}.") from error
    finally:
        shutil.rmtree(work, ignore_errors=True)
        with suppress(OSError):
            final.rmdir()  # if it is empty


def _links(call: Call, work: Path) -> list[Path]:
    """The listed files, and what the command names, are found from the run's folder too."""
    home, links = Path(call.folder).absolute(), []
    named = [part for word in call.command[1:] for part in (word, word.partition("=")[2]) if part]
    for name in [*(os.path.relpath(file, home) for file in call.files), *named]:
        source, link = home / name, work / name
        inside = not os.path.isabs(name) and ".." not in Path(name).parts  # noqa: PTH117
        if inside and name != call.output and os.path.exists(source) and not link.exists():  # noqa: PTH110
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(source)
            links.append(link)
    return links


def _words(call: Call, work: Path) -> list[str]:
    values = {name: f"{value:.15g}" for name, value in call.point.items()}
    values |= {"output": str(work / call.output), "threads": str(call.threads)}

    def placed(text: str) -> str:
        path = Path(call.folder, text).absolute()
        is_path = re.search(r"[./]", text) and text != call.output and os.path.exists(path)  # noqa: PTH110
        return str(path) if is_path else text

    words = []
    for word in call.command:
        flag, equals, rest = (text := word.format_map(values)).partition("=")
        words.append(flag + equals + placed(rest) if rest else placed(text))
    return words


def _run(words: list[str], call: Call, work: Path, log: str) -> str:
    """What went wrong, if anything."""
    environment = os.environ | thread_settings(call.threads)
    environment.pop("PYTHONSAFEPATH", None)  # ours: a script must find the modules beside it
    with Path(log).open("w", errors="backslashreplace") as file:
        print(shlex.join(words), file=file, flush=True)
        streams = {"stdin": subprocess.DEVNULL, "stdout": file, "stderr": subprocess.STDOUT}
        try:
            process = psutil.Popen(words, cwd=work, env=environment, **streams)
        except OSError as error:
            return f"cannot be started ({words[0]}: {error.strerror})"
        try:
            code = int(process.wait(call.time_limit))
        except psutil.TimeoutExpired:
            for each in [*process.children(recursive=True), process]:
                with suppress(psutil.Error):
                    each.kill()
            process.wait()
            return f"was stopped at its time limit of {call.time_limit:g} s"
    if code:
        return f"failed with exit code {code}" if code > 0 else f"was killed by signal {-code}"
    return ""


def _lack(output: Path) -> str:
    found = list(output.parent.glob(output.name)) or [output]
    files = [file for path in found for file in (path, *path.rglob("*")) if file.is_file()]
    if any(file.stat().st_size for file in files):
        return ""
    return f"wrote no {output.name}, the file that `solver.output` names"
