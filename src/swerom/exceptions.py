"""What users are told when something is wrong.

A message names an option by its Python keyword, in backticks: `rank`, or `dt=STEP`. The command
line and the workflow respell it as their own flag or key.
"""

import copy
import re
import traceback
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypeVar


class SweromError(ValueError):
    """A fault that the user can mend. The message names the cause, the place and the way out."""


class PassedOver(SweromError):
    """A form does not apply. The message is a short reason, such as "it has no rank"."""


class OwnCodeFailed(SweromError):
    """A user's code has raised an error, or given what it may not. A sweep goes on without it."""


class MachineFault(SweromError):
    """The disk or the memory has failed us. So it says nothing of the data."""


class SweromWarning(UserWarning):
    """A result that exists, but deserves doubt."""


Error = TypeVar("Error", bound=SweromError)


def without_traceback(error: Error) -> Error:
    """For one that is kept. A traceback holds its keeper, and that cycle keeps all data alive."""
    return copy.copy(error)


def some_of(names: Sequence[object], most: int = 3) -> str:
    """For a message, whose cause must not drown in names."""
    many = len(names) > most
    return f"{names[0]} and {len(names) - 1:,} more" if many else ", ".join(map(str, names))


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def respelled(message: str, names: Mapping[str, str], equals: str) -> str:
    """With other names for the keywords, and `equals` between each and its value."""

    def option(found: re.Match[str]) -> str:
        if found[1] not in names:
            return found[0]
        return names[found[1]] + (equals + found[2] if found[2] else "")

    return re.sub(r"`(\w+)(?:=([^`]*))?`", option, message)


def warn(message: str) -> None:
    warnings.warn(message, SweromWarning, stacklevel=3)


def fault_of(error: BaseException) -> str:
    """For a message: what went wrong, with the last line that ran in the user's own file."""
    package = Path(__file__).parent
    stack = traceback.extract_tb(error.__traceback__)
    frames = [f for f in stack if f.filename[0] != "<" and package not in Path(f.filename).parents]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    place = f", in line {own[-1].lineno} of {Path(own[-1].filename).name}" if own else ""
    return f"{place}: {type(error).__name__}: {error}"
