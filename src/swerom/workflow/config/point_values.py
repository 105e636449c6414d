"""The types of config values that hold parameter points: lists, tables and choices."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from pydantic import PlainValidator, ValidationInfo, WithJsonSchema

from swerom import limits
from swerom.files.angles import is_label, is_number, parameter_names
from swerom.reduction.points import ParameterValue, Point
from swerom.workflow.config.values import SCALAR, as_list, existing, identifier, number, one_or_many


def _number_or_text(value: object) -> ParameterValue:
    """Only the whole experiment can tell whether the text is a label."""
    return number(value) if _is_plain_number(value) else str(value).strip()


def _is_plain_number(value: object) -> bool:
    """Zeros that pad it, as in 01 or 1.10, would not reach the solver if it were taken for one."""
    return is_number(value) and not re.fullmatch(r"0\d+|\d+\.\d+0", str(value).strip())


def _choices(value: object) -> tuple[ParameterValue, ...]:
    """Numbers if all are; or else labels, as they were typed."""
    items = as_list(value)
    if not items or not all(isinstance(item, str | int | float) and str(item) for item in items):
        raise ValueError("needs a list of numbers or of labels, such as [upwind, linear].")
    are_numbers = all(map(_is_plain_number, items))
    choices = tuple(number(item) if are_numbers else str(item) for item in items)
    if len(set(choices)) < len(choices):
        raise ValueError("holds a value twice.")
    return choices


def _points(value: object, info: ValidationInfo) -> int | tuple[Point, ...]:
    """A count; or points, of which a bare value has the name ""."""
    if re.fullmatch(r"\d+", str(value).strip()):
        return _count_of_runs(int(str(value)))
    if isinstance(value, str) and not is_number(value):
        return _in_table(value, info)
    if not isinstance(value, list | tuple):
        raise ValueError(f"{value!r} is neither a number of runs, a list of points nor a table.")
    _count_of_runs(len(value))
    named = (item if isinstance(item, dict) else {"": item} for item in value)
    return tuple({n and identifier(n): _number_or_text(x) for n, x in p.items()} for p in named)


def _count_of_runs(count: int) -> int:
    if count > limits.RUNS:
        raise ValueError(f"{count:,} runs are above the limit of {limits.RUNS:,}. Ask for fewer.")
    return count


def split_columns(text: str) -> tuple[str, str]:
    """A table's file, and the columns that are chosen after a colon."""
    file, _, chosen = text.rpartition(":")
    return (file, chosen) if file and re.fullmatch(r"[\w, ]+", chosen) else (text, "")


def _in_table(text: str, info: ValidationInfo, files: Sequence[str] = ()) -> tuple[Point, ...]:
    """The rows of FILE or FILE:NAME,NAME. Where they name these files, in the order of those."""
    from swerom.files.readers.designs import points_in  # noqa: PLC0415 (it loads NumPy)

    file, chosen = split_columns(text)
    points = points_in(Path(existing(file, info)), as_list(chosen), files)
    _count_of_runs(len(points))
    for name in points[0]:
        try:
            identifier(name)
        except ValueError as error:
            raise ValueError(f"{file}: the heading {name!r} {error}") from error
    return tuple(points)


@dataclass(frozen=True)
class ParameterNames:
    """Of parameters whose values the files themselves hold."""

    names: tuple[str, ...]


def _parameters(value: object, info: ValidationInfo) -> tuple[Point, ...] | ParameterNames:
    """A point per run: from a table, a list of values, or such a list for each name."""
    if inside := parameter_names(as_list(value)):
        return ParameterNames(tuple(map(identifier, inside)))
    if isinstance(value, str) and not all(map(is_number, as_list(value))):
        files = info.data.get(str(info.field_name).replace("parameters", "files"), ())
        return _in_table(value, info, files)
    if not isinstance(value, dict):
        rows = [item if isinstance(item, dict) else {"": item} for item in as_list(value)]
        if any(row.keys() != rows[0].keys() for row in rows):
            raise ValueError("each point must name the same parameters.")
        columns = {name: [row[name] for row in rows] for row in rows[:1] for name in row}
    else:
        columns = {name: as_list(value[name]) for name in sorted(value)}
    if len(set(map(len, columns.values()))) > 1:
        raise ValueError(f"needs equally many values of {', '.join(columns)}.")
    cells = (each if all(map(is_label, each)) else map(number, each) for each in columns.values())
    names = [name and identifier(name) for name in columns]
    points = tuple(dict(zip(names, row, strict=True)) for row in zip(*cells, strict=True))
    _count_of_runs(len(points))
    return points


FilePoints = Annotated[
    tuple[Point, ...] | ParameterNames,
    PlainValidator(_parameters),
    WithJsonSchema({"type": ["number", "string", "array", "object"]}),
]
Points = Annotated[
    int | tuple[Point, ...],
    PlainValidator(_points),
    WithJsonSchema({"type": ["integer", "array", "string"]}),
]
ChoiceValues = Annotated[tuple[ParameterValue, ...], PlainValidator(_choices), one_or_many(SCALAR)]
