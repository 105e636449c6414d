"""Which column of a table holds the time; or which columns, if a date is spread over several."""

import itertools
import re
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from swerom.arrays import Vector
from swerom.exceptions import SweromError
from swerom.files.readers.dates import CLOCK, is_date
from swerom.files.readers.openers.cells import is_gap, is_time, is_value, number_in, times_in
from swerom.files.readers.openers.headings import (
    TimeClaim,
    bare,
    claim,
    column_named,
    is_bookkeeping,
    is_counter,
    split,
)
from swerom.files.readers.source import Options

PARTS = (
    {"year", "yr", "yy", "yyyy"},
    {"month", "mon", "mo", "mm"},
    {"day", "dy", "dd"},
    {"hour", "hr", "hh"},
    {"minute", "min", "mn", "mm"},
    {"second", "sec", "ss"},
)
# 202103, 20210314 or 202103141300. Ten digits are more often the seconds since 1970.
DIGITS = re.compile(r"([12]\d{3})(0[1-9]|1[0-2])(?:([0-3]\d)(?:([0-2]\d)([0-5]\d)([0-5]\d)?)?)?")
EVEN = 0.01  # of a step: steps that differ by less are even
ONE_TICK = 1.001  # of the coarser clock, with room for round-off


class Stamp(NamedTuple):
    columns: list[int]
    text: Callable[[Sequence[str]], str] = " ".join  # of the cells in those columns
    name: str = ""  # nothing, if neither its heading nor its cells show it to be the time
    aside: frozenset[int] = frozenset()  # the other columns that only tell the time, or count

    def of(self, cells: list[str]) -> str:
        return self.text([cells[k] for k in self.columns])


def find_stamp(header: list[str], rows: list[list[str]], options: Options) -> Stamp:
    """By the header and the first rows. Without any evidence, it is the first column."""
    columns = [list(cells) for cells in zip(*rows, strict=False)]
    header = [*header, *[""] * len(columns)][: len(columns)]
    claims = [_claim(label, cells) for label, cells in zip(header, columns, strict=True)]
    parts = date_parts(list(map(bare, header)))
    wanted = options.time if isinstance(options.time, str) else ""
    key = column_named(wanted, header)
    stamps = {k: _spread(k, header, columns, parts) for k, says in enumerate(claims) if says}
    if parts and TimeClaim.SURE not in claims:
        stamps = {k: stamp for k, stamp in stamps.items() if k not in parts}
        stamps[parts[0]] = _spread(parts[0], header, columns, parts)
        claims[parts[0]] = TimeClaim.SURE
    times = {k: _seconds([stamp.of(row) for row in rows]) for k, stamp in stamps.items()}
    if key is not None:
        stamp = _spread(key, header, columns, parts)._replace(name=wanted)
    elif stamps:
        key = _best(stamps, claims, times, must=options.time is None and options.dt is None)
        stamp = stamps[key]
    else:
        stamp = _spread(0, header, columns, [])._replace(name="")
    own = _seconds([stamp.of(row) for row in rows])
    aside = {k for k in stamps if claims[k] > TimeClaim.WEAK and _agree(times[k], own)}
    aside |= {k for k, label in enumerate(header) if _counts(label, columns[k])}
    return stamp._replace(aside=frozenset({*aside, *parts}))


def _claim(label: str, cells: list[str]) -> TimeClaim:
    """A residence time that goes up and down is a variable, and dates need no heading."""
    says = claim(label) if label else TimeClaim.NONE
    if says < TimeClaim.SURE and _mostly(cells, _is_spelled):
        return TimeClaim.LIKELY
    if says not in (TimeClaim.WEAK, TimeClaim.LIKELY) or re.fullmatch(
        r"time[_ ][a-z]+", bare(label)
    ):
        return says
    steps = np.diff(_seconds(cells))
    rises = steps[steps > 0]
    falls = np.count_nonzero(steps < 0)
    if bare(label) == "t" and len(rises) and np.ptp(rises) > EVEN * rises.mean():
        return TimeClaim.NONE  # a temperature may rise too, but not evenly
    ordered = 10 * falls <= len(steps) and len(rises) >= falls and not np.isnan(steps).all()
    return says if ordered and (len(rises) or says > TimeClaim.WEAK) else TimeClaim.NONE


def _best(
    stamps: dict[int, Stamp], claims: list[TimeClaim], times: dict[int, Vector], must: bool
) -> int:
    """Of the clocks with the strongest claim, which `must` agree; or a more exact twin."""
    running = [k for k in stamps if claims[k] > TimeClaim.WEAK and len(np.unique(times[k])) > 1]
    if any(claims[k] == TimeClaim.SURE and not np.isnan(times[k]).all() for k in stamps):
        running = [k for k in running if claims[k] == TimeClaim.SURE]
    pool = running or list(stamps)
    first, *rivals = [k for k in pool if claims[k] == max(claims[k] for k in pool)]
    if must and running and (others := [k for k in rivals if not _agree(times[k], times[first])]):
        names = " or ".join(stamps[k].name for k in (first, *others))
        raise SweromError(f"the times could be {names}. Choose with `times=NAME`.")
    twins = [k for k in stamps if claims[k] > TimeClaim.WEAK and _agree(times[k], times[first])]
    return min([first, *twins], key=lambda k: _jitter(times[k]))


def _spread(key: int, header: list[str], columns: list[list[str]], parts: list[int]) -> Stamp:
    """The column, with the others that its date or its hour is spread over."""
    near = sorted(range(len(columns)), key=lambda k: (abs(k - key), -k))
    near = [k for k in near if abs(k - key) <= 1 or claim(header[k])]
    days = []
    if parts:
        days.append(Stamp(parts, _joined if len(set(parts)) == len(parts) else _by_day_of_year))
    days += filter(None, (_day(k, header[k], columns[k]) for k in near))
    hours = list(filter(None, (_hour(k, header[k], columns[k]) for k in near)))
    pairs = (
        _together(day, hour)
        for day, hour in itertools.product(days, hours)
        if hour.columns[0] not in day.columns and ":" not in day.of([c[0] for c in columns])
    )
    alone = Stamp([key])
    if re.fullmatch(r"(?i)(mm?|min):(ss?|sec).*", split(header[key])[1]):
        alone = Stamp([key], lambda cells: cells[0] and f"0:{cells[0]:0>5}")
    stamp = next(stamp for stamp in (*pairs, *days, alone) if key in stamp.columns)
    name = (
        " ".join(split(header[k])[0] for k in dict.fromkeys(stamp.columns))
        .strip()
        .replace("/", " ")
    )
    return stamp._replace(name=name or f"column {stamp.columns[0] + 1}")


def _day(column: int, label: str, cells: list[str]) -> Stamp | None:
    if re.match("date|timestamp", bare(label)) and _mostly(cells, DIGITS.fullmatch):
        return Stamp([column], _cut)
    return Stamp([column]) if _mostly(cells, lambda c: _is_spelled(c) and is_date(c)) else None


def _hour(column: int, label: str, cells: list[str]) -> Stamp | None:
    """The time of day, as 13:30, 1330 or 13."""
    if _mostly(cells, re.compile(CLOCK).fullmatch):
        return Stamp([column])
    digits = re.compile(r"([01]\d|2[0-4])([0-5]\d){1,2}")
    if bare(label) in {"time", "hhmm", *PARTS[3]} and all(map(digits.fullmatch, cells)):
        return Stamp([column], lambda cells: ":".join(re.findall("..", cells[0])))
    if bare(label) in PARTS[3] and all(cell.isdigit() and int(cell) <= 24 for cell in cells):
        return Stamp([column], lambda cells: cells[0] and f"{cells[0]}:00")
    return None


def _together(day: Stamp, hour: Stamp) -> Stamp:
    return Stamp(
        day.columns + hour.columns, lambda c: f"{day.text(c[:-1])} {hour.text(c[-1:])}".strip()
    )


def _seconds(cells: list[str]) -> Vector:
    """Or whatever unit they have. NaN where a cell is no time."""
    try:
        times = times_in([cell if is_time(cell) else "" for cell in cells])
    except SweromError:
        return np.full(len(cells), np.nan)
    return times if times.dtype.kind == "f" else (times - times[0]) / np.timedelta64(1, "s")


def _agree(first: Vector, second: Vector) -> bool:
    """In any unit and from any origin, to within the rounding of the coarser."""
    both = np.array([first, second])[:, np.isfinite(first + second)]
    if not both.size or not np.ptp(both, axis=1).all():
        return not both.size
    a, b = (both - both[:, :1]) / np.ptp(both, axis=1, keepdims=True)
    finest = max(np.diff(np.unique(times)).min() for times in (a, b))
    return bool(np.abs(a - b).max() <= ONE_TICK * finest)


def _jitter(times: Vector) -> float:
    """How uneven the steps are, unless they count as even."""
    steps = np.abs(np.diff(times[np.isfinite(times)]))
    return max(round(float(steps.std() / steps.mean()), 2), EVEN) if steps.any() else np.inf


def _counts(label: str, cells: list[str]) -> bool:
    rises = is_counter(label) and bool((np.diff(_seconds(cells)) > 0).all())
    return is_bookkeeping(label) or rises


def _mostly(cells: list[str], test: Callable[[str], object]) -> bool:
    filled = [cell for cell in cells[:20] if not is_gap(cell)]
    return any(map(test, filled[:2])) and 2 * sum(bool(test(c)) for c in filled) > len(filled)


def date_parts(names: list[str]) -> list[int]:
    """The columns of the year, the month and so on, as far as they go. A year alone is a number.

    The day of the year stands for both the month and the day.
    """
    ordinal = [k for k, name in enumerate(names) if name in ("doy", "day of year", "day_of_year")]
    columns: list[int] = []
    for spellings in PARTS:
        fitting = [k for k, name in enumerate(names) if name in spellings and k not in columns]
        if not (fitting := fitting or ordinal * (len(columns) == 1 or columns[1:] == ordinal)):
            break
        columns.append(fitting[0])
    return columns if len(columns) > 1 else []


def _is_spelled(cell: str) -> bool:
    return number_in(cell) is None and is_value(cell)


def _joined(cells: Sequence[str]) -> str:
    if not all(cells):
        return ""
    parts = [re.sub(r"\.0*$", "", cell) for cell in cells]
    year, month, day, hour, minute, second = [*parts, *("1", "0", "0", "0")[len(parts) - 2 :]]
    clock = f" {hour}:{minute:0>2}:{second:0>2}" if len(parts) > 3 else ""
    return f"{year:0>4}-{month}-{day}{clock}"


def _by_day_of_year(cells: Sequence[str]) -> str:
    try:
        day = date(int(float(cells[0])), 1, 1) + timedelta(int(cells[1]) - 1)
    except (ValueError, OverflowError):
        return " ".join(cells).strip()
    return _joined([str(day.year), str(day.month), str(day.day), *cells[3:]])


def _cut(cells: Sequence[str]) -> str:
    digits = DIGITS.fullmatch(cells[0])
    return _joined([part for part in digits.groups() if part]) if digits else cells[0]
