"""A solver's input files, with {{ name }} where a run's value goes.

They are taken as bytes, so their encoding and their line ends stay as they are.
"""

import re
from pathlib import Path
from typing import NamedTuple

from swerom.exceptions import SweromError
from swerom.workflow.runs.command import Values

# It holds a name. So `{{1, 2e3}}` in C or Mathematica, and nested braces, are left alone.
INSIDE = rb"[^{}\n]*?"
NAME = rb"(?<![\w.])[A-Za-z_\x80-\xff]"
PLACEHOLDER = re.compile(rb"\{\{[ \t]*(" + INSIDE + NAME + INSIDE + rb")[ \t]*\}\}")
CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")  # bytes that no text holds
UTF_16 = (b"\xff\xfe", b"\xfe\xff")
HEAD = 2**16  # bytes, which are enough to know most binary files without reading them whole


class Placeholder(NamedTuple):
    name: str
    line: int


def placeholders_of(path: Path) -> list[Placeholder]:
    text = _text_of(path)
    return [
        Placeholder(_name(found), text.count(b"\n", 0, found.start()) + 1)
        for found in PLACEHOLDER.finditer(text)
    ]


def fill_in(path: Path, values: Values) -> None:
    """In place. A file that has nothing to fill in is not touched."""
    text, count = PLACEHOLDER.subn(lambda found: values[_name(found)].encode(), _text_of(path))
    if count:
        path.write_bytes(text)


def _name(found: re.Match[bytes]) -> str:
    return found[1].decode(errors="replace")


def _text_of(path: Path) -> bytes:
    """Nothing, if the file is binary."""
    with path.open("rb") as file:
        head = file.read(HEAD)
        if head.startswith(UTF_16) and b"{\0{" in head:
            raise SweromError(
                f"{path} is saved as UTF-16, and cannot be filled in. Save it as UTF-8."
            )
        content = head if CONTROL.search(head) else head + file.read()
    return b"" if CONTROL.search(content) else content
