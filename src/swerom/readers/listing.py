"""Which files make up a run. Workflows plan with this, so it needs only the standard library."""

import glob
import json
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from swerom.exceptions import SweromError

SIGNATURES = {
    "npy": rb"\x93NUMPY",
    "npz": rb"PK[\x03\x05]",
    "matlab": rb"MATLAB \d",
    "netcdf": rb"CDF[\x01\x02\x05]",
    "hdf5": rb"\x89HDF|.{512}\x89HDF",
    "pickle": rb"\x80[\x02-\x05]",
    "grib": rb"GRIB...[\x01\x02]",
    "vtk": rb"# vtk DataFile|\W*<.*VTKFile",
}
SUFFIXES = {
    "npy": ".npy",
    "npz": ".npz",
    "matlab": ".mat",
    "netcdf": ".nc .nc4",
    "hdf5": ".h5 .hdf5",
    "grib": ".grib .grib2 .grb .grb2",
    "vtk": ".vtk .vtu .vti .vtr .vts .vtp .pvtu .vtm",
    "text": ".csv .tsv .dat .txt .asc .xy",
}
NUMBER = r"\d+(?:\.\d+)?(?:[eE][-+]\d+)?"
ZARR_MARKS = ("zarr.json", ".zgroup", ".zarray")
INDEXES = (".pvd", ".series")  # these list files, and their times
WHOLES = (".pvtu", ".pvti", ".pvtr", ".pvts", ".pvtp", ".vtm")  # these list the pieces of a mesh
NOTES = re.compile(
    r"(readme|licen[cs]e|notes?|log|namelist|makefile|rsl)(\W|$)|[.~#]|.*[._-]log\.txt$"
    r"|.*(~|\.(log|err|md|rst|py|sh|m|json|ya?ml|toml|ini|png|jpe?g|gif|pdf|mp4|xlsx|docx|idx|bak))$",
    re.IGNORECASE,
)


class Member(NamedTuple):
    """A file of a run; or several, if an index lists one snapshot in pieces."""

    paths: tuple[Path, ...]
    time: float | None = None  # if an index gives it


def files_of(path_or_pattern: str | Path) -> list[Path]:
    """Every plain file that reading this run depends on, in a fixed order."""
    found = []
    for path in _chosen(_named(path_or_pattern)):
        if path.is_dir():
            found += sorted(file for file in path.rglob("*") if file.is_file())
        else:
            found += _with_references(path)
    return list(dict.fromkeys(found))


def members_of(run: Sequence[str | Path], but: str | Path | None = None) -> list[Member]:
    """The parts of a run: in the order of its index, or else of the numbers in their names."""
    named = [path for each in run for path in _named(each)]
    if but and os.path.isfile(but):  # the times may lie among the steps  # noqa: PTH113
        named = [path for path in named if not path.samefile(but)] or named
    members = []
    for path in _chosen(named):
        members += _indexed(path) if path.suffix.lower() in INDEXES else [Member((path,))]
    return members


def is_one_file(path: str | Path) -> bool:
    """Not a folder, a pattern or an index. A Zarr store counts as a file."""
    path = Path(path)
    return _is_store(path) or (os.path.isfile(path) and path.suffix.lower() not in INDEXES)  # noqa: PTH113


def kind_of(path: Path) -> str:
    """The container, as the first bytes tell. What has no signature may be text."""
    if _is_store(path):
        return "zarr"
    with path.open("rb") as file:
        head = file.read(1024)
    return next((kind for kind, mark in SIGNATURES.items() if re.match(mark, head, re.S)), "text")


def kind_by_name(path: Path) -> str:
    return next((k for k, known in SUFFIXES.items() if path.suffix.lower() in known.split()), "")


def pieces_of(path: Path) -> list[Path]:
    """The files that hold a mesh's values. Of OpenFOAM's blocks, that is the interior."""
    if path.suffix.lower() not in WHOLES:
        return [path]
    nodes = [node for node in _xml(path).iter() if node.get("Source") or node.get("file")]
    nodes = [node for node in nodes if node.get("name") == "internal"] or nodes
    pieces = [_beside(path, node.get("Source") or node.attrib["file"]) for node in nodes]
    if not pieces or any(piece.suffix == path.suffix for piece in pieces):
        raise SweromError(f"{path}: lists no pieces of a mesh. Save it again.")
    return [file for piece in pieces for file in pieces_of(piece)]


def _named(run: str | Path) -> list[Path]:
    """The file itself, or what is in the folder or matches the pattern."""
    path = Path(run)
    try:
        if path.is_dir() and not _is_store(path):
            found, lack = list(path.iterdir()), "holds no files of snapshots"
            if not any(_is_data(each) for each in found):  # there may be a folder per step
                found = [f for d in found if d.is_dir() and d.name[0] != "." for f in d.iterdir()]
        elif path.exists():
            return [path]
        elif re.search(r"[*?[]", str(run)):
            # Brackets may be part of a name, and a folder that exists is no pattern.
            base = next(folder for folder in path.parents if folder.is_dir())
            rest = str(path.relative_to(base))
            matches = (glob.glob(p, root_dir=base, recursive=True) for p in (_plain(rest), rest))  # noqa: PTH207
            found, lack = (
                [base / name for name in next(filter(None, matches), [])],
                "matches no file",
            )
        else:
            found, lack = [], "No such file or directory"
        found = [file for file in found if file.is_file() or _is_store(file)]
    except OSError as error:
        raise SweromError(f"{run}: {error.strerror}.") from error
    found = [f for f in found if not NOTES.match(f.name) or (f.match(path.name) and _typed(path))]
    if not found:
        raise SweromError(f"{run}: {lack}.")
    return found


def _is_data(path: Path) -> bool:
    return (path.is_file() or _is_store(path)) and not NOTES.match(path.name)


def _plain(pattern: str) -> str:
    return pattern.replace("[", "[[]")


def _typed(pattern: Path) -> bool:
    """Whether a pattern asks for what would else pass for notes, as `log.*` does."""
    return bool(NOTES.match(pattern.name))


def _chosen(paths: list[Path]) -> list[Path]:
    """Of a mixed lot, those that hold the run: the indexes, or else the commonest container."""
    if len(paths) == 1:
        return paths
    paths = sorted(set(paths), key=natural)
    for suffixes in (INDEXES, WHOLES):
        if listing := [path for path in paths if path.suffix.lower() in suffixes]:
            return listing
    kinds = {path: _family(path) for path in paths}
    counts = Counter(kinds.values())
    best = max(counts, key=lambda kind: (kind != "other", counts[kind], not kind.startswith(".")))
    return [path for path in paths if kinds[path] == best]


def _family(path: Path) -> str:
    """The name counts before the content, so that a damaged file is never passed over."""
    try:
        kind = "zarr" if path.is_dir() else kind_by_name(path) or kind_of(path)
    except OSError as error:
        raise SweromError(f"{path}: {error.strerror}.") from error
    if kind == "text":
        return path.suffix.lower() if kind_by_name(path) else "other"
    return {"hdf5": "netcdf", "pickle": "other"}.get(kind, kind)


def natural(path: str | Path) -> tuple[list[str | float], str]:
    """By the numbers in a name: 2 before 10, and 0.25 before 0.5."""
    parts = re.split(f"({NUMBER})", str(path))
    return [float(part) if k % 2 else part for k, part in enumerate(parts)], str(path)


def _is_store(path: Path) -> bool:
    return os.path.isdir(path) and any((path / mark).exists() for mark in ZARR_MARKS)  # noqa: PTH112


def _with_references(path: Path) -> Iterator[Path]:
    yield path
    if path.suffix.lower() in INDEXES:
        for member in _indexed(path):
            for file in member.paths:
                yield from _with_references(file)
    else:
        yield from pieces_of(path)


def _indexed(index: Path) -> list[Member]:
    try:
        if index.suffix.lower() == ".pvd":
            nodes = _xml(index).iter("DataSet")
            entries = [(n.attrib["file"], n.get("timestep"), n.get("part")) for n in nodes]
        else:
            files = json.loads(index.read_bytes())["files"]
            entries = [(file["name"], file["time"], None) for file in files]
        # A restarted run lists a time again, and the later entry wins.
        steps: dict[float | None, dict[str | None, Path]] = {}
        for name, time, part in entries:
            key = None if time is None else float(time)
            steps.setdefault(key, {})[name if key is None else part] = _beside(index, name)
    except SweromError:
        raise
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise SweromError(f"{index}: is truncated or damaged ({error}). Save it again.") from error
    if not steps:
        raise SweromError(f"{index}: lists no files.")
    untimed = [Member((path,)) for path in steps.pop(None, {}).values()]
    return [Member(tuple(parts.values()), time) for time, parts in steps.items()] + untimed


def _xml(path: Path) -> ElementTree.Element:
    try:
        return ElementTree.parse(path).getroot()
    except (OSError, ValueError, LookupError, ElementTree.ParseError) as error:
        raise SweromError(f"{path}: is truncated or damaged ({error}). Save it again.") from error


def _beside(index: Path, name: str) -> Path:
    path = index.parent / name.replace("\\", "/")
    if not path.is_file() or path.suffix.lower() in INDEXES:
        raise SweromError(f"{index}: lists {name}, which is missing or no mesh. Copy it along.")
    return path
