"""Which files make up a run. Workflows plan with this, so it needs only the standard library."""

import glob
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from swerom.exceptions import SweromError
from swerom.files.readers.indexes import INDEXES, WHOLES, ListedFile, pieces_of, steps_of, xdmf_tree

SIGNATURES = {
    "npy": rb"\x93NUMPY",
    "zip": rb"PK[\x03\x05]",
    "compressed": rb"\x1f\x8b|BZh[1-9]1AY|\xfd7zXZ",
    "workbook": rb"\xd0\xcf\x11\xe0",
    "matlab": rb"MATLAB \d",
    "netcdf": rb"CDF[\x01\x02\x05]",
    "hdf5": rb"\x89HDF",
    "pickle": rb"\x80[\x02-\x05]",
    "grib": rb"[\x01\r\n -~]{0,80}GRIB...[\x01\x02]",  # perhaps after a bulletin's heading
    "vtk": rb"# vtk DataFile|\W*<.*VTKFile",
    "xdmf": rb"\W*<.*Xdmf",
    "octave": rb"([#%][^\n]*\n)?[#%] name: [^\n]*\n[#%] type: ",
    "probes": rb"\W*# *(Probe +0 *\(|x +[-\d][^\n]*\n# *y +[-\d])",
    "tecplot": rb"(?i)(\xef\xbb\xbf)?(\s*(#|TITLE|FILETYPE)[^\n]*\n)*\s*VARIABLES\s*="
    rb"(\s*[\"']|.*\bZONE\b|[^\n]*\n\s*[-+.\d])",
}
SUFFIXES = {
    "npy": ".npy",
    "zip": ".npz",
    "workbook": ".xlsx .xlsm .xlsb .xls .ods",
    "matlab": ".mat",
    "netcdf": ".nc .nc4",
    "hdf5": ".h5 .hdf5",
    "grib": ".grib .grib2 .grb .grb2",
    "vtk": ".vtk .vtu .vti .vtr .vts .vtp .pvtu .pvti .pvtr .pvts .pvtp .vtm",
    "xdmf": ".xdmf .xmf .xdmf2 .xdmf3",
    "text": ".csv .tsv .dat .txt .asc .xy",
}
NUMBER = r"\d+(?:\.\d+)?(?:[eE][-+]\d+)?"
PACKED = (".gz", ".bz2", ".xz")
ZARR_MARKS = ("zarr.json", ".zgroup", ".zarray")
NOTES = re.compile(
    r"(readme|licen[cs]e|notes?|log|namelist|makefile|rsl)(\W|$)|[.~#]|.*[._-]log\.txt$"
    r"|.*(~|\.(log|err|md|rst|py|sh|m|json|ya?ml|toml|ini|png|jpe?g|gif|pdf|mp4|docx|idx|bak))$",
    re.IGNORECASE,
)


def files_of(path_or_pattern: str | Path) -> list[Path]:
    """Every plain file that reading this run depends on, in a fixed order."""
    found = []
    for path in _chosen(_named(path_or_pattern)):
        if path.is_dir():
            found += sorted(file for file in path.rglob("*") if file.is_file())
        else:
            found += _with_references(path)
    return list(dict.fromkeys(found))


def members_of(run: Sequence[str | Path], but: str | Path | None = None) -> list[ListedFile]:
    """The parts of a run: in the order of its index, or else of the numbers in their names."""
    named = [path for each in run for path in _named(each)]
    if but and os.path.isfile(but):  # the times may lie among the steps  # noqa: PTH113
        named = [path for path in named if not path.samefile(but)] or named
    members = []
    for path in _chosen(named):
        members += steps_of(path) if path.suffix.lower() in INDEXES else [ListedFile((path,))]
    return members


def matches_of(run: str | Path) -> list[Path]:
    """For a user's own reader: a file or a folder as it is, or all that a pattern matches."""
    if os.path.exists(run):  # noqa: PTH110
        return [Path(run)]
    if not re.search(r"[*?[]", str(run)):
        raise SweromError(f"{run}: No such file or directory.")
    if not (found := _matching(Path(run))):
        raise SweromError(f"{run}: matches no file.")
    return sorted(found, key=natural)


def files_for(run: str | Path, count: int) -> list[str | Path]:
    """A pattern or a folder that has a file for each of so many runs stands for those files."""
    if is_one_file(run):
        return [run]
    found = matches_of(run)
    if os.path.isdir(run):  # noqa: PTH112
        found = [member.paths[0] for member in members_of([run])]
    return list(found) if len(found) == count else [run]


def is_one_file(path: str | Path) -> bool:
    """Not a folder, a pattern or an index. A Zarr store counts as a file."""
    path = Path(path)
    return _is_store(path) or (os.path.isfile(path) and path.suffix.lower() not in INDEXES)  # noqa: PTH113


def kind_of(path: Path) -> str:
    """The container, as the first bytes tell. What has no signature may be text."""
    if _is_store(path):
        return "zarr"
    with path.open("rb") as file:
        head = file.read(2048)
        if found := next((k for k, mark in SIGNATURES.items() if re.match(mark, head, re.S)), None):
            return found
        for power in range(9, path.stat().st_size.bit_length()):  # after a block of the user's
            file.seek(2**power)
            if file.read(8) == b"\x89HDF\r\n\x1a\n":
                return "hdf5"
    return "text"


def kind_by_name(path: Path) -> str:
    return next((k for k, known in SUFFIXES.items() if _suffix(path) in known.split()), "")


def _suffix(path: Path) -> str:
    """That of what is inside, if the file is compressed."""
    return (path.with_suffix("") if path.suffix.lower() in PACKED else path).suffix.lower()


def _named(run: str | Path) -> list[Path]:
    """The file itself, or what is in the folder or matches the pattern."""
    path = Path(run)
    try:
        if path.is_dir() and not _is_store(path):
            found = list(path.iterdir())
            lack = "holds no files of snapshots"
            if not any(_is_data(each) for each in found):  # there may be a folder per step
                found = [f for d in found if d.is_dir() and d.name[0] != "." for f in d.iterdir()]
        elif path.exists():
            return [path]
        elif re.search(r"[*?[]", str(run)):
            found = _matching(path)
            lack = "matches no file"
        else:
            found = []
            lack = "No such file or directory"
        found = [file for file in found if file.is_file() or _is_store(file)]
    except OSError as error:
        raise SweromError(f"{run}: {error.strerror}.") from error
    found = [f for f in found if not NOTES.match(f.name) or (f.match(path.name) and _typed(path))]
    if not found:
        raise SweromError(f"{run}: {lack}.")
    return found


def _matching(pattern: Path) -> list[Path]:
    """Brackets may be part of a name, and a folder that exists is no pattern."""
    base = next(folder for folder in pattern.parents if folder.is_dir())
    rest = str(pattern.relative_to(base))
    matches = (glob.glob(p, root_dir=base, recursive=True) for p in (_plain(rest), rest))  # noqa: PTH207
    return [base / name for name in next(filter(None, matches), [])]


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
    trees = [xdmf_tree(path)[1] for path in paths if kinds[path] == "xdmf"]
    included = {file for tree in trees for file in tree[1:]}
    paths = [path for path in paths if path not in included] or paths
    counts = Counter(kinds[path] for path in paths)
    best = max(
        counts, key=lambda k: (k != "other", k != "workbook", counts[k], k == "xdmf", k[0] != ".")
    )
    return [path for path in paths if kinds[path] == best]


def _family(path: Path) -> str:
    """The name counts before the content, so that a damaged file is never passed over."""
    try:
        kind = "zarr" if path.is_dir() else kind_by_name(path) or kind_of(path)
    except OSError as error:
        raise SweromError(f"{path}: {error.strerror}.") from error
    if kind == "text":
        return _suffix(path) if kind_by_name(path) else "other"
    return {"hdf5": "netcdf", "pickle": "other", "compressed": "other"}.get(kind, kind)


def natural(path: str | Path) -> tuple[list[str | float], str]:
    """By the numbers in a name: 2 before 10, and 0.25 before 0.5."""
    parts = re.split(f"({NUMBER})", str(path))
    return [float(part) if k % 2 else part for k, part in enumerate(parts)], str(path)


def _is_store(path: Path) -> bool:
    return os.path.isdir(path) and any((path / mark).exists() for mark in ZARR_MARKS)  # noqa: PTH112


def _with_references(path: Path) -> Iterator[Path]:
    yield path
    if path.suffix.lower() in INDEXES:
        for member in steps_of(path):
            for file in member.paths:
                yield from _with_references(file)
    elif _family(path) == "xdmf":
        yield from xdmf_tree(path)[1]
    else:
        yield from pieces_of(path)
