"""What users are told when something is wrong."""

import warnings
from collections.abc import Sequence


class SweromError(ValueError):
    """A fault that the user can mend. The message names the cause, the place and the way out."""


class SweromWarning(UserWarning):
    """A result that exists, but deserves doubt."""


def some_of(names: Sequence[object], most: int = 3) -> str:
    """For a message, whose cause must not drown in names."""
    many = len(names) > most
    return f"{names[0]} and {len(names) - 1:,} more" if many else ", ".join(map(str, names))


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def warn(message: str) -> None:
    warnings.warn(message, SweromWarning, stacklevel=3)
