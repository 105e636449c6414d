"""Compilation of the hot loops."""

import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import numba
from numba.extending import is_jitted

P = ParamSpec("P")
R = TypeVar("R")


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile on first use, and cache the machine code wherever Numba can write.

    Numba renames its cache files into place, so parallel jobs are safe. Sums may be reordered,
    but NaN and infinity keep their meaning, which is how a blow-up is noticed.
    """
    fastmath = {"reassoc", "contract"}
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    # Numba names its cache after the function, and heeds neither options, content nor callees.
    sources = [Path(file).read_bytes() for file in (__file__, inspect.getfile(function))]
    called: Any = filter(
        is_jitted, (function.__globals__.get(n, id) for n in function.__code__.co_names)
    )
    sources += [each.py_func.__qualname__.encode() for each in called]
    function.__qualname__ += "_" + hashlib.sha256(b"".join(sources)).hexdigest()[:12]
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the install nor the home folder is writable
        return numba.njit(**options)(function)
