"""A user's form or manifold after its `fit`: its settings, and the arrays that it has learned.

A file keeps the arrays and no code. So `fit` may keep nothing on the instance, and the instance
that a model is loaded with must have the settings that it was fitted with.
"""

import copy
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from numbers import Complex, Integral
from pathlib import PurePath
from types import MemberDescriptorType

import numpy as np

from swerom.arrays import Settings, Variable, Variables
from swerom.data.own_code import STORED_AS, Learned, called, class_name, learned_from
from swerom.exceptions import OwnCodeFailed, SweromError

DEPTH = 2  # of objects within a setting that count. Deeper ones may be shared, as a logger's are
LONGEST_QUOTE = 60  # characters of a setting, in a message
DIGITS = 10  # of a number that count, since another machine may round the last ones differently


@dataclass(frozen=True, eq=False)
class Fitted:
    instance: object
    settings: Mapping[str, str]  # each of its attributes, in words
    learned: Learned

    @classmethod
    def of(cls, given: object, *arguments: object) -> "Fitted":
        """Call `fit` on a copy, so that one instance can serve many fits."""
        name = class_name(given)
        instance = called(f"copying {name}", copy.deepcopy, given)
        settings = _settings_of(instance)
        returned = called(f"{name}.fit", getattr(instance, "fit"), *arguments)  # noqa: B009
        for attribute, value in _settings_of(instance).items():
            if value != settings.get(attribute):
                raise OwnCodeFailed(
                    f"{name}.fit changes self.{attribute}, which cannot be saved. Return what it"
                    " learns as a dict of arrays."
                )
        return cls(instance, settings, learned_from(returned, f"{name}.fit"))

    @property
    def name(self) -> str:
        return class_name(self.instance)

    def call(self, method: str, *arguments: object, **named: object) -> object:
        function = getattr(self.instance, method)
        return called(f"{self.name}.{method}", function, dict(self.learned), *arguments, **named)

    def header(self) -> Settings:
        """For a file, beside its `variables`."""
        kinds = {name: [values.dtype.name, values.shape] for name, values in self.learned.items()}
        return {"class": self.name, "settings": self.settings, "learned": kinds}

    def variables(self, prefix: str) -> Variables:
        """The arrays that are not empty."""
        variables = {}
        for name, values in self.learned.items():
            stored = values.astype(STORED_AS[values.dtype.kind])
            if np.iscomplexobj(stored):
                stored = np.stack([stored.real, stored.imag], axis=-1)
            if stored.size:
                dims = tuple(f"axis_{k + 1}_of_{prefix}_{name}" for k in range(stored.ndim))
                variables[f"{prefix}_{name}"] = Variable(dims, stored, {"long_name": name})
        return variables

    @classmethod
    def restored(
        cls, given: object, header: Settings, variables: Variables, prefix: str
    ) -> "Fitted":
        """A class may have gained or lost attributes since, so only those of both are compared."""
        for attribute, before in header["settings"].items():
            if hasattr(given, attribute) and _described(getattr(given, attribute), DEPTH) != before:
                raise SweromError(
                    f"was fitted with {class_name(given)}.{attribute} ="
                    f" {textwrap.shorten(before, LONGEST_QUOTE)}, and yours has another. Give an"
                    " instance with the same settings."
                )
        learned = {}
        for name, (dtype, shape) in header["learned"].items():
            values = np.zeros(shape, dtype)
            if values.size and np.iscomplexobj(values):
                values.real, values.imag = np.moveaxis(variables[f"{prefix}_{name}"].values, -1, 0)
            elif values.size:
                values[...] = variables[f"{prefix}_{name}"].values
            learned[name] = values
        instance = called(f"copying {class_name(given)}", copy.deepcopy, given)
        return cls(instance, header["settings"], learned_from(learned, "the file"))


def _settings_of(instance: object, depth: int = DEPTH) -> dict[str, str]:
    """Of its dict, its slots, or its fields as a named tuple."""
    names = [*getattr(instance, "__dict__", ()), *getattr(instance, "_fields", ())]
    for kind in type(instance).__mro__:
        names += [
            name for name, member in vars(kind).items() if isinstance(member, MemberDescriptorType)
        ]
    return {
        name: _described(getattr(instance, name), depth)
        for name in sorted(names)
        if hasattr(instance, name)
    }


def _described(value: object, depth: int) -> str:
    """In words that are the same in every process, as those of `repr` are not."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | Integral | Enum | PurePath):
        return str(value)
    if isinstance(value, Complex):
        return f"{complex(value):.{DIGITS}g}".removesuffix("+0j")
    if isinstance(value, np.ndarray) and value.dtype.kind in STORED_AS:
        entries = value.astype(complex).ravel()
        # Distances from a corner tell signs apart, and unlike the entries they cannot cancel.
        corner = (1 + 1j) * np.abs(entries).max(initial=0)
        weighted = np.abs(entries - corner) @ np.linspace(1, 2, value.size)  # so that order counts
        return f"an array {value.shape} of weight {_described(weighted, depth)}"
    if not depth or hasattr(value, "__name__"):  # such as a function, a class or a module
        return getattr(value, "__name__", class_name(value))
    if isinstance(value, list | tuple):
        return f"[{', '.join(_described(item, depth - 1) for item in value)}]"
    if isinstance(value, Mapping):
        parts = {_described(key, 0): _described(item, depth - 1) for key, item in value.items()}
    else:  # a library's object may keep a private cache
        parts = {k: text for k, text in _settings_of(value, depth - 1).items() if k[0] != "_"}
    return f"{class_name(value)}({', '.join(map('='.join, sorted(parts.items())))})"
