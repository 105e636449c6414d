"""A user's own function, which a config or a flag names as `file.py:function`."""

import ast
import pkgutil
import runpy
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from swerom.exceptions import SweromError


def is_users(name: str) -> bool:
    return name.rpartition(":")[0].endswith(".py")


def function_named(name: str) -> Callable[..., Any]:
    """One of ours as `module:function`, or a user's. That may import the modules beside it."""
    if not is_users(name):
        return pkgutil.resolve_name(name)
    file, _, function = name.rpartition(":")
    loaded, folder = set(sys.modules), Path(file).resolve().parent
    sys.path.append(str(folder))
    try:
        return runpy.run_path(file)[function]
    finally:  # another job may have a module of the same name
        sys.path.remove(str(folder))
        for module in set(sys.modules) - loaded:
            if Path(getattr(sys.modules[module], "__file__", None) or "/").parent == folder:
                del sys.modules[module]


def arguments_of(name: str) -> dict[str, bool]:
    """Those of a user's function, and whether each has a default. The file is read, not run."""
    file, _, function = name.rpartition(":")
    try:
        body = ast.parse(Path(file).read_bytes(), file).body
    except SyntaxError as error:
        raise SweromError(f"{file}, line {error.lineno}: {error.msg}.") from error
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
