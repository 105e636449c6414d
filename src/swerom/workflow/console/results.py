"""A target's result in a line or two, read from the files that it made."""

import math
from collections.abc import Iterator, Sequence
from os.path import commonpath
from pathlib import Path

from swerom.exceptions import counted
from swerom.files.studies import keys_in
from swerom.files.tables import read_table
from swerom.paper.replication.comparison import counts, failures

ERRORS = {"test_error": "test", "forecast_error": "forecast", "train_error": "training"}


def results(targets: dict[str, Sequence[str]], check: str | None) -> Iterator[str]:
    """`check` is the table of verdicts, if the run brought it up to date."""
    if check:
        yield _verdicts(check)
    for name, files in targets.items():
        if not files:
            yield f"{name}: the config asks for none."
        elif name in ("freeze", "verify"):  # they say what they did
            continue
        elif name == "sweep":
            yield f"sweep: {_best(files[0])} See {files[0]}, and the plots beside it."
        elif name in ("all", "report", "check"):
            yield f"Open {check if name == 'check' else files[0]}"
        elif len(files) == 1:
            yield f"{name}: {files[0]}"
        else:
            yield f"{name}: {len(files)} files in {commonpath(files)}/"


def _verdicts(check: str) -> str:
    rows = read_table(check)
    tally = ", ".join(f"{count} {verdict}" for verdict, count in counts(rows))
    verdict = "does not replicate" if failures(rows) else "replicates"
    return f"The paper {verdict}. Of {len(rows)} numbers: {tally}."


def _best(table: str) -> str:
    floor, *_ = rows = read_table(Path(table))
    keys = keys_in(floor)
    models = [row for row in rows if row["method"] != "projection"]
    kind = next(kind for kind in ERRORS if not math.isnan(floor[kind]))
    diverged = sum(row["status"] == "diverged" for row in models)
    failed = sum(row["status"] == "failed" for row in models)
    lead = f"{counted(len(models), 'model')}, {diverged} diverged"
    lead += f", {failed} failed." if failed else "."
    if not (scored := [row for row in models if not math.isnan(row[kind])]):
        return lead
    best = min(scored, key=lambda row: row[kind])
    value = "" if math.isnan(best["value"]) else f" {best['value']:.3g}"
    rank = "" if math.isnan(best["rank"]) else f" at rank {best['rank']}"
    rank += "".join(f", {key} {best[key]}" for key in keys if best[key] == best[key])
    return (
        f"{lead} The least {ERRORS[kind]} error is {best[kind]:.2e}: {best['method']}{value}{rank}."
    )
