"""The replication report: one page, with nothing outside it."""

import base64
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2

from swerom.catalogue import METHODS
from swerom.files.errors import Score
from swerom.files.tables import Row, where
from swerom.labels import label_of
from swerom.paper.replication import comparison, excused, paper
from swerom.paper.replication.claims import Claim


def render(
    template: str,
    rows: list[Row],
    figures: Sequence[str],
    claims: Sequence[Claim],
    ties: Sequence[Score],
    **more: Any,
) -> str:
    """From the rows of the check, the figures' files, and the fits with a runner-up pivot."""
    engine = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    engine.filters.update(
        number=_number,
        off=_deviation,
        setting=_setting,
        coefficient=_coefficient,
        describe=comparison.describe,
    )
    return engine.from_string(Path(template).read_text(encoding="utf-8")).render(
        paper=paper,
        labels={method: label_of(method) for method in METHODS},
        rows=rows,
        summary=_summary(rows),
        figures=[
            (figure, inline(path), _summary(where(rows, figure=figure.number)))
            for figure, path in zip(paper.FIGURES, sorted(figures), strict=True)
        ],
        claims=claims,
        misprint=next(row for row in rows if comparison.matches(row, excused.MISPRINT)),
        corrected=next(
            r["published"] for r in rows if comparison.matches(r, excused.MISPRINT_SOURCE)
        ),
        ties=[_tie(tie, ties, rows) for tie in excused.TIES],
        tails=[(tail, [row for row in rows if tail.holds(row)]) for tail in excused.TAILS],
        **more,
    )


def inline(png: str) -> str:
    return "data:image/png;base64," + base64.b64encode(Path(png).read_bytes()).decode()


def _summary(rows: list[Row]) -> dict[str, Any]:
    """Counts, and the worst deviation among the numbers with no excuse."""
    failed = sorted(comparison.failures(rows), key=comparison.severity, reverse=True)
    plain = [row for row in rows if row["verdict"] in ("agrees", "differs")]
    noise = where(rows, verdict="solver noise")
    return {
        "checked": len(rows),
        "agree": len(where(rows, verdict="agrees")),
        "excused": where(rows, verdict="misprint") + where(rows, verdict="pivot tie"),
        "failed": failed,
        "noise": noise,
        "one_sided": [row for row in noise if row["published"] <= row["tolerance"]],
        "worst": max(where(plain, measure="relative"), key=comparison.severity, default=None),
    }


def _tie(tie: excused.Tie, scores: Sequence[Score], rows: list[Row]) -> dict[str, Any]:
    """The published point beside our fit, and beside the same fit with the runner-up pivot."""
    row = next(row for row in rows if comparison.matches(row, tie.row))
    other = gap = math.nan
    for score in (s for s in scores if s.settings["rank"] == tie.rank):  # a config may lack it
        result = score.row()
        gap = score.settings["gap"]
        each = zip(
            (float(point["latitude"]) for point in score.points),
            result["trajectory_error"],
            strict=True,
        )
        there = [
            error for latitude, error in each if math.isclose(latitude, tie.latitude or math.inf)
        ]
        other = result["train_error"] if tie.latitude is None else next(iter(there), math.nan)
    deviation = other / row["published"] - 1
    explained = abs(deviation) <= comparison.RELATIVE_TOLERANCE
    runner_up = {"ours": other, "deviation": deviation, "measure": "relative"}
    return {
        "row": row,
        "step": tie.step,
        "gap": gap,
        "runner_up": runner_up,
        "explained": explained,
    }


def _number(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    return "none" if math.isnan(value) else f"{value:.3e}".replace("e-0", "e-").replace("e+0", "e")


def _coefficient(value: float) -> str:
    return f"{value:.7g}".replace("-", "−") if value else "·"


def _deviation(row: Row) -> str:
    if math.isnan(row["deviation"]):
        return "none"
    return format(row["deviation"], "+.1e" if row["measure"] == "absolute" else "+.3%")


def _setting(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key} {_setting(item)}" for key, item in value.items() if item)
    if isinstance(value, list):
        run = len(value) > 2 and value == [value[0] + k for k in range(len(value))]
        return f"{value[0]} to {value[-1]}" if run else ", ".join(map(_setting, value)) or "none"
    return f"{value:.4g}" if isinstance(value, float) else str(value).lower()
