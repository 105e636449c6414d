"""A user's run, checked and copied into our layout."""

from pathlib import Path
from typing import Any

from swerom.exceptions import SweromError, respelled
from swerom.readers.copying import copy_snapshots
from swerom.readers.source import Options

KEYS = {name: f"snapshots.{name}" for name in Options.__annotations__} | {"times": "snapshots.time"}


def main(snapshots: str, run: list[str], options: dict[str, Any]) -> None:
    name = Path(run[0]).name + f" and {len(run) - 1} more" * (len(run) > 1)
    try:
        copy_snapshots(run if len(run) > 1 else run[0], name, Options(**options), snapshots)
    except SweromError as error:
        message = str(error).replace("`times=FILE`", "snapshots.time_file: FILE")
        raise SweromError(respelled(message, KEYS, ": ")) from error
