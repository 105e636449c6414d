"""The replication report: one page, with nothing outside it."""

import json
from pathlib import Path
from typing import Any

from swerom.replication import claims
from swerom.replication.extensions import derivative_rows, long_row
from swerom.replication.paper import EXPERIMENTS
from swerom.replication.report import inline, render
from swerom.storage.atomic import write_text
from swerom.storage.errors import read_errors, read_score
from swerom.storage.netcdf import read
from swerom.storage.tables import read_table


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
    about = provenance | {"settings": settings, "beyond": beyond}
    scores = list(map(read_score, ties))
    write_text(page, render(template, read_table(check), figures, tested, scores, **about))
