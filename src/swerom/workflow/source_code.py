"""Digests of Python code. They follow what it does, so comments and formatting change none."""

import ast
import importlib.metadata
import sys
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from swerom.bundle import PACKAGE, ROOT
from swerom.files.users_code import syntax_tree
from swerom.workflow.fingerprint import digest, file_digest

BLOCKS = ("body", "orelse", "handlers", "finalbody", "cases")  # where statements hold others
DISTRIBUTIONS = {"PIL": "pillow", "yaml": "pyyaml"}  # where the name to install is another
# Libraries that can change a result without being imported by name.
BEHIND = {"netCDF4": ["cftime"], "xarray": ["pandas", "cftime"], "numba": ["llvmlite"]}


class Module(NamedTuple):
    digest: str  # of its syntax tree, without docstrings
    imports: list[str]  # a relative one begins with its dots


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
    """The files that it imports at any depth, and the libraries. A user's may lie beside it."""
    is_ours = path.is_relative_to(ROOT / "scripts") or path.is_relative_to(PACKAGE)
    folder = None if is_ours else path.parent
    files: set[Path] = set()
    libraries: set[str] = set()
    pending = [path]
    while pending:
        if (file := pending.pop()) not in files:
            files.add(file)
            pending += _files_imported(file, None if file.is_relative_to(PACKAGE) else folder)
            libraries |= {name.partition(".")[0] for name in _parsed(file).imports}
    libraries -= {"", "swerom", *sys.stdlib_module_names}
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
    tree = syntax_tree(path)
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
def _files_imported(path: Path, folder: Path | None) -> list[Path]:
    """Ours, and those in a user's folder. Importing a module runs the packages above it too."""
    found = [parent / "__init__.py" for parent in path.parents if parent.is_relative_to(PACKAGE)]
    for name in _parsed(path).imports:
        level = len(name) - len(name.lstrip("."))
        parts = name[level:].split(".")
        if level:
            found += _modules_along(path.absolute().parents[level - 1], parts)
        elif parts[0] == "swerom":
            found += filter(None, [source(name)])
        elif folder:
            found += _modules_along(folder, parts)
    return list(filter(Path.is_file, found))


def _modules_along(folder: Path, parts: Sequence[str]) -> Iterator[Path]:
    for part in parts:
        yield folder / f"{part}.py"
        folder /= part
        yield folder / "__init__.py"


def _imported(statements: Iterable[ast.AST]) -> Iterator[str]:
    """At any depth, but for those that only a type checker sees."""
    for node in statements:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            dots = "." * node.level
            if node.module:
                yield dots + node.module
            package = f"{dots}{node.module}." if node.module else dots
            yield from (package + alias.name for alias in node.names)
        elif isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING":
            yield from _imported(node.orelse)
        else:
            for block in BLOCKS:
                yield from _imported(getattr(node, block, ()))
