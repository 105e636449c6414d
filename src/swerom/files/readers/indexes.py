"""Files that refer to others: lists of steps, lists of pieces, and XDMF. Standard library only."""

import json
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from swerom.exceptions import SweromError

INDEXES = (".pvd", ".series")  # these list files, and their times
WHOLES = (".pvtu", ".pvti", ".pvtr", ".pvts", ".pvtp", ".vtm")  # these list the pieces of a mesh


class ListedFile(NamedTuple):
    """A file of a run; or several, if an index lists one snapshot in pieces."""

    paths: tuple[Path, ...]
    time: float | None = None  # if an index gives it


def steps_of(index: Path) -> list[ListedFile]:
    try:
        if index.suffix.lower() == ".pvd":
            nodes = _xml(index).iter("DataSet")
            entries = [(n.attrib["file"], n.get("timestep"), _piece(n)) for n in nodes]
        else:
            files = json.loads(index.read_bytes())["files"]
            entries = [(file["name"], file["time"], "") for file in files]
        # A restarted run lists a time again, and the later entry wins.
        steps: dict[float | None, dict[str, Path]] = {}
        for name, time, part in entries:
            key = None if time is None else float(time)
            steps.setdefault(key, {})[name if key is None else part] = _beside(index, name)
    except SweromError:
        raise
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise SweromError(f"{index}: is truncated or damaged ({error}). Save it again.") from error
    if not steps:
        raise SweromError(f"{index}: lists no files.")
    untimed = [ListedFile((path,)) for path in steps.pop(None, {}).values()]
    return [ListedFile(tuple(parts.values()), time) for time, parts in steps.items()] + untimed


def _piece(entry: ElementTree.Element) -> str:
    """What tells apart the entries of a collection that share a time."""
    return repr([entry.get("group", ""), entry.get("name", ""), entry.get("part", "0")])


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


def xdmf_tree(path: Path, within: tuple[Path, ...] = ()) -> tuple[ElementTree.Element, list[Path]]:
    """An XDMF file with its includes in place, and the files that it depends on.

    An item whose values lie in another file gets the attribute `path`.
    """
    if path.resolve() in within:
        raise SweromError(f"{path}: includes itself. Save it again.")
    root = _xml(path)
    files = [path]
    for item in root.iter("DataItem"):
        if (kind := item.get("Format", "").upper()) in ("HDF", "BINARY") and not len(item):
            name = (item.text or "").strip()
            if not item.get("Reference"):
                files.append(_beside(path, name.rpartition(":")[0] if kind == "HDF" else name))
                item.set("path", str(files[-1]))

    @cache
    def included(name: str, pointer: str) -> list[ElementTree.Element]:
        tree, more = (
            xdmf_tree(_beside(path, name), (*within, path.resolve())) if name else (root, [])
        )
        files.extend(more)
        return selected(tree, pointer) if pointer else [tree]

    for parent in list(root.iter()):
        for child in [child for child in parent if child.tag.endswith("}include")]:
            at = list(parent).index(child)
            found = included(child.get("href"), child.get("xpointer"))
            parent[at : at + 1] = found
    return root, list(dict.fromkeys(files))


def selected(root: ElementTree.Element, pointer: str) -> list[ElementTree.Element]:
    """What an XPointer names, in the forms that writers of XDMF use."""
    if places := re.fullmatch(r"element\(/1((?:/\d+)+)\)", pointer):
        for place in places[1].split("/")[1:]:
            root = root[int(place) - 1]
        return [root]
    path = re.sub(r"^xpointer\((.*)\)$", r"\1", pointer.strip())
    document = ElementTree.Element("document")
    tags = re.findall(r"self::(\w+)", path)
    document.append(root)
    try:
        found = document.findall("." + re.sub(r"\[self::[^\]]*\]", "", path))
    except (SyntaxError, KeyError, TypeError) as error:
        raise SweromError(
            f"refers to {pointer}, a form of XPath that swerom cannot follow."
        ) from error
    return [node for node in found if not tags or node.tag in tags]


def _xml(path: Path) -> ElementTree.Element:
    try:
        return ElementTree.parse(path).getroot()
    except (OSError, ValueError, LookupError, ElementTree.ParseError) as error:
        raise SweromError(f"{path}: is truncated or damaged ({error}). Save it again.") from error


def _beside(index: Path, name: str) -> Path:
    """A backslash may be part of the name, or part folders as on Windows."""
    for path in (index.parent / name, index.parent / name.replace("\\", "/")):
        if path.is_file() and path.suffix.lower() not in INDEXES:
            return path
    raise SweromError(f"{index}: lists {name}, which is missing or no mesh. Copy it along.")
