"""The files that a command writes."""

import argparse
import itertools
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from swerom.exceptions import SweromError
from swerom.files.exports import companion_of
from swerom.files.netcdf import is_ours
from swerom.files.readers.listing import files_of


def protect(inputs: Sequence[str | Path], options: argparse.Namespace, *flags: str) -> str:
    """Refuse, before any work, outputs that could not be written or would replace an input.

    Returns the outputs' names, for a message.
    """
    outputs = {flag: getattr(options, flag) for flag in flags if getattr(options, flag)}
    for (flag, path), (other, twin) in itertools.combinations(outputs.items(), 2):
        if path.resolve() == twin.resolve():
            raise SweromError(f"{path}: --{flag} and --{other} need two different files.")
    existing = [Path(path) for path in inputs if os.path.isfile(path)]  # noqa: PTH113
    ours = {output.resolve() for output in outputs.values() if is_ours(output)}
    for path in inputs:
        with suppress(SweromError):  # it may name a variable; other faults show on reading
            files = files_of(path)
            # In a run of several files, what an earlier command wrote there is not read.
            existing += [file for file in files if len(files) == 1 or file.resolve() not in ours]
    for output in outputs.values():
        if output.exists() and not output.is_file():
            raise SweromError(f"{output}: is not a plain file. Name a file to write.")
        if output.exists() and any(map(output.samefile, existing)):
            raise SweromError(
                f"{output}: is an input, and would be overwritten. Name another file."
            )
        if beside := companion_of(output):
            for file in (*existing, *outputs.values()):
                if file.resolve().is_relative_to(beside.resolve()):
                    raise SweromError(f"{output}: would overwrite {file}. Name another file.")
        folder = next(parent for parent in output.absolute().parents if parent.exists())
        if not folder.is_dir() or not os.access(folder, os.W_OK):
            raise SweromError(f"{output}: cannot be written, as {folder} is no writable folder.")
    return " and ".join(map(str, outputs.values()))
