"""The types of config values. Each reads what people write into one canonical form.

So `0.01` and `1e-2`, or a list in another order, describe the same work and rerun nothing.
"""

import glob
import math
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import AfterValidator, BeforeValidator, PlainValidator, ValidationInfo, WithJsonSchema

from swerom import limits
from swerom.catalogue import MANIFOLD_CHOICES
from swerom.files.angles import (
    checked_latitude,
    parse_angle,
    parse_parameter,
)
from swerom.files.users_code import arguments_of, is_users, require_defined
from swerom.paper.catalogue import FLOWS
from swerom.reduction.terms import term_names


def as_list(value: object) -> list[Any]:
    """A list, one value, or values separated by commas."""
    if isinstance(value, str):
        return [part.strip() for part in value.split(",") if part.strip()]
    return list(value) if isinstance(value, list | tuple) else [] if value is None else [value]


def _ranks(value: object) -> tuple[int, ...]:
    ranks: set[int] = set()
    for item in as_list(value):
        match = re.fullmatch(r"(\d+)(?:\.\.(\d+)(?:\.\.(\d+))?)?", "".join(str(item).split()))
        if not match:
            raise ValueError(f"{item!r} is not a rank. Write 40, [20, 40], 20..65 or 20..65..5.")
        low = int(match[1])
        high = int(match[2] or match[1])
        step = int(match[3] or 1)
        if max(low, high) > limits.RANK:
            raise ValueError(f"{max(low, high)} is above the limit of {limits.RANK}. Lower it.")
        if low < 1 or high < low or step < 1:
            raise ValueError(f"{item} holds no rank. Ranks start at 1, and a range runs upwards.")
        ranks.update(range(low, high + 1, step))
    if not ranks:
        raise ValueError("is empty. Give at least one rank.")
    return tuple(sorted(ranks))


def _latitudes(value: object) -> tuple[float, ...]:
    if len(items := as_list(value)) > limits.RUNS:
        raise ValueError(f"{len(items)} latitudes are above the limit of {limits.RUNS}.")
    return tuple(sorted({checked_latitude(parse_angle(item)) for item in items}))


def _orientation(value: object) -> float:
    if abs(angle := parse_angle(value)) > 2 * math.pi + 1e-9:
        raise ValueError(f"{angle:g} radians is more than a turn. For degrees, write {angle:g}deg.")
    return angle


def _strengths(value: object, relative: bool) -> tuple[float | str, ...]:
    items = [str(item).lower() for item in as_list(value)]
    numbers = set()
    for item in items:
        if item == "auto":
            continue
        try:
            number = float(item)
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise ValueError(f"{item!r} is not a number or auto. Write it like 1e-2.")
        if number < 0:
            raise ValueError(f"{item} is negative. Give 0 or more, or auto.")
        if relative and number > 1:
            raise ValueError(f"{item} is above 1, but tol is relative to the largest. Try 1e-6.")
        numbers.add(number + 0.0)
    return (*sorted(numbers), "auto") if "auto" in items else tuple(sorted(numbers))


def existing(path: str, info: ValidationInfo) -> str:
    """A file, a folder or a pattern; relative to the working folder, or else to a config file."""
    context = info.context or {}
    for folder in (Path(), *context.get("folders", ())):
        candidate = folder / Path(path).expanduser()
        if candidate.exists() or any(glob.iglob(str(candidate), recursive=True)):  # noqa: PTH207
            context.get("found_in", {})[path] = folder
            return str(candidate)
    raise ValueError(f"there is no file {path}, here or beside the config.")


def _safe_name(name: str) -> str:
    if not re.fullmatch(r"\w[\w.-]{0,63}", name, re.ASCII):
        raise ValueError(
            "cannot name a folder under results/. Use up to 64 letters, digits, _, - and ."
        )
    return name


def identifier(name: str) -> str:
    if not re.fullmatch(r"[^\W\d]\w{0,31}", name):
        raise ValueError("is no name. Use up to 32 letters, digits and _, and begin with a letter.")
    return name


def _function(name: str, info: ValidationInfo) -> str:
    if not is_users(name):
        raise ValueError(f"{name!r} names no function. Write it like my_code.py:function.")
    file, _, function = name.rpartition(":")
    arguments_of(found := f"{existing(file, info)}:{function}")
    return found


def _class(name: str, info: ValidationInfo) -> str:
    if not is_users(name):
        raise ValueError(f"{name!r} names no class. Write it like my_code.py:MyClass.")
    file, _, kind = name.rpartition(":")
    require_defined(found := f"{existing(file, info)}:{kind}", "class")
    return found


def _manifold(name: str, info: ValidationInfo) -> str:
    if name.lower() in MANIFOLD_CHOICES:
        return name.lower()
    if not is_users(name):
        raise ValueError(f"should be {', '.join(MANIFOLD_CHOICES)} or file.py:Class, not {name!r}.")
    return _class(name, info)


def _flow(name: str, info: ValidationInfo) -> str:
    if name.lower() not in FLOWS and not is_users(name):
        raise ValueError(f"should be {', '.join(FLOWS)} or file.py:function, not {name!r}.")
    return name.lower() if name.lower() in FLOWS else _function(name, info)


def _style(name: str, info: ValidationInfo) -> str:
    if name.endswith(".mplstyle") or "/" in name or Path(name).is_file():
        return existing(name, info)
    import matplotlib.style  # noqa: PLC0415 (only a config that names a style waits for it)

    if name not in ("default", *matplotlib.style.available):
        known = (
            each for each in matplotlib.style.available if "-v0_8-" not in each and each[0] != "_"
        )
        raise ValueError(f"{name} is no file, and none of Matplotlib's: {', '.join(known)}.")
    return name


def _name_or_file(value: Any, info: ValidationInfo) -> Any:
    """A file is found as any other is. What is none names a variable, or a file of a solver's."""
    if isinstance(value, dict):
        return {identifier(name): _name_or_file(item, info) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_name_or_file(item, info) for item in value]
    try:
        return value and existing(str(value), info)
    except ValueError:
        return str(value)


def number(value: object) -> float:
    """A plain one, or an angle. One angle gives one float."""
    return parse_parameter(value) + 0.0


def _quantity(units: dict[str, float], example: str, may_be_zero: bool = False) -> Any:
    """The type of a positive number, with one of these units after it."""

    def read(value: object) -> float:
        found = re.fullmatch(r"([\d.]+(?:e[+-]?\d+)?)\s*(\D*)", str(value).strip().lower())
        if not found or found[2] not in units or not (float(found[1]) > 0 or may_be_zero):
            raise ValueError(f"{value!r} cannot be read. Write it like {example}.")
        return float(found[1]) * units[found[2]]

    return Annotated[float, PlainValidator(read), WithJsonSchema({"type": ["number", "string"]})]


def _size(value: object) -> tuple[float, ...]:
    try:
        sides = tuple(
            map(float, as_list(re.sub("[x×]", ",", value) if isinstance(value, str) else value))
        )
    except (TypeError, ValueError):
        sides = ()
    if len(sides) != 2 or not all(1 <= side <= 50 for side in sides):
        raise ValueError("needs a width and a height, each of 1 to 50 inches, such as [6, 4].")
    return sides


def one_or_many(item: dict[str, Any]) -> WithJsonSchema:
    return WithJsonSchema({"anyOf": [item, {"type": "array", "items": item}, {"type": "null"}]})


def strengths(relative: bool) -> Any:
    """The type of a regulariser's values: λ, or a relative tol."""
    schema = one_or_many({"type": ["number", "string"], "minimum": 0})
    return Annotated[Any, PlainValidator(lambda value: _strengths(value, relative)), schema]


def as_paths(value: object) -> list[Any]:
    return [value] if isinstance(value, str) else as_list(value)  # a path may hold commas


SCALAR = {"type": ["number", "string"]}
_RANK = {"type": ["integer", "string"], "minimum": 1, "maximum": limits.RANK}

Lower = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)
Ranks = Annotated[tuple[int, ...], PlainValidator(_ranks), one_or_many(_RANK)]
Angles = Annotated[tuple[float, ...], PlainValidator(_latitudes), one_or_many(SCALAR)]
Orientation = Annotated[float, PlainValidator(_orientation), WithJsonSchema(SCALAR)]
File = Annotated[str, AfterValidator(existing)]
Files = Annotated[tuple[File, ...], BeforeValidator(as_paths), one_or_many({"type": "string"})]
Names = Annotated[tuple[str, ...], BeforeValidator(as_list), one_or_many({"type": "string"})]
Marks = Annotated[
    tuple[str, ...],
    PlainValidator(lambda value: tuple(map(str, as_list(value)))),
    one_or_many(SCALAR),
]
Number = Annotated[float, PlainValidator(number), WithJsonSchema(SCALAR)]
Paths = Annotated[tuple[str, ...], BeforeValidator(as_paths), one_or_many({"type": "string"})]
Terms = Annotated[tuple[str, ...], PlainValidator(term_names), one_or_many({"type": "string"})]
Size = Annotated[tuple[float, ...], PlainValidator(_size), one_or_many(SCALAR)]
NameOrFile = Annotated[str, AfterValidator(_name_or_file)]
Inputs = Annotated[
    Any,
    PlainValidator(_name_or_file),
    WithJsonSchema({"type": ["string", "array", "object", "null"]}),
]
FunctionName = Annotated[str, AfterValidator(_function)]
Class = Annotated[str, AfterValidator(_class)]
ManifoldName = Annotated[str, AfterValidator(_manifold)]
FlowName = Annotated[str, AfterValidator(_flow)]
Style = Annotated[str, AfterValidator(_style)]
Identifier = Annotated[str, AfterValidator(identifier)]
if TYPE_CHECKING:
    Seconds = float
    Megabytes = float
    Share = float
    ShareOrNone = float
    Strengths = tuple[float | str, ...]
else:
    Seconds = _quantity({"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}, "90s or 2h")
    Megabytes = _quantity({"": 1, "m": 1, "mb": 1, "g": 1e3, "gb": 1e3}, "500MB or 4GB")
    Share = _quantity({"": 1, "%": 0.01}, "0.01 or 1%")
    ShareOrNone = _quantity({"": 1, "%": 0.01}, "0.25 or 25%", may_be_zero=True)
    Strengths = strengths(relative=False)
Name = Annotated[str, AfterValidator(_safe_name)]
