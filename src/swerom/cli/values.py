"""What flags such as `--parameter nu=0.1,0.2` and `--at x=1,y=4` say."""

from collections.abc import Sequence
from pathlib import Path

from swerom.exceptions import SweromError
from swerom.files.readers.designs import table_in


def listed(words: Sequence[str] | None) -> list[str] | None:
    """Values that are separated by commas, or are words of their own."""
    return words and [part.strip() for word in words for part in word.split(",") if part.strip()]  # type: ignore[return-value]


def parameters(words: Sequence[str] | None, lists: bool) -> object:
    """Bare values, NAME=VALUE,… for each, or a table. A lone value is no list unless `lists`."""
    if not words:
        return None
    if len(words) == 1 and table_in(words[0]):
        return words[0]
    named: dict[str, list[str]] = {}
    name = ""
    for part in listed(words) or ():
        if "=" in part:
            name, part = (side.strip() for side in part.split("=", 1))
            if name in named:
                raise SweromError(
                    f"--parameter names {name} twice. Write {name}=1,2 for two values."
                )
        named.setdefault(name, []).extend([part] if part else [])
    if "" in named and len(named) > 1:
        raise SweromError("--parameter needs a name for every value, or for none.")
    found = {name: each if lists or len(each) != 1 else each[0] for name, each in named.items()}
    return found.get("", found)


def inputs(words: Sequence[str] | None) -> object:
    """Variables and files; or NAME=FILE for each, where a name that is repeated lists its files."""
    pairs = [word.split("=", 1) for word in words or () if "=" in word and not Path(word).exists()]
    if not pairs:
        return words
    named: dict[str, list[str]] = {word: [word] for word in words or () if "=" not in word}
    for name, file in pairs:
        named.setdefault(name, []).append(file)
    return {name: files if len(files) > 1 else files[0] for name, files in named.items()}


def probes(words: Sequence[str] | None) -> dict[str, list[str]] | None:
    """Each word is one probe."""
    if not words:
        return None
    points = [[part.partition("=") for part in listed([word]) or ()] for word in words]
    names = [name.strip() for name, _, _ in points[0]]
    for word, point in zip(words, points, strict=True):
        if sorted(name.strip() for name, equals, _ in point if equals) != sorted(set(names)):
            raise SweromError(f"--at {word}: write each probe like x=1,y=4, with the same names.")
    return {
        name: [x for point in points for n, _, x in point if n.strip() == name] for name in names
    }
