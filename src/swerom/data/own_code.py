"""Calling a user's form or manifold, and checking the arrays that it gives."""

import reprlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from swerom.arrays import Array
from swerom.exceptions import OwnCodeFailed, PassedOver, fault_of

Learned: TypeAlias = Mapping[str, NDArray[Any]]
Result = TypeVar("Result")
Value = TypeVar("Value")

# How each kind of number is stored. A complex one is two reals, along a last axis.
STORED_AS = {"b": "i8", "i": "i8", "u": "i8", "f": "f8", "c": "c16"}


def class_name(given: object) -> str:
    """Of a class, or of an instance of one."""
    return given.__name__ if isinstance(given, type) else type(given).__name__


def require_methods(given: object, names: Sequence[str], keyword: str) -> None:
    if lacking := [name for name in names if not callable(getattr(given, name, None))]:
        raise OwnCodeFailed(f"`{keyword}`: {class_name(given)} has no method {lacking[0]}.")


def called(
    who: str, function: Callable[..., Result], *arguments: object, **named: object
) -> Result:
    """What goes wrong in it is told in one line. `who` is its name, such as Dmd.fit."""
    try:
        with np.errstate(all="ignore"):  # an overflow shows in the result
            return function(*arguments, **named)
    except PassedOver:
        raise
    except (Exception, SystemExit) as error:
        raise OwnCodeFailed(f"{who} fails{fault_of(error)}") from error


def is_arithmetic(fault: OwnCodeFailed) -> bool:
    """Then another value or rank may still serve."""
    return isinstance(fault.__cause__, ArithmeticError | np.linalg.LinAlgError)


def for_each_value(
    attempt: Callable[[Value], Result], values: Sequence[Value]
) -> list[Result | None]:
    """None where the arithmetic fails. If it does at every value, that is raised."""
    results: list[Result | None] = []
    for count, value in enumerate(values, start=1):
        try:
            results.append(attempt(value))
        except OwnCodeFailed as fault:
            is_hopeless = count == len(values) and all(result is None for result in results)
            if is_hopeless or not is_arithmetic(fault):
                raise
            results.append(None)
    return results


def array_of_shape(given: object, shape: tuple[int, ...], who: str) -> Array:
    """A copy of what a method has returned."""
    values = _numbers(given, f"{who} must return")
    if values.shape != shape:
        raise OwnCodeFailed(f"{who} returns the shape {values.shape}, but {shape} is needed.")
    if np.iscomplexobj(values):
        raise OwnCodeFailed(f"{who} returns complex numbers. Take their real part.")
    return values.astype(float)


def learned_from(given: object, who: str) -> Learned:
    """Read-only copies, since threads share them. They are the same before and after saving."""
    if not isinstance(given, Mapping):
        raise OwnCodeFailed(f"{who} must return a dict of arrays, not {type(given).__name__}.")
    learned = {}
    for name, value in given.items():
        if not (isinstance(name, str) and name.isidentifier()):
            raise OwnCodeFailed(f"{who} returns the key {name!r}. Use letters, digits and _.")
        learned[name] = _numbers(value, f"{who}: its {name} must be").copy()
        learned[name].flags.writeable = False
    return learned


def _numbers(given: object, lead: str) -> NDArray[Any]:
    with suppress(ValueError):  # rows of several lengths
        if (values := np.asarray(given)).dtype.kind in STORED_AS:
            return values
    raise OwnCodeFailed(f"{lead} an array of numbers, not {reprlib.repr(given)}.")
