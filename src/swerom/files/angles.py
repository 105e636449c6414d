"""Angles and other parameters, as people write them."""

import math
import re
from collections.abc import Sequence

from swerom.exceptions import SweromError

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_OF_PI = re.compile(rf"([+-]?)({_NUMBER})?\*?(?:pi|π)(?:/({_NUMBER}))?")
_DEGREES = re.compile(rf"([+-]?{_NUMBER})(?:deg|degrees|°)")
ROUND_OFF = 1e-13  # an angle this close to a round number of degrees is that
NO_NUMBERS = ("nan", "inf", "infinity", "na", "n/a")
EQUATOR = 1e-6  # nearer to it, a velocity that divides by sin(latitude) is of no use


def parse_angle(value: object) -> float:
    """Radians from `0.785`, `pi/4`, `5pi/24` or `45deg`. One angle gives one float."""
    text = "".join(str(value).lower().replace("−", "-").split())
    try:
        if match := _OF_PI.fullmatch(text):
            angle = float(match[1] + (match[2] or "1")) * math.pi / float(match[3] or 1)
        elif match := _DEGREES.fullmatch(text):
            angle = math.radians(float(match[1]))
        else:
            angle = float(text)
    except (ValueError, ZeroDivisionError):
        angle = math.nan
    if not math.isfinite(angle):
        raise SweromError(f"{value!r} is not an angle. Write it like 0.785, pi/4 or 45deg.")
    tidy = math.radians(round(math.degrees(angle), 6))
    return (tidy if abs(tidy - angle) < ROUND_OFF else angle) + 0.0  # no negative zero


def parse_parameter(value: object) -> float:
    """A user's parameter: a plain number, taken exactly, or an angle such as 5pi/24."""
    try:
        return number if math.isfinite(number := float(str(value))) else parse_angle(value)
    except ValueError:
        try:
            return parse_angle(value)
        except SweromError as error:
            raise SweromError(f"the parameter {value!r} is no finite number or angle.") from error


def is_number(value: object) -> bool:
    """A plain one, or an angle."""
    try:
        parse_parameter(value)
    except SweromError:
        return False
    return True


def is_label(value: object) -> bool:
    """Text that begins with a letter and is no number, nor what stands for a missing one."""
    text = value.strip() if isinstance(value, str) else ""
    return text[:1].isalpha() and not is_number(text) and text.lower() not in NO_NUMBERS


def are_choices(cells: Sequence[object]) -> bool:
    """Whether a column holds labels that differ and recur. If none recurs, they name the rows."""
    return all(map(is_label, cells)) and 1 < len(set(cells)) < len(cells)


def parameter_names(given: object) -> list[str]:
    """If that is what was given in place of their values: one name, or a list of different ones."""
    items = list(given) if isinstance(given, list | tuple) else [given]
    are_names = all(is_label(item) and not re.search(r"[./]", str(item)) for item in items)
    return list(map(str, items)) if are_names and len(set(items)) == len(items) else []


def checked_latitude(latitude: float, geostrophic: bool = False) -> float:
    if abs(latitude) > math.pi / 2:
        hint = f" For degrees, write {latitude:g}deg." if abs(latitude) <= 90 else ""
        raise SweromError(f"{latitude:g} is no latitude: in radians, it lies within ±pi/2.{hint}")
    if geostrophic and abs(latitude) < EQUATOR:
        raise SweromError(
            "this flow cannot start at the equator, as its velocity divides by sin(latitude)."
            " Choose a latitude away from 0."
        )
    return latitude
