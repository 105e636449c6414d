"""A user's run, checked and copied into our layout."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from swerom.exceptions import SweromError, respelled, some_of
from swerom.files.atomic import replacing
from swerom.files.netcdf import appending
from swerom.files.readers.allotting import names_in
from swerom.files.readers.copying import copy_snapshots
from swerom.files.readers.inputs import read_inputs
from swerom.files.readers.own_reader import reader_of
from swerom.files.readers.source import Options
from swerom.files.readers.weights import read_weights
from swerom.files.snapshots import on_disk
from swerom.files.spaces import put_inputs, put_root
from swerom.reduction.points import point_text


def main(
    snapshots: str,
    run: list[str],
    solved: str,
    output: str | None,
    options: dict[str, Any],
    driving: dict[str, Any],
) -> None:
    """The run is some files, or what a solver wrote beside the mark `solved`."""
    name = some_of([Path(path).name for path in run], most=1)
    if output:
        point = json.loads(Path(solved).read_text())["parameters"]
        name = f"{output} at {point_text(point)}" if point else output
        run = [str(Path(solved).parent / output)]

    def found(given: Any) -> Any:
        own = Path(solved).parent / given if output and given else None
        return str(own) if own and own.exists() else given

    sources = [(label, found(given)) for label, given in driving["inputs"]]
    item = run if len(run) > 1 else run[0]
    try:
        aside = names_in([source for _, source in sources])
        how = replace(Options(**options), reader=reader_of(options["reader"]), aside=aside)
        with replacing(snapshots) as partial:
            origin = copy_snapshots(item, name, how, partial)
            copy = on_disk(str(partial))
            inputs = read_inputs(sources, copy, origin)
            root = read_weights(found(driving["weights"]), copy, origin)
            with appending(partial) as file:
                put_inputs(file, inputs)
                put_root(file, root)
    except SweromError as error:
        section = "solver" if output else "snapshots"
        keys = {key: f"{section}.{key}" for key in (*options, *driving)} | {
            "times": f"{section}.time"
        }
        message = str(error).replace("`times=FILE`", f"{section}.time_file: FILE")
        raise SweromError(respelled(message, keys, ": ")) from error
