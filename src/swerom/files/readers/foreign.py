"""Formats that swerom does not read, but can name. Read as tables, they would mislead."""

import re
from pathlib import Path

from swerom.exceptions import SweromError
from swerom.files.readers.listing import NUMBER, kind_by_name

OWN_READER = "Read it with a function of your own: `reader=FILE.py:FUNCTION`."
IF_NO_TABLE = "If it is no table, read it with `reader=FILE.py:FUNCTION`."

OPENFOAM = (
    "is in OpenFOAM's own format, which swerom does not read. Run foamToVTK in the case and name"
    " the folder VTK, or give `reader=FILE.py:FUNCTION`."
)
COMSOL = (
    "is an export of COMSOL with a column for each time, which swerom does not read. Export a VTK"
    " file for each time, or give `reader=FILE.py:FUNCTION`."
)
MITGCM = (
    "is in MITgcm's binary format, which swerom does not read. Give `reader=FILE.py:FUNCTION`,"
    " with a function that calls the package xmitgcm, or convert it to NetCDF."
)
HEAD = 2**16  # bytes, in which a header shows
SIGNATURES = {
    OPENFOAM: re.compile(rb"^\s*FoamFile\s*\{", re.MULTILINE),
    # Such as "% x  y  T (K) @ t=0  T (K) @ t=0.1".
    COMSOL: re.compile(rb"^%.*? @ (\w+)=(\S+)\s.*? @ \1=(?!\2\s)", re.MULTILINE),
}


def require_known(path: Path) -> None:
    """Refuse a file or a folder in one of these formats."""
    for file in _samples(path):
        if file.suffix in (".data", ".meta") and _is_mitgcm(file):
            raise SweromError(MITGCM)
        with file.open("rb") as stream:
            head = stream.read(HEAD)
        for refusal, signature in SIGNATURES.items():
            if signature.search(head):
                raise SweromError(refusal)


def _samples(path: Path) -> list[Path]:
    """The file; or of a folder, a few that show its format, unless it holds one that we read."""
    if not path.is_dir():
        return [path] if path.is_file() else []
    inside = sorted(path.iterdir())
    if any(kind_by_name(each) not in ("", "text") for each in inside):
        return []
    times = [each for each in inside if each.is_dir() and re.fullmatch(NUMBER, each.name)]
    files = [path / "system/controlDict", *(f for time in times[:1] for f in time.iterdir())]
    files += [each for each in inside if each.suffix == ".meta"][:1]
    return [file for file in files if file.is_file()]


def _is_mitgcm(file: Path) -> bool:
    meta = file.with_suffix(".meta")
    return meta.is_file() and b"dimList" in meta.read_bytes()
