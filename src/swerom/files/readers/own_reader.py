"""A user's own reader: a function from a path to an xarray or pandas object."""

import traceback
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

import xarray as xr

from swerom.bundle import PACKAGE
from swerom.exceptions import SweromError
from swerom.files.users_code import arguments_of, function_named, is_users

Reader = Callable[[Path], object]

REMEMBERED = 3  # files. The first two and the last are looked at, to tell steps from runs


def reader_of(given: object) -> Reader | None:
    """From a function, or from `file.py:function`. What goes wrong in it is told in one line."""
    if given is None:
        return None
    function = _named(given) if isinstance(given, str) else given
    if not callable(function):
        raise SweromError(f"`reader` must be a function or file.py:function, not {given!r}.")

    @lru_cache(maxsize=REMEMBERED)
    def read(path: Path) -> object:
        try:
            data = function(path)
        except Exception as error:
            raise SweromError(f"`reader` fails on it{_described(error)}") from error
        if not isinstance(data, xr.Dataset | xr.DataArray | xr.DataTree) and not _is_pandas(data):
            raise SweromError(
                f"`reader` must return an xarray or pandas object, not {type(data).__name__}."
            )
        return data

    return read


def _named(name: str) -> object:
    file = name.rpartition(":")[0]
    if not is_users(name):
        raise SweromError(f"`reader={name}` must name a function, as mine.py:read does.")
    if not Path(file).is_file():
        raise SweromError(f"`reader={name}`: there is no file {file}.")
    try:
        return function_named(name)
    except Exception as error:
        arguments_of(name)  # it names a fault of syntax, or the functions that there are
        raise SweromError(f"`reader={name}` cannot be loaded{_described(error)}") from error


def _is_pandas(data: object) -> bool:
    return hasattr(data, "to_csv")


def _described(error: Exception) -> str:
    """With the last line that ran in the user's own file."""
    stack = traceback.extract_tb(error.__traceback__)
    frames = [f for f in stack if f.filename[0] != "<" and PACKAGE not in Path(f.filename).parents]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    place = f", in line {own[-1].lineno} of {Path(own[-1].filename).name}" if own else ""
    return f"{place}: {type(error).__name__}: {error}"
