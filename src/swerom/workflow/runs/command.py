"""A solver's command: which of its words may be paths, and what they become in a run."""

import re
import shlex
import string
from collections.abc import Callable, Iterator, Mapping, Sequence

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
LETTER = re.compile(r"[^\W\d_]")
# What lies between the paths of one word, as in a search path or a line for `sh -c`.
SEPARATOR = re.compile(r"""([\s:;'"()<>|&]+)""")
SEVERAL = re.compile(SEPARATOR.pattern + "/")

Values = Mapping[str, str]  # of the placeholders


def placeholders_in(word: str) -> list[str]:
    """As they are written, with any format after the name."""
    return [
        name + (f":{form}" if form else "") + (f"!{how}" if how else "")
        for _, name, form, how in string.Formatter().parse(word)
        if name is not None
    ]


def paths_named(command: Sequence[str], values: Values) -> tuple[str, ...]:
    """Every text in the command that could name a file or folder, whether or not one exists."""
    program, *arguments = command
    if _looks_like_path(program):  # or else it is looked for on the PATH
        arguments.insert(0, program)
    whole = [path for word in arguments for _, path in _readings(word, values)]
    pieces = [piece for word in arguments for piece in SEPARATOR.split(word)]
    inner = [path for piece in pieces for _, path in _readings(piece, values)]
    return tuple(dict.fromkeys([*whole, *filter(_is_path_in_text, inner)]))


def filled(command: Sequence[str], values: Values, place: Callable[[str], str | None]) -> list[str]:
    """The words of one run. `place` gives where that run finds a path, or None for other text."""

    def fill(word: str) -> str:
        for flag, path in _readings(word, values):
            if _looks_like_path(path) and (found := place(path)):
                return flag + found
        return "".join(map(fill_piece, SEPARATOR.split(word)))

    def fill_piece(piece: str) -> str:
        for flag, path in _readings(piece, values):
            found = _is_path_in_text(path) and place(path)
            if found and shlex.quote(found) == found:  # or else a shell might split it
                return flag + found
        return piece.format_map(values)

    return [fill(word) for word in command]


def _readings(word: str, values: Values) -> Iterator[tuple[str, str]]:
    """A word as a flag and a path: `a/b` has no flag, and `--mesh=a/b` may be read both ways."""
    flag, equals, rest = word.partition("=")
    if "output" in placeholders_in(word) or _is_value(rest or word, values) or SEVERAL.search(word):
        return
    yield "", word.format_map(values)
    if rest:
        yield flag.format_map(values) + equals, rest.format_map(values)


def _is_value(text: str, values: Values) -> bool:
    """`{nu}` and `1e{power}` are values, but `mesh{n}.msh` is a name."""
    if not placeholders_in(text):
        return not text
    result = text.format_map(values)
    return not LETTER.search(NUMBER.sub("", result))


def _looks_like_path(text: str) -> bool:
    """A plain word or a number may mean something else, even if a file has that name."""
    return ("/" in text or "." in text) and not NUMBER.fullmatch(text)


def _is_path_in_text(text: str) -> bool:
    """Among other words, `.` and `/` are more often a shell's or a formula's."""
    return _looks_like_path(text) and bool(LETTER.search(text))
