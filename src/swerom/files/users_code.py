"""A user's own function or class, which a config or a flag names as `file.py:name`."""

import ast
import pkgutil
import runpy
import symtable
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

from swerom.exceptions import OwnCodeFailed, SweromError, fault_of


def is_users(name: str) -> bool:
    return name.rpartition(":")[0].endswith(".py")


def code_named(name: str) -> Callable[..., Any]:
    """One of ours as `module:function`, or a user's. That may import the modules beside it."""
    if not is_users(name):
        return pkgutil.resolve_name(name)
    file, _, function = name.rpartition(":")
    loaded = set(sys.modules)
    folder = Path(file).resolve().parent
    sys.path.append(str(folder))
    try:
        return runpy.run_path(file)[function]
    finally:  # another job may have a module of the same name
        own = [module for module in set(sys.modules) - loaded if _lies_in(folder, module)]
        sys.path.remove(str(folder))
        for module in own:
            del sys.modules[module]


def _lies_in(folder: Path, module: str) -> bool:
    """Whether it, or its outermost package, is right there. An environment lies deeper."""
    top = sys.modules.get(module.partition(".")[0])
    places = getattr(top, "__path__", None) or [getattr(top, "__file__", None) or "/"]
    return any(Path(place).resolve().parent == folder for place in places)


def load_users(name: str, keyword: str) -> Callable[..., Any]:
    """The same for the value of a keyword, with a message for whatever goes wrong."""
    file = name.rpartition(":")[0]
    if not is_users(name):
        raise SweromError(f"`{keyword}={name}` must name a function, as mine.py:read does.")
    if not Path(file).is_file():
        raise SweromError(f"`{keyword}={name}`: there is no file {file}.")
    try:
        return code_named(name)
    except (Exception, SystemExit) as error:
        require_defined(name, "function" if keyword in ("reader", "function") else "class")
        shown = Path(name).name  # it may end up in a table, which holds no folder
        raise OwnCodeFailed(f"`{keyword}={shown}` cannot be loaded{fault_of(error)}") from error


def require_defined(name: str, kind: Literal["function", "class"]) -> None:
    """The file is read, not run. What it imports or assigns may be of either kind."""
    file, _, wanted = name.rpartition(":")
    module = syntax_tree(file)
    node_type = ast.FunctionDef if kind == "function" else ast.ClassDef
    defined = [node.name for node in module.body if isinstance(node, node_type)]
    bound = symtable.symtable(ast.unparse(module), file, "exec").get_symbols()
    if not any(s.get_name() == wanted and (s.is_imported() or s.is_assigned()) for s in bound):
        raise SweromError(f"{file} has no {kind} {wanted}. It has {', '.join(defined) or 'none'}.")


def syntax_tree(file: str | Path) -> ast.Module:
    try:
        return ast.parse(Path(file).read_bytes(), file)
    except SyntaxError as error:
        raise SweromError(f"{file}, line {error.lineno}: {error.msg}.") from error
    except OSError as error:
        raise SweromError(f"{file}: {error.strerror}.") from error


def arguments_of(name: str) -> dict[str, bool]:
    """Those of a user's function, and whether each has a default. The file is read, not run."""
    file, _, function = name.rpartition(":")
    body = syntax_tree(file).body
    defined = {node.name: node.args for node in body if isinstance(node, ast.FunctionDef)}
    if function not in defined:
        raise SweromError(
            f"{file} has no function {function}. It has {', '.join(defined) or 'none'}."
        )
    given = defined[function]
    plain = [*given.posonlyargs, *given.args]
    found = {a.arg: k >= len(plain) - len(given.defaults) for k, a in enumerate(plain)}
    return found | {
        a.arg: bool(d) for a, d in zip(given.kwonlyargs, given.kw_defaults, strict=True)
    }
