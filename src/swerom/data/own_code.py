"""Calling a user's form or manifold, and keeping what it learns: a dict of arrays."""

import copy
import reprlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from swerom.arrays import Array, Settings, Variable, Variables
from swerom.exceptions import SweromError, fault_of

Learned: TypeAlias = Mapping[str, NDArray[Any]]
Result = TypeVar("Result")
Instance = TypeVar("Instance")

# How each kind of number is stored. A complex one is two reals, along a last axis.
STORED_AS = {"b": "i8", "i": "i8", "u": "i8", "f": "f8", "c": "c16"}


def class_name(given: object) -> str:
    """Of a class, or of an instance of one."""
    return given.__name__ if isinstance(given, type) else type(given).__name__


def require_methods(given: object, names: Sequence[str], keyword: str) -> None:
    if lacking := [name for name in names if not callable(getattr(given, name, None))]:
        raise SweromError(f"`{keyword}`: {class_name(given)} has no method {lacking[0]}.")


def called(
    who: str, function: Callable[..., Result], *arguments: object, **named: object
) -> Result:
    """What goes wrong in it is told in one line. `who` is its name, such as Dmd.fit."""
    try:
        with np.errstate(all="ignore"):  # an overflow shows in the result
            return function(*arguments, **named)
    except (SweromError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        raise SweromError(f"{who} fails{fault_of(error)}") from error


def fitted_copy(instance: Instance, *arguments: object) -> tuple[Instance, Learned]:
    """Call its `fit`. Returns a copy of it that no later fit can change, and what it learned."""
    who = f"{class_name(instance)}.fit"
    before = dict(getattr(instance, "__dict__", {}))
    learned = learned_from(called(who, getattr(instance, "fit"), *arguments), who)  # noqa: B009
    after = getattr(instance, "__dict__", {})
    kept = [name for name, value in after.items() if value is not before.get(name)]
    if not learned and (arrays := [name for name in kept if isinstance(after[name], np.ndarray)]):
        raise SweromError(
            f"{who} keeps {arrays[0]} on self, where it cannot be saved. Return it in the dict."
        )
    return copy.copy(instance), learned


def plain_settings(instance: object) -> Settings:
    """Its attributes that are single numbers or words. A file keeps those."""
    found = {}
    for name, value in getattr(instance, "__dict__", {}).items():
        plain = value.item() if isinstance(value, np.generic) else value
        if type(plain) in (bool, int, float, str, type(None)):
            found[name] = plain
    return found


def with_settings(instance: Instance, settings: Settings) -> Instance:
    """A copy with the settings that a model was fitted with, whatever it was made with."""
    same = copy.copy(instance)
    getattr(same, "__dict__", {}).update(settings)
    return same


def array_of_shape(given: object, shape: tuple[int, ...], who: str) -> Array:
    """A copy of what a method has returned."""
    values = _numbers(given, f"{who} must return")
    if values.shape != shape:
        raise SweromError(f"{who} returns the shape {values.shape}, but {shape} is needed.")
    if np.iscomplexobj(values):
        raise SweromError(f"{who} returns complex numbers. Take their real part.")
    return values.astype(float)


def learned_from(given: object, who: str) -> Learned:
    """Read-only copies, since threads share them. They are the same before and after saving."""
    if not isinstance(given, Mapping):
        raise SweromError(f"{who} must return a dict of arrays, not {type(given).__name__}.")
    learned = {}
    for name, value in given.items():
        if not (isinstance(name, str) and name.isidentifier()):
            raise SweromError(f"{who} returns the key {name!r}. Use letters, digits and _.")
        learned[name] = _numbers(value, f"{who}: its {name} must be").copy()
        learned[name].flags.writeable = False
    return learned


def saved_arrays(learned: Learned, prefix: str = "learned") -> tuple[Settings, Variables]:
    """Each one's type and shape; and as variables, those that are not empty."""
    kinds = {name: [values.dtype.name, values.shape] for name, values in learned.items()}
    variables = {}
    for name, values in learned.items():
        stored = values.astype(STORED_AS[values.dtype.kind])
        if np.iscomplexobj(stored):
            stored = np.stack([stored.real, stored.imag], axis=-1)
        if stored.size:
            dims = tuple(f"axis_{k + 1}_of_{prefix}_{name}" for k in range(stored.ndim))
            variables[f"{prefix}_{name}"] = Variable(dims, stored, {"long_name": name})
    return kinds, variables


def restored_arrays(kinds: Settings, variables: Variables, prefix: str = "learned") -> Learned:
    learned = {}
    for name, (dtype, shape) in kinds.items():
        values = np.zeros(shape, dtype)
        if values.size and np.iscomplexobj(values):
            values.real, values.imag = np.moveaxis(variables[f"{prefix}_{name}"].values, -1, 0)
        elif values.size:
            values[...] = variables[f"{prefix}_{name}"].values
        learned[name] = values
    return learned_from(learned, "the file")


def _numbers(given: object, lead: str) -> NDArray[Any]:
    with suppress(ValueError):  # rows of several lengths
        if (values := np.asarray(given)).dtype.kind in STORED_AS:
            return values
    raise SweromError(f"{lead} an array of numbers, not {reprlib.repr(given)}.")
