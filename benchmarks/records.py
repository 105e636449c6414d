"""What a benchmark records, and the tables of docs/performance.md."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

Record: TypeAlias = dict[str, Any]

WORK = {
    "paper": "The default target, from nothing",
    "tikhonov": "A Tikhonov fit, `shear_parametric`, r = 65",
    "tqr": "A tQR fit, the same",
    "basis": "The basis of `shear_parametric`",
    "rom": "A reduced run, `adjustment`, r = 75, to t = 80",
    "adjustment": "A full run, `adjustment`, to t = 80",
    "shear": "A full run, `shear`, to t = 80",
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
            ("work", "against", "theirs", "ours", "speed-up", "answers differ by"),
            map(_race_cells, results["races"]),
        ),
        "queries": _table(
            ("query", "ours", "against", "theirs", "theirs over ours"),
            _query_cells(results["queries"]),
        ),
        "memory": _table(
            ("samples", "the result", "at most beyond it"),
            [
                (f"{int(n):,}", *(f"{size:.0f} MB" for size in sizes))
                for n, sizes in results["queries"]["memory"].items()
            ],
        ),
        "profile": _table(("jobs", "seconds", "share"), _profile_cells(results["profile"])),
        "everyday": _table(
            ("what", "measured"),
            [
                ("The default target, with nothing to do", f"{results['nothing']:.1f} s"),
                ("The most memory that a job of the paper takes", f"{results['peak']} MB"),
                ("What the paper stores in `results/`", f"{results['stored'] / 1e9:.1f} GB"),
                ("Time stepping alone, for `adjustment`: reduced at r = 75 / full / local", costs),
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
        if script in ("long_run", "forecasts", "equations", "plot_forecasts"):
            return "Beyond the paper"
        if script in ("run", "fit", "simulate", "svd", "project", "galerkin"):
            return f"`{script}`"
        return "The figures" if script.startswith("plot") else "The rest"

    sums = defaultdict[str, float](float)
    for script, seconds in profile.items():
        sums[group(script)] += seconds
    ranked = sorted(sums.items(), key=lambda item: -item[1])
    return [(name, f"{s:.1f}", f"{s / sum(sums.values()):.0%}") for name, s in ranked]


def _query_cells(seconds: Record) -> list[tuple[str, ...]]:
    many, one = "1000 latitudes, at three probes", "One latitude, with all its fields"
    rows = [
        (many, seconds["many"], "our full model", 1000 * seconds["full"]),
        ("The same", seconds["many"], "`opinf`'s `predict`", 1000 * seconds["opinf"]),
        (one, seconds["one"], "our full model", seconds["full"]),
        (
            "The same",
            seconds["one"],
            "just the matrix product that decodes it",
            seconds["decoding"],
        ),
    ]
    return [(a, f"{s:.3g} s", b, f"{t:.3g} s", f"**{t / s:.3g}×**") for a, s, b, t in rows]


def _race_cells(row: Record) -> tuple[str, ...]:
    times = (f"{row[key]:.3g} s" for key in ("theirs", "ours"))
    gap = f"{row['gap']:.0e}" + (f" ({row['note']})" if row["note"] else "")
    return WORK[row["work"]], row["against"], *times, f"**{row['theirs'] / row['ours']:.1f}×**", gap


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
