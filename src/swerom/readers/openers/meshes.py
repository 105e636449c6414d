"""VTK meshes, through meshio. A file is one snapshot, or a piece of one."""

import io
import re
from collections.abc import Sequence
from contextlib import ExitStack, redirect_stderr
from pathlib import Path
from typing import Any

import numpy as np

from swerom.exceptions import SweromError
from swerom.readers.conventions import time_attributes
from swerom.readers.listing import pieces_of
from swerom.readers.points import Columns, on_points
from swerom.readers.source import Options, Source

UNREAD = rb'type="(ImageData|RectilinearGrid|StructuredGrid|PolyData)"|DATASET (POLYDATA)'
BOOKKEEPING = re.compile(r"vtk[A-Z]|(cell|patch|proc)ID$")


def open_mesh(path: Path, options: Options, stack: ExitStack) -> Source:
    return open_pieces([path], None)


def open_pieces(paths: Sequence[Path], time: float | None) -> Source:
    """Pieces are laid end to end. The time is that of an index, or else the mesh's own."""
    meshes = [_read(piece) for path in paths for piece in pieces_of(path)]
    at_points = _joined([mesh.point_data for mesh in meshes])
    in_cells = _joined([{n: np.concatenate(v) for n, v in m.cell_data.items()} for m in meshes])
    arrays = time_attributes("", meshes[0].field_data if time is None else {"time": time})
    if at_points:
        arrays |= on_points(at_points, _places([mesh.points for mesh in meshes], ""), "point")
    if in_cells:
        centres = [_centres(mesh.points, block.data) for mesh in meshes for block in mesh.cells]
        named = {"cell_" * (name in at_points) + name: v for name, v in in_cells.items()}
        arrays |= on_points(named, _places(centres, "cell_" * bool(at_points)), "cell")
    return Source(arrays, snapshot=True)


def _read(path: Path) -> Any:
    import meshio  # noqa: PLC0415

    content = path.read_bytes()
    if kind := re.search(UNREAD, content[:1024]):
        raise SweromError(
            f"is VTK {(kind[1] or kind[2]).decode()}, which meshio does not read. Save it as an"
            " unstructured grid (.vtu), as ParaView does after its filter Append Datasets."
        )
    # meshio.read would end the process on a fault. Of a broken array, meshio only prints a remark.
    with redirect_stderr(io.StringIO()) as remarks:
        mesh = (meshio.vtk if content.startswith(b"# vtk") else meshio.vtu).read(str(path))
    if "corrupt" in remarks.getvalue():
        raise ValueError("an array has the wrong size")
    if content.count(b"<Piece ") > 1:  # meshio would give the cells of the last piece alone
        mesh.cell_data = {}
    return mesh


def _joined(pieces: Sequence[Columns]) -> Columns:
    names = [name for name in pieces[0] if not BOOKKEEPING.match(name)]
    return {name: np.concatenate([piece[name] for piece in pieces]) for name in names}


def _places(points: Sequence[Any], prefix: str) -> Columns:
    return {prefix + name: axis for name, axis in zip("xyz", np.vstack(points).T, strict=False)}


def _centres(points: Any, cells: Any) -> Any:
    if isinstance(cells, np.ndarray):
        return points[cells].mean(axis=1)
    return np.array([points[np.unique(np.hstack(faces))].mean(axis=0) for faces in cells])
