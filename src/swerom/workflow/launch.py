"""`swerom run`: Snakemake on the packaged workflow."""

import json
import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NoReturn

from swerom.bundle import SNAKEFILE
from swerom.exceptions import SweromError
from swerom.files.atomic import write_text
from swerom.workflow.config.files import STANDS_FOR, read_yaml
from swerom.workflow.fingerprint import digest

FLAGS = ("--configfile", "--configfiles")


def launch(arguments: Sequence[str]) -> NoReturn:
    try:
        checked = list(_checked(arguments))
    except SweromError as error:
        sys.exit(f"error: {error}")
    # A user's own random.py or the like must not be imported, here or in a cluster job.
    environment = os.environ | {"PYTHONSAFEPATH": "1"}
    snakemake = [sys.executable, "-m", "snakemake", "--snakefile", str(SNAKEFILE)]
    os.execve(sys.executable, [*snakemake, *checked], environment)


def _checked(arguments: Sequence[str]) -> Iterator[str]:
    """Snakemake reads config files before the workflow can. So they are read here, sooner still."""
    flag = ""
    for argument in arguments:
        if argument.startswith("-"):
            flag, _, value = argument.partition("=")
            yield f"{flag}={_readable(value)}" if flag in FLAGS and value else argument
            flag = "" if value else flag
        else:
            yield _readable(argument) if flag in FLAGS else argument


def _readable(name: str) -> str:
    """The file itself, or if Snakemake could not read it, one that stands for it."""
    content = read_yaml(path := Path(name))
    data = path.read_bytes()
    if content and b"\0" not in data and data.decode(errors="ignore").encode() == data:
        return name
    stand_in = Path(f".snakemake/swerom/{digest(str(path.absolute()))}.json").absolute()
    write_text(stand_in, json.dumps({STANDS_FOR: str(path.absolute())}))
    return str(stand_in)
