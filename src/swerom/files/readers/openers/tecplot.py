"""Tecplot's text: the names of the variables, then zones that are steps or pieces of a mesh."""

import re
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from swerom.data.grids import shapes
from swerom.exceptions import SweromError
from swerom.files.readers import geometry
from swerom.files.readers.openers import meshes
from swerom.files.readers.openers.headings import (
    TimeClaim,
    bare,
    claim,
    identifier,
    split,
    units_in,
)
from swerom.files.readers.openers.pieces import whole
from swerom.files.readers.openers.spreadsheets import sheet_from
from swerom.files.readers.openers.tables import open_sheet
from swerom.files.readers.openers.text import open_text
from swerom.files.readers.source import NoSnapshots, Options, Source

RECORD = re.compile(
    r"(?im)^[ \t]*(VARIABLES|ZONE|TITLE|FILETYPE|TEXT|GEOMETRY|CUSTOMLABELS|\w+AUXDATA)\b"
)
SETTING = re.compile(
    r"""[\s,]*(?:AUXDATA\s+)?([A-Za-z][\w.]*)\s*=\s*("[^"]*"|'[^']*'|\([^)]*\)|[^\s,]+)"""
)
NUMBER = r"[-+]?[\d.]+(?:[eE][-+]?\d+)?"
ELEMENTS = {
    "LINESEG": shapes.LINE,
    "TRIANGLE": shapes.TRIANGLE,
    "QUADRILATERAL": shapes.QUAD,
    "TETRAHEDRON": shapes.TETRA,
    "BRICK": shapes.HEXAHEDRON,
}


class Zone(NamedTuple):
    time: float | None
    titled: float | None  # the time in its title
    columns: list[NDArray[Any]]  # of each variable
    centred: set[int]  # the variables that lie in the cells
    shape: tuple[int, ...]  # K, J, I
    cells: geometry.Cells | None  # unless it is ordered


def open_tecplot(path: Path, options: Options, stack: ExitStack) -> Source:
    labels, zones = _read(path)
    axes = [k for axis in "xyz" for k, label in enumerate(labels) if _axis(label) == axis]
    timed = any(claim(label) > TimeClaim.WEAK for label in labels)
    untimed = all(zone.time is None for zone in zones)
    if untimed and (timed or (not axes and len(zones) == 1)) and not zones[0].centred:  # a history
        rows = np.vstack([np.stack(zone.columns, axis=-1) for zone in zones]).tolist()
        return open_sheet(sheet_from([labels, *rows]), options, stack)
    times, steps = _steps(zones, axes)
    names = {identifier(split(label)[0]) or f"V{k + 1}": k for k, label in enumerate(labels)}
    if len(names) < len(labels):
        names = {f"{identifier(label)}_{k + 1}": k for k, label in enumerate(labels)}
    fields = {
        n: k for n, k in names.items() if k not in axes and claim(labels[k]) <= TimeClaim.WEAK
    }
    first = meshes.arrays_of(whole([_mesh(zone, axes, fields) for zone in steps[0]]))
    for name, k in [*fields.items(), *zip("xyz", axes, strict=False)]:
        if name in first:
            first[name] = replace(first[name], attrs=units_in(labels[k]), label=labels[k])

    def load(step: int, name: str) -> NDArray[Any]:
        return np.concatenate([zone.columns[fields[name]] for zone in steps[step]])

    return meshes.over_time(first, load, times)


def _read(path: Path) -> tuple[list[str], list[Zone]]:
    with open_text(path) as file:
        parts = RECORD.split(re.sub(r"(?m)^[ \t]*#.*$", "", file.read()))
    labels = list[str]()
    zones = list[Zone]()
    for keyword, text in zip(parts[1::2], parts[2::2], strict=True):
        if keyword.upper() == "VARIABLES":  # numbers may follow with no ZONE before them
            heading, text = [*re.split(r"\n(?=[ \t]*[-+.\d])", text, maxsplit=1), ""][:2]
            found = re.findall(r""""([^"]*)"|'([^']*)'|([^\s,="'\\]+)""", heading)
            labels = ["".join(groups).strip() for groups in found]
        if keyword.upper() in ("VARIABLES", "ZONE") and text.strip():
            zones.append(_zone(text, labels, zones))
    if not zones:
        raise NoSnapshots("names Tecplot variables, but holds no values.")
    if not any(zone.time for zone in zones):  # Tecplot gives static zones a SOLUTIONTIME of 0
        zones = [z if z.titled is None else z._replace(time=z.titled) for z in zones]
    return labels, zones


def _zone(text: str, labels: list[str], before: list[Zone]) -> Zone:
    settings = {}
    at = 0
    while setting := SETTING.match(text, at):
        settings[setting[1].upper()] = setting[2].strip("\"'").upper()
        at = setting.end()
    text = text[at:].replace(",", " ").strip()
    text = _written_out(text)
    numbers = np.array(text.split(), float)
    columns = _shared(settings, before)
    passive = _listed(settings.get("PASSIVEVARLIST", ""))
    own = [k for k in range(len(labels)) if k not in columns and k not in passive]
    centred = _centred(settings)
    element = settings.get("ET") or settings.get("ZONETYPE", "ORDERED").removeprefix("FE")
    if element not in (*ELEMENTS, "ORDERED"):
        raise SweromError(f"has a zone of the type {element}, which swerom does not read.")
    nodes = (
        settings.get("I") or settings.get("N") or settings.get("NODES") or len(numbers) // len(own)
    )
    shape = (int(settings.get("K", 1)), int(settings.get("J", 1)), int(nodes))
    cells = int(
        settings.get("E") or settings.get("ELEMENTS") or np.prod(np.subtract(shape, 1).clip(1))
    )
    sizes = [cells if k in centred else int(np.prod(shape)) for k in own]
    values, rest = np.split(numbers, [sum(sizes)])
    if len(values) < sum(sizes) or (element == "ORDERED" and len(rest)):
        raise SweromError(
            f"zone {len(before) + 1} has {len(numbers):,} numbers, but its header calls for"
            f" {sum(sizes):,}. Is the file truncated?"
        )
    packing = settings.get("DATAPACKING") or settings.get("F")
    if not packing and not centred:
        packing = _packing(text, len(own), len(values))
    if packing and "POINT" in packing:
        values = values.reshape(-1, len(own)).T.ravel()
    columns |= dict(zip(own, np.split(values, np.cumsum(sizes)[:-1]), strict=True))
    for k in passive:  # such a variable has no values in this zone, and such an axis is flat
        fill = 0 if _axis(labels[k]) in ("x", "y", "z") else np.nan
        columns[k] = np.full(cells if k in centred else np.prod(shape), fill, float)
    lent = before[int(settings.get("CONNECTIVITYSHAREZONE", 0)) - 1].cells if before else None
    mesh = None if element == "ORDERED" else _cells(rest, cells, ELEMENTS[element]) or lent
    ordered = [columns[k] for k in range(len(labels))]
    return Zone(*_times(settings), ordered, centred, shape, mesh)


def _written_out(text: str) -> str:
    """3*0.5 is 0.5 three times, and 1D3 is 1e3."""
    text = re.sub(r"(\d+)\*(\S+)", lambda m: f"{m[2]} " * int(m[1]), text) if "*" in text else text
    return text.replace("D", "e").replace("d", "e")


def _packing(text: str, variables: int, count: int) -> str:
    """By the lines of the first `count` numbers. Versions of Tecplot differ in their default."""
    ends = np.unique(np.cumsum([0, *(len(line.split()) for line in text.splitlines())]))
    ends = ends[ends <= count]
    lengths = np.diff(ends)
    if (lengths == variables).all():
        return "POINT"
    if (lengths == 1).all() or not np.isin(np.arange(0, count, variables), ends).all():
        return "BLOCK"
    raise SweromError(
        "has a zone that does not say how its values are packed, and whose lines fit both ways."
        " Add DATAPACKING=POINT or DATAPACKING=BLOCK to each ZONE."
    )


def _shared(settings: dict[str, str], before: list[Zone]) -> dict[int, NDArray[Any]]:
    """The variables that an earlier zone lends: by default the last."""
    lists = re.findall(r"\[([^\]]*)\](?:\s*=\s*(\d+))?", settings.get("VARSHARELIST", ""))
    lists += [(settings["D"], "")] if "D" in settings else []
    return {k: before[int(zone or 0) - 1].columns[k] for text, zone in lists for k in _listed(text)}


def _centred(settings: dict[str, str]) -> set[int]:
    text = settings.get("VARLOCATION", "")
    if "=" not in text:
        return {k for k, word in enumerate(re.findall(r"[A-Z]+", text)) if word != "NODAL"}
    lists = re.findall(r"(\[[^\]]*\]|\d+)\s*=\s*CELL", text)
    return {k for each in lists for k in _listed(each)}


def _listed(text: str) -> list[int]:
    """1-3, 5 are the variables 0, 1, 2 and 4."""
    spans = re.findall(r"(\d+)(?:\s*-\s*(\d+))?", text)
    return [k for first, last in spans for k in range(int(first) - 1, int(last or first))]


def _cells(listing: NDArray[Any], count: int, kind: int) -> geometry.Cells | None:
    if not len(listing):
        return None
    nodes = listing.reshape(count, shapes.SHAPES[kind].corners).astype(np.int32) - 1
    return geometry.Cells(nodes, np.full(count, kind, np.int32))


def _times(settings: dict[str, str]) -> tuple[float | None, float | None]:
    """The zone's time, and that in its title, which stands in if there is no other."""
    found = re.search(rf"\b(?:T\s*=|TIME\s*[=:]?)\s*({NUMBER})", settings.get("T", ""))
    titled = float(found[1]) if found else None
    if text := settings.get("SOLUTIONTIME") or settings.get("TIME"):
        return float(text.replace("D", "E")), titled
    return titled, titled


def _steps(zones: list[Zone], axes: list[int]) -> tuple[list[float | None], list[list[Zone]]]:
    """A zone begins a step if its time is new, or if it lies where the first one does."""

    def alike(zone: Zone, other: Zone) -> bool:
        same = (np.array_equal(zone.columns[k], other.columns[k]) for k in axes)
        return zone.shape == other.shape and all(same)

    zones = [zone for zone in zones if zone.time is not None] or zones
    steps: list[list[Zone]] = []
    waiting: dict[float | None, list[Zone]] = {}  # a file may give one piece at all times first
    for zone in zones:
        if zone.time not in waiting or alike(zone, waiting[zone.time][0]):
            steps.append([])
            waiting[zone.time] = steps[-1]
        waiting[zone.time].append(zone)
    if not all(len(step) == len(steps[0]) and all(map(alike, step, steps[0])) for step in steps):
        raise SweromError(meshes.MOVES)
    return [step[0].time for step in steps], steps


def _mesh(zone: Zone, axes: list[int], fields: dict[str, int]) -> meshes.MeshPiece:
    places = [zone.columns[k] for k in axes] or [np.arange(float(np.prod(zone.shape)))]
    points = np.stack(places, axis=-1)
    mesh = (
        meshes.unstructured(points, zone.cells)
        if zone.cells
        else meshes.structured(points, zone.shape)
    )
    return mesh._replace(
        at_points={name: zone.columns[k] for name, k in fields.items() if k not in zone.centred},
        in_cells={name: zone.columns[k] for name, k in fields.items() if k in zone.centred},
    )


def _axis(label: str) -> str:
    return re.sub(r"[-_ ]?coord(inate)?[-_ ]?", "", bare(label))
