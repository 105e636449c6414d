"""Digests of Python code. They follow what it does, so comments and formatting change none."""

import ast
import importlib.metadata
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from swerom.bundle import PACKAGE, ROOT
from swerom.exceptions import SweromError
from swerom.workflow.fingerprint import digest, file_digest

BLOCKS = ("body", "orelse", "handlers", "finalbody", "cases")  # where statements hold others
DISTRIBUTIONS = {"PIL": "pillow", "yaml": "pyyaml"}  # where the name to install is another
# Libraries that can change a result without being imported by name.
BEHIND = {"netCDF4": ["cftime"], "xarray": ["pandas", "cftime"], "numba": ["llvmlite"]}


class Module(NamedTuple):
    digest: str  # of its syntax tree, without docstrings
    imports: list[str]


@cache
def code_digest(path: Path) -> str:
    """Of a source file, all of swerom that it imports, and the versions of their libraries."""
    files, libraries = dependencies(path)
    parts = sorted(_parsed(file).digest for file in files) + [
        f"{n} {version(n)}" for n in sorted(libraries)
    ]
    return digest("\n".join(parts))


@cache
def dependencies(path: Path) -> tuple[set[Path], set[str]]:
    files = set()
    libraries = set()
    pending = [path]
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
def _parsed(path: Path) -> Module:
    file_digest(path)  # its bytes are noted first, so that any later edit is noticed
    try:
        tree = ast.parse(path.read_bytes(), path)
    except SyntaxError as error:
        raise SweromError(f"{path}, line {error.lineno}: {error.msg}.") from error
    _drop_idle_statements(tree)
    return Module(digest(ast.dump(tree, annotate_fields=False)), list(_imported(tree.body)))


def _drop_idle_statements(node: ast.AST) -> None:
    for name in BLOCKS:
        if block := getattr(node, name, None):
            block[:] = [statement for statement in block if not _is_idle(statement)]
            for statement in block:
                _drop_idle_statements(statement)


def _is_idle(statement: ast.AST) -> bool:
    """A docstring, `...` or `pass`."""
    is_constant = isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
    return is_constant or isinstance(statement, ast.Pass)


@cache
def _imports(path: Path) -> tuple[list[Path], set[str]]:
    """Our files that a file imports, the packages above it among them; and the libraries."""
    names = _parsed(path).imports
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
        elif isinstance(node, ast.ImportFrom):  # `from . import x`, in a user's package
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING":
            yield from _imported(node.orelse)
        else:
            for block in BLOCKS:
                yield from _imported(getattr(node, block, ()))
