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
FILE_NAME = re.compile(r"""(?<=["'/])\.?\w[\w.+-]*""")  # in quotes, or after a slash
ASSIGNED = re.compile(r"^\s*(\w+) *=")


def is_compiled(path: Path) -> bool:
    return is_program(path) and _head(path) in COMPILED


def is_program(path: Path) -> bool:
    """On some file systems every file is executable, so its first bytes must agree."""
    return os.access(path, os.X_OK) and _head(path).startswith((b"#!", *COMPILED))


def is_launcher(path: Path) -> bool:
    """A program of an installed package. It finds the rest of that package from where it lies."""
    return path.parent.name == "bin" and is_program(path)


def is_in_python_environment(path: Path) -> bool:
    return path.parent.name == "bin" and any(path.parent.parent.glob("lib*/python3*"))


def is_in_system(path: Path) -> bool:
    return any(map(path.is_relative_to, SYSTEM))


def needed_by(script: Path, project: Path) -> dict[str, Path]:
    """What a script imports or names, by its path from the script's folder.

    These are followed in turn. If the script is a link, its folder is also that of its target.
    """
    folders = dict.fromkeys([script.parent, script.resolve().parent])
    found: dict[str, Path] = {}
    modules: set[str] = set()
    pending = [script]
    while pending:
        file = pending.pop()
        text = _text_of(file)
        new_modules = sorted(_imported(text) - modules)
        modules.update(new_modules)
        for folder in folders:
            imported = [path for name in new_modules for path in _module(name, folder)]
            above = [parent for parent in folder.parents if parent.is_relative_to(project)]
            for path in [*imported, *_named(text, file.stem, [folder, *above])]:
                if (name := os.path.relpath(path, folder)) not in found:
                    found[name] = path
                    pending.append(path)
            pending += [file for package in imported for file in sorted(package.rglob("*.py"))]
    return found


def _imported(text: str) -> set[str]:
    """By a pattern, since the script may be for a Python whose syntax ours cannot parse."""
    lists = (package or modules for package, modules in IMPORT.findall(text))
    return {name for names in lists for name in re.findall(r"(?:^|,) *(\w+)", names)}


def _module(name: str, folder: Path) -> Iterator[Path]:
    yield from folder.glob(f"{name}.py")
    yield from sorted(folder.glob(f"{name}.*so"))
    if any((folder / name).rglob("*.py")):
        yield folder / name


def _named(text: str, stem: str, folders: list[Path]) -> Iterator[Path]:
    """A folder must be named together with the script's own, or it may be one that it makes."""
    if not (anchored := _lines_with_own_folder(text)):
        return
    for part, is_wanted in ((text, os.path.isfile), ("\n".join(anchored), os.path.isdir)):
        names = sorted(set(FILE_NAME.findall(part)))
        names += [stem + ending for ending in names if ending.startswith(".")]  # `with_suffix`
        yield from filter(is_wanted, (folder / name for folder in folders for name in names))


def _lines_with_own_folder(text: str) -> list[str]:
    """Those that look for it, and those that use a variable which was set from it."""
    lines = []
    variables: set[str] = set()
    for line in text.splitlines():
        if OWN_FOLDER.search(line):
            variables.update(ASSIGNED.findall(line))
            lines.append(line)
        elif variables.intersection(re.findall(r"\w+", line)):
            lines.append(line)
    return lines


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
