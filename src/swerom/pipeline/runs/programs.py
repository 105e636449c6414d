"""What kind of program a file is, and which of its neighbours a script needs."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

SCRIPTS = (".py", ".sh", ".bash", ".jl", ".m", ".R", ".edp")
COMPILED = (b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")  # how they begin: Linux, macOS
SYSTEM = ("/bin", "/usr", "/opt", "/nix", "/Applications", "/Library")

IMPORT = re.compile(r"(?:^|[;:])[ \t]*(?:from +(\w+)|import +([\w., ]+))", re.MULTILINE)
# How a script reaches the folder that it lies in: in Python, a shell, Julia and MATLAB.
OWN_FOLDER = re.compile(r"__file__|sys\.path\[0\]|\$\{?0|BASH_SOURCE|@__DIR__|include\(|mfilename")
FILE_NAME = re.compile(r"""(?<=["'/])[\w.+-]+""")


def is_compiled(path: Path) -> bool:
    return is_program(path) and _head(path) in COMPILED


def is_program(path: Path) -> bool:
    """On some file systems every file is executable, so its first bytes must agree."""
    return os.access(path, os.X_OK) and _head(path).startswith((b"#!", *COMPILED))


def is_in_python_environment(path: Path) -> bool:
    interpreters = (path.parent / name for name in ("python", "python3"))
    return path.parent.name == "bin" and any(map(Path.is_file, interpreters))


def is_in_system(path: Path) -> bool:
    return any(map(path.is_relative_to, SYSTEM))


def needed_beside(script: Path) -> list[Path]:
    """The modules that a script imports from its folder, and the files there that it names.

    These are followed in turn. If the script is a link, its folder is also that of its target.
    """
    folders = [script.parent, script.resolve().parent]
    found: dict[str, Path] = {}
    pending = [script]
    while pending:
        text = _text_of(pending.pop())
        for folder in folders:
            for path in [*_imported(text, folder), *_named(text, folder)]:
                if path.name not in found:
                    found[path.name] = path
                    pending += [path, *sorted(path.rglob("*.py"))]
    return list(found.values())


def _imported(text: str, folder: Path) -> Iterator[Path]:
    """By a pattern, since the script may be for a Python whose syntax ours cannot parse."""
    for package, modules in IMPORT.findall(text):
        for name in re.findall(r"(?:^|,) *(\w+)", package or modules):
            yield from folder.glob(f"{name}.py")
            yield from sorted(folder.glob(f"{name}.*so"))
            if any((folder / name).rglob("*.py")):
                yield folder / name


def _named(text: str, folder: Path) -> Iterator[Path]:
    """Only files: a folder that a script names is as likely to be one that it makes."""
    if OWN_FOLDER.search(text):
        paths = (folder / name for name in sorted(set(FILE_NAME.findall(text))))
        yield from filter(os.path.isfile, paths)


def _text_of(path: Path) -> str:
    """Empty for what is no script."""
    head = _head(path)
    if head.startswith(b"#!") or (head and path.suffix in SCRIPTS):
        return path.read_text(encoding="utf-8-sig", errors="replace")
    return ""


def _head(path: Path) -> bytes:
    if not os.path.isfile(path) or not os.access(path, os.R_OK):  # noqa: PTH113
        return b""
    with path.open("rb") as file:
        return file.read(4)
