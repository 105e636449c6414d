"""A user's run, checked and copied into our layout."""

import json
import os
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from swerom.exceptions import MachineFault, SweromError, respelled, some_of
from swerom.files.atomic import replacing
from swerom.files.netcdf import appending, create
from swerom.files.readers.allotting import names_in
from swerom.files.readers.copying import copy_snapshots
from swerom.files.readers.ensembles import ensemble_in, member_name
from swerom.files.readers.inputs import read_inputs
from swerom.files.readers.own_reader import reader_of
from swerom.files.readers.source import Options
from swerom.files.readers.weights import read_weights
from swerom.files.snapshots import on_disk
from swerom.files.spaces import put_inputs, put_root
from swerom.reduction.points import ParameterValue, point_text
from swerom.workflow.solver import WAY_OUT

InFile: TypeAlias = tuple[list[tuple[str, list[ParameterValue]]], int]


def main(
    snapshots: str,
    run: list[str],
    member: InFile | None,
    solved: str,
    output: str | None,
    options: dict[str, Any],
    driving: dict[str, Any],
    may_fail: bool,
) -> None:
    """The run is some files, or what a solver wrote beside the mark `solved`.

    If that has failed and may do so, the file `snapshots` holds only the reason.
    """
    if not output:
        name = some_of([Path(path).name for path in run], most=1)
        _copy(run if len(run) > 1 else run[0], member, name, None, options, driving, snapshots)
        return
    mark = json.loads(Path(solved).read_text())
    folder = Path(os.path.relpath(solved)).parent
    at = f" at {point_text(mark['parameters'])}" if mark["parameters"] else ""
    if fault := mark.get("fault", ""):
        if not may_fail:
            raise SweromError(f"the solver{at} {fault}. To try again, delete {folder}. {WAY_OUT}")
    else:
        try:
            _copy(str(folder / output), None, output + at, folder, options, driving, snapshots)
        except SweromError as error:
            if isinstance(error, MachineFault):
                raise
            if not may_fail:
                raise SweromError(f"{error}\n  Its folder is {folder}. {WAY_OUT}") from error
            cause = str(error).removeprefix(f"{output}{at}: ").rstrip(".")
            fault = f"wrote nothing of use ({output}: {cause})"
    if fault:
        with create(snapshots, "failure", {"fault": fault}) as file:
            file.folder = str(folder)


def _copy(
    item: object,
    member: InFile | None,
    name: str,
    folder: Path | None,
    options: dict[str, Any],
    driving: dict[str, Any],
    snapshots: str,
) -> None:
    """`folder` is that of a solver's run, which may hold its inputs and weights too."""

    def found(given: Any) -> Any:
        own = folder / given if folder and given else None
        return str(own) if own and own.exists() else given

    sources = [(label, found(given)) for label, given in driving["inputs"]]
    try:
        aside = names_in([source for _, source in sources])
        how = replace(Options(**options), reader=reader_of(options["reader"]), aside=aside)
        with ExitStack() as stack, replacing(snapshots) as partial:
            if member:
                design, number = member
                item = ensemble_in(item, name, how, dict(design), stack)[number]
                name = member_name(name, number)
            origin = copy_snapshots(item, name, how, partial)
            copy = on_disk(str(partial))
            inputs = read_inputs(sources, copy, origin)
            root = read_weights(found(driving["weights"]), copy, origin)
            with appending(partial) as file:
                put_inputs(file, inputs)
                put_root(file, root)
                if folder:
                    file.folder = str(folder)
    except SweromError as error:
        section = "solver" if folder else "snapshots"
        keys = {key: f"{section}.{key}" for key in (*options, *driving)}
        keys["times"] = f"{section}.time"
        message = str(error).replace("`times=FILE`", f"{section}.time_file: FILE")
        raise type(error)(respelled(message, keys, ": ")) from error
