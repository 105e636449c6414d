"""What users are told when something is wrong."""

import warnings


class SweromError(ValueError):
    """A fault that the user can mend. The message names the cause, the place and the way out."""


class SweromWarning(UserWarning):
    """A result that exists, but deserves doubt."""


def warn(message: str) -> None:
    warnings.warn(message, SweromWarning, stacklevel=3)
