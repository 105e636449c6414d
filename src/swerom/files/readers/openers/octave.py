"""Octave's own text format, which its `save` writes unless it is told otherwise."""

import re
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from swerom.files.readers.openers.text import open_text
from swerom.files.readers.source import Options, Source, Stored

NUMERIC = re.compile(r"(global )?(float |u?int\d+ )?(complex )?(scalar|matrix)|(double_)?range")
ROUND_OFF = 1e-9  # of a step: a range includes an end that it misses by less


def open_octave(path: Path, options: Options, stack: ExitStack) -> Source:
    with open_text(path) as file:
        entries = re.split(r"(?m)^[#%] name: ", file.read())[1:]
    arrays = {}
    unread = {}
    owners: list[str] = []  # for each entry to come, the struct or cell array that it lies in
    for entry in entries:
        about = dict(re.findall(r"(?m)^[#%] (\w+): (.*)$", entry))
        name, _, rest = entry.partition("\n")
        owner = owners.pop() if owners else ""
        kind = about.get("type", "")
        name = owner + name.strip()
        text = re.sub(r"(?m)^[#%].*$", "", rest)
        if kind in ("scalar struct", "struct"):
            owners += [f"{name}."] * int(about["length"])
        elif "<" in name:
            continue
        elif NUMERIC.fullmatch(kind):
            arrays[name] = Stored.of(_values(kind, about, text))
        else:
            unread[name] = "text" if "string" in kind else f"an Octave {kind}"
    return Source(arrays, unread=unread)


def _values(kind: str, about: dict[str, str], text: str) -> np.ndarray:
    cells = re.sub(r"[(),]", " ", re.sub(r"\bNA\b", "nan", text)).split()
    numbers = np.array(cells, float)
    if "range" in kind:
        first, last, step = numbers[:3]
        return first + step * np.arange(np.floor((last - first) / step + ROUND_OFF) + 1)
    count = int(about.get("ndims", 0))
    values = numbers[count:].view(complex if "complex" in kind else float)
    if count:  # unlike a matrix, it is written by columns
        return values.reshape(numbers[:count].astype(int), order="F")
    return values.reshape([int(about[key]) for key in ("rows", "columns") if key in about])
