"""Digests of code and files. They follow content, so a touch or a branch switch changes none."""

import ast
import hashlib
import importlib.metadata
import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cache
from pathlib import Path

from swerom.bundle import PACKAGE, ROOT
from swerom.exceptions import SweromError

DISTRIBUTIONS = {"PIL": "pillow", "yaml": "pyyaml"}  # where the name to install is another
# Libraries that can change a result without being imported by name.
BEHIND = {"netCDF4": ["cftime"], "xarray": ["pandas", "cftime"], "numba": ["llvmlite"]}

State = tuple[int, ...]
_seen: dict[Path, tuple[State, str]] = {}


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="surrogateescape")).hexdigest()[:12]


def file_digest(path: Path) -> str:
    """Of the file as this process first saw it."""
    if path not in _seen:
        _seen[path] = state_of(path), content_digest(path)
    return _seen[path][1]


def states(paths: Iterable[Path]) -> dict[Path, State]:
    """What any write to these files would change. It fails if one has left its digest."""
    found = {path: state_of(path) for path in paths}
    for path, state in found.items():
        if state != _seen[path][0]:
            if content_digest(path) != file_digest(path):
                raise changed(path)
            _seen[path] = state, file_digest(path)
    return found


def watched(files: Collection[Path], relist: Callable[[], None]) -> Callable[[], None]:
    """A check that fails once one of the files is written to. `relist` fails if any come or go."""

    def look() -> dict[Path, State]:
        relist()
        return states(files)

    before = look()

    def require_unchanged() -> None:
        if written := [path for path, state in look().items() if state != before[path]]:
            raise changed(written[0])

    return require_unchanged


def changed(path: str | Path) -> SweromError:
    return SweromError(f"{path}: changed while the workflow ran. Run the same command again.")


@cache
def code_digest(path: Path) -> str:
    """Of a source file, all of swerom that it imports, and the versions of their libraries."""
    files, libraries = dependencies(path)
    parts = sorted(map(file_digest, files)) + [f"{n} {version(n)}" for n in sorted(libraries)]
    return digest("\n".join(parts))


@cache
def dependencies(path: Path) -> tuple[set[Path], set[str]]:
    files, libraries, pending = set(), set(), [path]
    while pending:
        if (file := pending.pop()) not in files:
            files.add(file)
            ours, theirs = _imports(file)
            pending += ours
            libraries |= theirs
    return files, libraries.union(*(BEHIND.get(name, ()) for name in libraries))


@cache
def version(library: str) -> str:
    try:
        return importlib.metadata.version(DISTRIBUTIONS.get(library, library))
    except importlib.metadata.PackageNotFoundError:
        return "absent"


@cache
def source(module: str) -> Path | None:
    """The file of one of our modules or packages."""
    stem = PACKAGE.joinpath(*module.split(".")[1:])
    return next((p for p in (stem / "__init__.py", stem.with_suffix(".py")) if p.is_file()), None)


@cache
def _imports(path: Path) -> tuple[list[Path], set[str]]:
    """Our files that a file imports, the packages above it among them; and the libraries."""
    try:
        names = list(_imported(ast.parse(path.read_bytes(), path).body))
    except SyntaxError as error:
        raise SweromError(f"{path}, line {error.lineno}: {error.msg}.") from error
    ours = [source(name) for name in names if name.partition(".")[0] == "swerom"]
    above = [p / "__init__.py" for p in path.parents if p.is_relative_to(PACKAGE)]
    roots = {name.partition(".")[0] for name in names} - {"swerom", *sys.stdlib_module_names}
    if not path.is_relative_to(ROOT / "scripts") and not above:  # a user's, with modules beside it
        stems = [path.parent.joinpath(*name.split(".")) for name in names]
        ours += [file for stem in stems for file in (stem / "__init__.py", Path(f"{stem}.py"))]
    return [file for file in (*ours, *above) if file and file.is_file()], roots


def _imported(statements: Iterable[ast.AST]) -> Iterator[str]:
    """At any depth, but for those that only a type checker sees."""
    for node in statements:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))
        elif isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING":
            yield from _imported(node.orelse)
        else:
            for block in ("body", "orelse", "handlers", "finalbody", "cases"):
                yield from _imported(getattr(node, block, ()))


def state_of(path: Path) -> State:
    try:
        stat = path.stat()
    except OSError as error:
        raise SweromError(f"{path}: {error.strerror}.") from error
    return stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns


def content_digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise SweromError(f"{path}: {error.strerror}.") from error
