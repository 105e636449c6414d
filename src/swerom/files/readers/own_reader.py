"""A user's own reader: a function from a path to an xarray or pandas object."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

import xarray as xr

from swerom.exceptions import SweromError, fault_of
from swerom.files.users_code import load_users

Reader = Callable[[Path], object]

REMEMBERED = 3  # files. The first two and the last are looked at, to tell steps from runs


def reader_of(given: object) -> Reader | None:
    """From a function, or from `file.py:function`. What goes wrong in it is told in one line."""
    if given is None:
        return None
    function = load_users(given, "reader") if isinstance(given, str) else given
    if not callable(function):
        raise SweromError(f"`reader` must be a function or file.py:function, not {given!r}.")

    @lru_cache(maxsize=REMEMBERED)
    def read(path: Path) -> object:
        try:
            data = function(path)
        except (Exception, SystemExit) as error:
            raise SweromError(f"`reader` fails on it{fault_of(error)}") from error
        if not isinstance(data, xr.Dataset | xr.DataArray | xr.DataTree) and not _is_pandas(data):
            raise SweromError(
                f"`reader` must return an xarray or pandas object, not {type(data).__name__}."
            )
        return data

    return read


def _is_pandas(data: object) -> bool:
    return hasattr(data, "to_csv")
