"""VTK files. Each is one snapshot, or a piece of one.

The formats are read here, since VTK's own library takes over 600 MB, and meshio mixes up raw
appended arrays and drops cells.
"""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from swerom.files.readers.indexes import WHOLES, pieces_of
from swerom.files.readers.openers.meshes import MeshPiece, arrays_of, at_time
from swerom.files.readers.openers.pieces import whole
from swerom.files.readers.openers.vtk_legacy import read_legacy
from swerom.files.readers.openers.vtk_xml import field_data, read_xml
from swerom.files.readers.source import Options, Source, Stored


def open_vtk(path: Path, options: Options, stack: ExitStack) -> Source:
    return open_pieces([path], None)


def open_pieces(paths: Sequence[Path], time: float | None) -> Source:
    """The time is that of an index, or else that in the list of pieces, or else the mesh's own."""
    meshes = [mesh for path in paths for piece in pieces_of(path) for mesh in _read(piece)]
    about = dict(meshes[0].scalars)
    if paths[0].suffix.lower() in WHOLES:
        about |= field_data(paths[0].read_bytes())
    scalars = {
        name: Stored.of(value.reshape(()), dims=())
        for name, value in about.items()
        if value.size == 1
    }
    source = Source(scalars | arrays_of(whole(meshes)), snapshot=True)
    return source if time is None else at_time(source, time)


def _read(path: Path) -> list[MeshPiece]:
    content = path.read_bytes()
    return [read_legacy(content)] if content.startswith(b"# vtk") else read_xml(content)
