"""The replication report: one page, with nothing outside it."""

import base64
import json
import math
from pathlib import Path
from typing import Any

import jinja2

from swerom.catalogue import LABELS
from swerom.replication import claims, comparison, excused, paper
from swerom.replication.extensions import derivative_rows
from swerom.storage.atomic import write_text
from swerom.storage.errors import read_errors, read_score
from swerom.storage.netcdf import read
from swerom.storage.tables import Row, read_table, where


def write_report(
    outputs: list[str],
    check: str,
    figures: list[str],
    errors: dict[str, Any],
    fields: dict[str, str],
    derivatives: dict[str, dict[str, str]],
    ties: list[str | None],
    benchmarks: str,
    template: str,
    provenance: dict[str, Any],
) -> None:
    rows = read_table(check)
    tables = {name: (read_errors(path), top) for name, (path, top) in errors.items()}
    estimated = {
        n: {k: read_errors(p) for k, p in kinds.items()} for n, kinds in derivatives.items()
    }
    tested = [
        claims.beats_pod_in_training(tables),
        claims.predicts_better(tables, {name: read(path) for name, path in fields.items()}),
        claims.tqr_is_cheaper(json.loads(Path(benchmarks).read_text(encoding="utf-8"))),
        claims.holds_at_unseen_latitudes(tables),
        claims.snapshots_suffice(derivative_rows(estimated)),
    ]
    engine = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    engine.filters.update(
        number=_number, off=_deviation, setting=_setting, describe=comparison.describe
    )
    page = engine.from_string(Path(template).read_text(encoding="utf-8")).render(
        paper=paper,
        labels=LABELS,
        rows=rows,
        summary=_summary(rows),
        figures=[
            (
                figure,
                base64.b64encode(Path(path).read_bytes()).decode(),
                _summary(where(rows, figure=figure.number)),
            )
            for figure, path in zip(paper.FIGURES, figures, strict=True)
        ],
        claims=tested,
        misprint=next(row for row in rows if comparison.matches(row, excused.MISPRINT)),
        ties=[_tie(tie, run, rows) for tie, run in zip(excused.TIES, ties, strict=True)],
        **provenance,
    )
    write_text(outputs[0], page)


def _summary(rows: list[Row]) -> dict[str, Any]:
    """Counts, and the worst deviation by each measure among the numbers with no excuse."""
    failed = sorted(comparison.failures(rows), key=comparison.severity, reverse=True)
    plain = [row for row in rows if row["verdict"] in ("agrees", "differs")]
    groups = (where(plain, measure=measure) for measure in ("relative", "absolute"))
    return {
        "checked": len(rows),
        "agree": len(where(rows, verdict="agrees")),
        "excused": where(rows, verdict="misprint") + where(rows, verdict="pivot tie"),
        "failed": failed,
        "worst": [max(group, key=comparison.severity) for group in groups if group],
    }


def _tie(tie: excused.Tie, run: str | None, rows: list[Row]) -> dict[str, Any]:
    """The published point beside our fit, and beside the same fit with the runner-up pivot."""
    row = next(row for row in rows if comparison.matches(row, tie.row))
    other = gap = math.nan
    if run:
        score = read_score(run)
        result, gap = score.row(), score.settings["gap"]
        each = zip(score.parameters, result["trajectory_error"], strict=True)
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
