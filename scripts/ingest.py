"""A user's run, checked and copied into our layout."""

import json
from pathlib import Path
from typing import Any

from swerom.exceptions import SweromError, respelled
from swerom.readers.copying import copy_snapshots
from swerom.readers.source import Options


def main(
    snapshots: str, run: list[str], solved: str, output: str | None, options: dict[str, Any]
) -> None:
    """The run is some files, or what a solver wrote beside the mark `solved`."""
    name = Path((run or [""])[0]).name + f" and {len(run) - 1} more" * (len(run) > 1)
    if output:
        point = json.loads(Path(solved).read_text())["parameters"]
        name = f"{output} at {', '.join(f'{n} = {x:g}' for n, x in point.items())}".removesuffix(
            " at "
        )
        run = [str(Path(solved).parent / output)]
    try:
        copy_snapshots(run if len(run) > 1 else run[0], name, Options(**options), snapshots)
    except SweromError as error:
        section = "solver" if output else "snapshots"
        keys = {key: f"{section}.{key}" for key in options} | {"times": f"{section}.time"}
        message = str(error).replace("`times=FILE`", f"{section}.time_file: FILE")
        raise SweromError(respelled(message, keys, ": ")) from error
