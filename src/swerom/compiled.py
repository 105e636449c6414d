"""Compilation of the two hot loops."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numba

P = ParamSpec("P")
R = TypeVar("R")


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile on first use, and cache the machine code wherever Numba can write.

    Numba renames its cache files into place, so parallel jobs are safe. Sums may be reordered,
    but NaN and infinity keep their meaning, which is how a blow-up is noticed.
    """

    def compile_with(cache: bool) -> Callable[P, R]:
        fastmath = {"reassoc", "contract"}
        return numba.njit(cache=cache, nogil=True, error_model="numpy", fastmath=fastmath)(function)

    try:
        return compile_with(cache=True)
    except RuntimeError:  # neither the install nor the home folder is writable
        return compile_with(cache=False)
