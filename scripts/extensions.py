"""The tables and figures of what goes beyond the paper."""

from swerom.files.errors import at_every_rank, read_errors, read_score
from swerom.files.netcdf import read
from swerom.files.tables import read_table, write_table
from swerom.paper.replication.beyond import against_the_paper
from swerom.paper.replication.excused import TAILS
from swerom.paper.replication.extensions import (
    auto_rows,
    derivative_rows,
    long_row,
    manifold_rows,
    tail_rows,
    with_costs,
)
from swerom.paper.replication.numbers import spectrum
from swerom.plots import beyond, extensions, style
from swerom.plots.manifolds import against_rank_and_cost
from swerom.plots.style import LookParam

AUTO_COLUMNS = (
    "experiment",
    "rank",
    "value",
    "status",
    "unseen",
    "auto_error",
    "fixed_error",
    "ratio",
)
MANIFOLD_COLUMNS = (
    "experiment",
    "manifold",
    "rank",
    "status",
    "cost",
    "train_error",
    "unseen",
    "unseen_error",
    "gain",
)
TAILS_COLUMNS = ("figure", "experiment", "index", "published", "ours", "implicit")
FORMS_COLUMNS = (
    "experiment",
    "method",
    "rank",
    "status",
    "unseen",
    "error",
    "best_of_paper",
    "gain",
)


def extend_derivatives(errors: list[str], csv: str, png: str, pdf: str, look: LookParam) -> None:
    """Estimated derivatives against the solver's tendencies."""
    rows = derivative_rows(list(map(read_errors, errors)))
    write_table(csv, ("experiment", "rank", "derivatives", "train_error", "ratio"), rows)
    with style.wanted(look):
        extensions.derivatives([png, pdf], rows)


def extend_auto(errors: list[str], csv: str, png: str, pdf: str, look: LookParam) -> None:
    """The automatic λ against the paper's."""
    rows = auto_rows(list(map(read_errors, errors)))
    write_table(csv, AUTO_COLUMNS, rows)
    with style.wanted(look):
        extensions.auto([png, pdf], rows)


def extend_manifolds(
    errors: list[str],
    papers: list[str],
    published: str,
    csv: str,
    png: str,
    pdf: str,
    look: LookParam,
) -> None:
    """Some manifolds against the linear one, and against the paper's curves."""
    rows = manifold_rows(list(map(read_errors, errors)))
    theirs = with_costs(read_table(published), list(map(read_errors, papers)))
    write_table(csv, MANIFOLD_COLUMNS, rows)
    with style.wanted(look):
        against_rank_and_cost(rows, theirs).draw([png, pdf])


def extend_tails(
    explicit: list[str],
    implicit: list[str],
    published: str,
    csv: str,
    png: str,
    pdf: str,
    look: LookParam,
) -> None:
    """The published tails of the singular values, between those of two solvers."""
    ours, raised = (
        [row for t, path in zip(TAILS, bases, strict=True) for row in spectrum(t.experiment, path)]
        for bases in (explicit, implicit)
    )
    theirs = read_table(published)
    write_table(csv, TAILS_COLUMNS, tail_rows(theirs, ours, raised))
    with style.wanted(look):
        extensions.tails([png, pdf], ours, theirs, raised)


def extend_forms(
    errors: list[str],
    elsewhere: list[str],
    csv: str,
    png: str,
    pdf: str,
    exchanged: list[dict[str, str]],
    look: LookParam,
) -> None:
    """Every form's error on unseen data, beside the paper's methods."""
    tables = [against_the_paper(read_errors(path)) for path in errors]
    rows = [row for table in tables for row in table]
    for names, path in zip(exchanged, elsewhere, strict=True):
        row = read_score(path).row()
        unseen = f"flow, as it learned from {names['teacher']}"
        rows.append({**row, **names, "unseen": unseen, "error": row["train_error"]})
    write_table(csv, FORMS_COLUMNS, ({**row, "rank": row["rank"] or None} for row in rows))
    with style.wanted(look):
        beyond.unseen_by_rank([png, pdf], [row for table in tables for row in at_every_rank(table)])


def extend_imperfect(errors: list[str], csv: str, png: str, pdf: str, look: LookParam) -> None:
    """The local model and the paper's, on imperfect snapshots."""
    rows = [
        result["settings"] | {"method": method, "value": value, "error": float(error)}
        for result in map(read, errors)
        for (method, value), error in zip(
            result["settings"]["models"], result["error"], strict=True
        )
    ]
    write_table(csv, ("experiment", "data", "method", "value", "error"), rows)
    with style.wanted(look):
        beyond.imperfect([png, pdf], rows)


def extend_horizons(runs: list[str], csv: str) -> None:
    """The long runs of the paper's models, in one table."""
    rows = [long_row(read(path)) for path in runs]
    write_table(csv, list(rows[0]), rows)
