"""Which of the inputs that a user gives go with which trajectory. The planner needs it too."""

import os
from collections.abc import Mapping
from numbers import Number
from typing import Any

from swerom.exceptions import SweromError

InputSource = tuple[str, Any]  # the name that an input is given, or "" for its own; and where it is


def is_name(item: Any) -> bool:
    """Whether it stands for a variable of the snapshots' own file."""
    return isinstance(item, str) and not os.path.exists(item)  # noqa: PTH110


def allotted(given: Any, count: int) -> list[list[InputSource]]:
    """A list gives one item per trajectory; for a lone trajectory, or of names, several inputs."""
    if given is None:
        return [[] for _ in range(count)]
    if isinstance(given, Mapping) and not hasattr(given, "data_vars"):
        columns = [
            [(str(name), item) for item in _one_each(items, count)] for name, items in given.items()
        ]
        return [[column[k] for column in columns] for k in range(count)]
    if not _is_list(given):
        return [[("", given)] for _ in range(count)]
    names = [("", item) for item in given if is_name(item)]
    others = [item for item in given if not is_name(item)]
    if count == 1 or len(others) < 2:
        return [names + [s for item in others for s in allotted(item, 1)[0]] for _ in range(count)]
    return [names + allotted(item, 1)[0] for item in _one_each(others, count)]


def names_in(given: Any) -> tuple[str, ...]:
    """The variables of the snapshots' own file that are among the inputs."""
    if isinstance(given, Mapping) and not hasattr(given, "data_vars"):
        given = list(given.values())
    if _is_list(given):
        return tuple(name for item in given for name in names_in(item))
    return (given,) if is_name(given) else ()


def _is_list(given: Any) -> bool:
    """Of sources, and not of the values of one."""
    return isinstance(given, list | tuple) and not all(isinstance(x, Number) for x in given)


def _one_each(items: Any, count: int) -> list[Any]:
    if not _is_list(items):
        return [items] * count
    if len(items) != count:
        raise SweromError(
            f"`inputs` has {len(items)} items for {count} trajectories. Give one for each; or for"
            " several inputs that all of them share, give each a name."
        )
    return list(items)
