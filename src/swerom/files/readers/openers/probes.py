"""OpenFOAM's probes: a file per field, with the places in comments and then a row per time."""

import re
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from swerom.exceptions import SweromError
from swerom.files.readers.openers.text import open_text
from swerom.files.readers.points import on_points
from swerom.files.readers.source import NoSnapshots, Options, Source, Stored


def open_probes(path: Path, options: Options, stack: ExitStack) -> Source:
    places = {}
    listed = list[str]()
    rows = list[np.ndarray]()
    with open_text(path) as file:
        for number, line in enumerate(file, start=1):
            if probe := re.match(r"#\s*Probe\s+(\d+)\s*\(([^)]*)\)", line):
                places[probe[1]] = probe[2].split()
            elif axis := re.match(r"#\s*[xyz]\s(.*)", line):  # older versions: a line per axis
                for k, place in enumerate(axis[1].split()):
                    places.setdefault(str(k), []).append(place)
            elif columns := re.fullmatch(r"#\s*(?:Probe|Time)((?:\s+\d+)+)\s*", line):
                listed = columns[1].split()  # those outside the mesh may be left out
            elif line.strip() and not line.startswith("#"):
                rows.append(np.array(re.sub(r"[()]", " ", line).split(), float))
                if len(rows[-1]) != len(rows[0]) or (len(rows[0]) - 1) % len(listed or places):
                    raise SweromError(f"line {number} lacks some probes. Is the file truncated?")
    if not rows:
        raise NoSnapshots("lists probes, but no values yet.")
    table = np.array(rows)
    points = np.array([places[k] for k in listed or places], float)
    values = {path.name: table[:, 1:].reshape(len(table), len(points), -1)}
    arrays = on_points(values, dict(zip("xyz", points.T, strict=False)), "point", timed=True)
    arrays["Time"] = Stored.of(table[:, 0], dims=("time",), coordinate=True)
    return Source(arrays, whole=True, clock="Time")
