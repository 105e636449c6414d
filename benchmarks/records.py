"""What a benchmark records, and the tables of docs/performance.md."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

Record: TypeAlias = dict[str, Any]

RELEASE = "ef87b7e"

# What is measured, the speed-up that it must reach, and the one aimed for.
GOALS = {
    "paper": ("The default target, from nothing", 3, 6),
    "tikhonov": ("A Tikhonov fit, `shear_parametric`, r = 65", 8, 15),
    "tqr": ("A tQR fit, the same", 15, 40),
    "basis": ("The basis of `shear_parametric`", 2.5, 6),
    "rom": ("A reduced run, `adjustment`, r = 75, to t = 80", 3, 6),
    "adjustment": ("A full run, `adjustment`, to t = 80", 5, 15),
    "shear": ("A full run, `shear`, to t = 80", 5, 10),
}
RELEASE_GOALS = {
    "environment": ("Building the environment", 2.5, 5),
    "default": ("The default target, from an empty `results/`", 1.4, 2),
    "first": ("Both: from a fresh clone to the report", None, None),
    "rank": ("One more rank of `shear`, plots included", 1.3, 2),
    "full": ("A full run, `shear`, to t = 80", None, None),
}


def race(
    work: str, against: str, ours: float, theirs: float, gap: float, allowed: float, note: str = ""
) -> Record:
    """Two times in seconds, which count only if the two answers are the same."""
    if not gap <= allowed:
        raise SystemExit(f"{work}: the answers differ by {gap:.2g}, where {allowed:g} is allowed.")
    cells = (work, against, ours, theirs, float(gap), note)
    return dict(zip(("work", "against", "ours", "theirs", "gap", "note"), cells, strict=True))


def tables(results: Record) -> dict[str, str]:
    costs = " / ".join(f"{results['costs'][model]:.2g} s" for model in ("reduced", "full", "local"))
    small, large = results["stages"].values()
    return {
        "hardware": f"Measured on: {results['hardware']}.",
        "races": _table(
            ("work", "against", "theirs", "ours", "speed-up", "must, aim", "answers differ by"),
            map(_race_cells, results["races"]),
        ),
        "release": _table(
            ("work", f"at {RELEASE}", "now", "speed-up", "must, aim"),
            [_timing_cells(row, *RELEASE_GOALS[row["work"]]) for row in results["release"]],
        ),
        "profile": _table(("jobs", "seconds", "share"), _profile_cells(results["profile"])),
        "everyday": _table(
            ("what", "measured"),
            [
                ("The default target, with nothing to do", f"{results['nothing']:.1f} s"),
                ("The most memory that a job of the paper takes", f"{results['peak']} MB"),
                ("What the paper stores in `results/`", f"{results['stored'] / 1e9:.1f} GB"),
                ("A run of `adjustment`: reduced at r = 75 / full / local", costs),
            ],
        ),
        "stages": _table(
            ("stage", "grid 100", "grid 320", "growth in time"),
            [
                (f"`{rule}`", _cost(small[rule]), _cost(cost), f"{cost[0] / small[rule][0]:.1f}×")
                for rule, cost in large.items()
            ],
        ),
        "rooflines": _table(
            ("kernel", "rate", "this machine", "share"),
            [
                (
                    row["kernel"],
                    *(f"{row[key]:.0f} {row['unit']}" for key in ("rate", "peak")),
                    f"{row['rate'] / row['peak']:.0%}",
                )
                for row in results["rooflines"]
            ],
        ),
    }


def _profile_cells(profile: dict[str, float]) -> list[tuple[str, ...]]:
    def group(script: str) -> str:
        if script in ("learn", "forecasts", "equations", "plot_forecasts"):
            return "Beyond the paper"
        if script in ("run", "fit", "simulate", "svd", "project", "galerkin"):
            return f"`{script}`"
        return "The figures" if script.startswith("plot") else "The rest"

    sums = defaultdict[str, float](float)
    for script, seconds in profile.items():
        sums[group(script)] += seconds
    ranked = sorted(sums.items(), key=lambda item: -item[1])
    return [(name, f"{s:.1f}", f"{s / sum(sums.values()):.0%}") for name, s in ranked]


def _race_cells(row: Record) -> tuple[str, ...]:
    name, *timing = _timing_cells(row, *GOALS[row["work"]])
    gap = f"{row['gap']:.0e}" + (f" ({row['note']})" if row["note"] else "")
    return name, row["against"], *timing, gap


def _timing_cells(row: Record, name: str, must: float | None, aim: float | None) -> tuple[str, ...]:
    ratio, times = row["theirs"] / row["ours"], (f"{row[key]:.3g} s" for key in ("theirs", "ours"))
    speed = f"**{ratio:.1f}×**" + (", short" if must and ratio < must else "")
    return name, *times, speed, f"{must}×, {aim}×" if must else ""


def _cost(cost: Sequence[float]) -> str:
    return f"{cost[0]:.2f} s, {cost[1]:.0f} MB"


def print_head(*cells: str) -> None:
    """Begin a table whose rows are printed as they are measured."""
    print(_table(cells, []), flush=True)


def print_row(*cells: str) -> None:
    print(_line(cells), flush=True)


def _table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join([_line(head), "|---" * len(head) + "|", *map(_line, rows)])


def _line(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"
