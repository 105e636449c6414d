"""The types of config values. Each reads what people write into one canonical form.

So `0.01` and `1e-2`, or a list in another order, describe the same work and rerun nothing.
"""

import glob
import math
import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, PlainValidator, ValidationInfo, WithJsonSchema

from swerom import limits
from swerom.angles import checked_latitude, parse_angle, parse_parameter


def as_list(value: Any) -> list[Any]:
    """A list, one value, or values separated by commas."""
    if isinstance(value, str):
        return [part.strip() for part in value.split(",") if part.strip()]
    return list(value) if isinstance(value, list | tuple) else [] if value is None else [value]


def _ranks(value: Any) -> tuple[int, ...]:
    ranks: set[int] = set()
    for item in as_list(value):
        match = re.fullmatch(r"(\d+)(?:\.\.(\d+)(?:\.\.(\d+))?)?", "".join(str(item).split()))
        if not match:
            raise ValueError(f"{item!r} is not a rank. Write 40, [20, 40], 20..65 or 20..65..5.")
        low, high, step = int(match[1]), int(match[2] or match[1]), int(match[3] or 1)
        if max(low, high) > limits.RANK:
            raise ValueError(f"{max(low, high)} is above the limit of {limits.RANK}. Lower it.")
        if low < 1 or high < low or step < 1:
            raise ValueError(f"{item} holds no rank. Ranks start at 1, and a range runs upwards.")
        ranks.update(range(low, high + 1, step))
    if not ranks:
        raise ValueError("is empty. Give at least one rank.")
    return tuple(sorted(ranks))


def _latitudes(value: Any) -> tuple[float, ...]:
    if len(items := as_list(value)) > limits.LATITUDES:
        raise ValueError(f"{len(items)} latitudes are above the limit of {limits.LATITUDES}.")
    return tuple(sorted({checked_latitude(parse_angle(item)) for item in items}))


def _orientation(value: Any) -> float:
    if abs(angle := parse_angle(value)) > 2 * math.pi + 1e-9:
        raise ValueError(f"{angle:g} radians is more than a turn. For degrees, write {angle:g}deg.")
    return angle


def _strengths(value: Any, relative: bool) -> tuple[float | str, ...]:
    items, numbers = [str(item).lower() for item in as_list(value)], set()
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
    return (*sorted(numbers), *["auto"] * ("auto" in items))


def _existing(path: str, info: ValidationInfo) -> str:
    """A file, a folder or a pattern; relative to the working folder, or else to a config file."""
    folders = [Path(), *(info.context or {}).get("folders", ())]
    for candidate in (folder / Path(path).expanduser() for folder in folders):
        if candidate.exists() or any(glob.iglob(str(candidate), recursive=True)):  # noqa: PTH207
            return str(candidate)
    raise ValueError(f"there is no file {path}, here or beside the config.")


def _safe_name(name: str) -> str:
    if not re.fullmatch(r"\w[\w.-]{0,63}", name, re.ASCII):
        raise ValueError(
            "cannot name a folder under results/. Use up to 64 letters, digits, _, - and ."
        )
    return name


def _one_or_many(item: dict[str, Any]) -> WithJsonSchema:
    return WithJsonSchema({"anyOf": [item, {"type": "array", "items": item}, {"type": "null"}]})


def strengths(relative: bool) -> Any:
    """The type of a regulariser's values: λ, or a relative tol."""
    schema = _one_or_many({"type": ["number", "string"], "minimum": 0})
    return Annotated[Any, PlainValidator(lambda value: _strengths(value, relative)), schema]


def as_paths(value: Any) -> list[Any]:
    return [value] if isinstance(value, str) else as_list(value)  # a path may hold commas


_SCALAR = {"type": ["number", "string"]}
_RANK = {"type": ["integer", "string"], "minimum": 1, "maximum": limits.RANK}

Lower = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)
Ranks = Annotated[tuple[int, ...], PlainValidator(_ranks), _one_or_many(_RANK)]
Latitudes = Annotated[tuple[float, ...], PlainValidator(_latitudes), _one_or_many(_SCALAR)]
Orientation = Annotated[float, PlainValidator(_orientation), WithJsonSchema(_SCALAR)]
File = Annotated[str, AfterValidator(_existing)]
Files = Annotated[tuple[File, ...], BeforeValidator(as_paths), _one_or_many({"type": "string"})]
Names = Annotated[tuple[str, ...], BeforeValidator(as_list), _one_or_many({"type": "string"})]
Marks = Annotated[
    tuple[str, ...],
    PlainValidator(lambda value: tuple(map(str, as_list(value)))),
    _one_or_many(_SCALAR),
]
Parameters = Annotated[
    tuple[float, ...],
    PlainValidator(lambda value: tuple(map(parse_parameter, as_list(value)))),
    _one_or_many(_SCALAR),
]
Name = Annotated[str, AfterValidator(_safe_name)]
