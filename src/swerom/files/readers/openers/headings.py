"""What the heading of a column says: a name, a unit, and whether it is the time."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from enum import IntEnum
from functools import lru_cache

from swerom.data.calendars import length_of
from swerom.files.readers.source import NAMELESS, TIME_NAMES, composed, folded

TIME_WORDS = {"time", "date", "datetime", "timestamp", "elapsed", "epoch", "flowtime", "simtime"}
TIME_WORDS |= {"zeit", "datum", "temps", "tiempo", "fecha", "tempo", "tijd", "tid"}
COUNTS = {"iter", "iters", "iteration", "iterations", "timestep", "nstep", "istep", "unnamed"}
ROW_NUMBER = re.compile(r"step|record|index|cycle|sample|row|no\.?|(\w+_)?id")
COMPUTER = {"wall", "walltime", "cpu", "cputime", "execution"}
SYMBOL = (
    r"[nµμumcdhkMG]?(m|s|g|K|Pa|N|J|Wh?|V|A|Hz|bar|mol|[Ll]|rad|S)|h|hr|min|sec|d|days?|yr|deg\w*"
    r"|°\w*|%|ft|in|psi|pp[mbt]|psu|kts?|knots?|n?mi|mph|C|F|rpm|1|-"
    r"|(?i:(second|minute|hour|volt|meter|metre)s?|kelvin|celsius)"
)
UNIT = re.compile(rf"[(\[].*[)\]]|({SYMBOL})([\d²³^-]*[ /*·.]+({SYMBOL}))*[\d²³^-]*")
BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
INDEX = re.compile(r"[-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?")
MOST_VARIABLES = 10  # with more stems than this, the columns are points of one variable


class TimeClaim(IntEnum):
    """How strongly a heading says that its column is the time."""

    NONE = 0
    WEAK = 1  # T may be a temperature, Time Step only counts, and Day may be part of a date
    LIKELY = 2  # flow-time
    SURE = 3


@lru_cache(maxsize=2**16)
def split(label: str) -> tuple[str, str]:
    """`Temp in (K)` is the name `Temp in` and the unit `K`. In `u[3]` there is no unit."""
    label = composed(label)
    for found in [*BRACKETS.finditer(label)][::-1]:
        unit = (found[1] or found[2] or "").strip()
        before = label[: found.start()]
        # Cl(f) and u(x=1) are names.
        apart = before.endswith(" ") or found[1] or UNIT.fullmatch(unit) or any(length_of(unit))
        if apart and before.strip() and not re.fullmatch(r"[-+\d.,;\s]*\d\W*|\w+ ?=.*", unit):
            return " ".join(f"{before} {label[found.end() :]}".split()), unit
    name, _, unit = (part.strip() for part in label.partition("/"))
    timed = name.lower() in TIME_NAMES and any(length_of(unit))
    return (
        (name, unit) if timed or (" / " in label and UNIT.fullmatch(unit)) else (label.strip(), "")
    )


def bare(label: str) -> str:
    return split(label)[0].lower()


def units_in(label: str) -> dict[str, str]:
    return {"units": unit} if (unit := split(label)[1]) else {}


def identifier(text: str) -> str:
    """A name that CF allows, but for its accents and its first character."""
    return re.sub(r"\W+", "_", composed(text)).strip("_")[:56]


def column_named(wanted: str, labels: Sequence[str]) -> int | None:
    """With or without its unit, and in any letter case if no heading has just that one."""
    for spelling in (composed, lambda text: folded(identifier(text))):
        for part in (str, lambda label: split(label)[0]):
            for k, label in enumerate(labels):
                if wanted and spelling(part(label)) == spelling(wanted):
                    return k
    return None


def claim(label: str) -> TimeClaim:
    name = split(label)[0]
    words = _words(label)
    if name == "T" and (unit := split(label)[1]):
        return TimeClaim.SURE if any(length_of(unit)) else TimeClaim.NONE
    if name == "T" or re.fullmatch(
        r"(?i)(year|day|hour|minute|(milli)?second)s?|millis|secs?", name
    ):
        return TimeClaim.WEAK
    if folded(name) in TIME_NAMES:  # Ts is as often the temperature of a surface
        return TimeClaim.LIKELY if name.lower() in ("ts", "tt") else TimeClaim.SURE
    if not words & (TIME_WORDS | {"timestep"}) or words & {*COMPUTER, "delta", "size", "zone"}:
        return (
            TimeClaim.LIKELY
            if re.fullmatch(r"t[_ ](s|sec|ms|min|h|hr|days?)", name)
            else TimeClaim.NONE
        )
    return TimeClaim.WEAK if words & {*COUNTS, "step", "index"} else TimeClaim.LIKELY


def is_bookkeeping(label: str) -> bool:
    """Whether it counts a solver's work, and so is no part of the state."""
    words = _words(label)
    return bool(
        words & COUNTS
        or {"time", "step"} <= words
        or (words & COMPUTER and "time" in label.lower())
    )


def is_counter(label: str) -> bool:
    """Whether it may number the rows, as `Inner_Iter`, `No.` and `eval_id` do."""
    return is_bookkeeping(label) or bool(ROW_NUMBER.fullmatch(bare(label)))


def is_run_label(label: str) -> bool:
    """Whether it names or numbers the runs of an ensemble."""
    return bool(re.fullmatch(r"(run|case|member|sample|real(i[sz]ation)?)([_ ]?id)?", bare(label)))


def stems_in(labels: Mapping[int, str]) -> dict[str, list[int]]:
    """The columns whose headings begin with the same letters. Alone, such a group has no name."""
    groups: dict[str, list[int]] = {}
    for k, label in labels.items():
        groups.setdefault(re.split(r"[\W\d_]", label)[0], []).append(k)
    several = 1 < len(groups) <= MOST_VARIABLES and "" not in groups
    return groups if several else {NAMELESS: list(labels)}


def variables_in(labels: Mapping[int, str]) -> dict[str, list[int]]:
    """The columns of each variable: those of one stem, unless they are different quantities."""
    variables = dict[str, list[int]]()
    for stem, columns in stems_in(labels).items():
        names, units = zip(*(split(labels[k]) for k in columns), strict=True)
        mixed = len(set(units)) > 1 or (len(columns) > 1 and stem in names)  # as NO and NO2 are
        variables |= by_heading({k: labels[k] for k in columns}) if mixed else {stem: columns}
    return variables


def by_heading(labels: Mapping[int, str]) -> dict[str, list[int]]:
    """Only columns that differ in nothing but a number are one variable."""
    families: dict[tuple[str, str], list[int]] = {}
    for k, label in labels.items():
        name, unit = split(label)
        families.setdefault((INDEX.sub("\0", name), unit), []).append(k)
    stems = [
        identifier(
            split(labels[ks[0]])[0] if len(ks) == 1 and re.search(r"[^\W\d]", name) else name
        )
        for (name, _), ks in families.items()
    ]
    variables = dict[str, list[int]]()
    counts = Counter(stems)
    for stem, ((_, unit), columns) in zip(stems, families.items(), strict=True):
        name = (identifier(f"{stem} {unit}") if counts[stem] > 1 else stem) or NAMELESS
        variables[f"{name}_{columns[0] + 1}" if name in variables else name] = columns
    return variables


def _words(label: str) -> set[str]:
    return {word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", split(label)[0])}
