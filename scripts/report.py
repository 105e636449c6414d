"""The replication report: one page, with nothing outside it."""

import json
from pathlib import Path
from typing import Any

from swerom.files.atomic import write_text
from swerom.files.errors import read_errors, read_score
from swerom.files.netcdf import read
from swerom.files.tables import read_table
from swerom.paper.replication import claims
from swerom.paper.replication.extensions import derivative_rows, long_row
from swerom.paper.replication.paper import EXPERIMENTS
from swerom.paper.replication.report import inline, render


def main(
    check: str,
    figures: list[str],
    errors: list[str],
    fields: list[str],
    derivatives: list[str],
    ties: list[str],
    long_runs: list[str],
    equations: str,
    forecasts: str,
    picture: str,
    manifolds: list[str],
    benchmarks: str,
    template: str,
    page: str,
    ranks: dict[str, list[int]],
    provenance: dict[str, Any],
    settings: dict[str, Any],
) -> None:
    timings = json.loads(Path(benchmarks).read_text(encoding="utf-8"))
    tables = {n: (read_errors(p), ranks[n][-1]) for n, p in zip(EXPERIMENTS, errors, strict=True)}
    tested = [
        claims.beats_pod_in_training(tables),
        claims.predicts_better(tables, dict(zip(EXPERIMENTS, map(read, fields), strict=True))),
        claims.tqr_is_cheaper(timings),
        claims.holds_at_unseen_latitudes(tables),
        claims.snapshots_suffice(derivative_rows(list(map(read_errors, derivatives)))),
        claims.lasts_long([long_row(read(path)) for path in long_runs]),
    ]
    beyond = read(forecasts) | {"picture": inline(picture), "terms": read_table(equations)}
    beyond["timings"] = timings
    table, png, _ = manifolds
    beyond["manifolds"] = {"rows": read_table(table), "picture": inline(png)}
    about = provenance | {"settings": settings, "beyond": beyond}
    scores = list(map(read_score, ties))
    write_text(page, render(template, read_table(check), figures, tested, scores, **about))
