"""Every form's error on unseen data, beside the paper's methods."""

from swerom.files.errors import at_every_rank, read_errors, read_score
from swerom.files.tables import write_table
from swerom.paper.replication.beyond import against_the_paper
from swerom.plots import beyond

COLUMNS = ("experiment", "method", "rank", "status", "unseen", "error", "best_of_paper", "gain")


def main(
    errors: list[str],
    elsewhere: list[str],
    csv: str,
    png: str,
    pdf: str,
    exchanged: list[dict[str, str]],
) -> None:
    tables = [against_the_paper(read_errors(path)) for path in errors]
    rows = [row for table in tables for row in table]
    for names, path in zip(exchanged, elsewhere, strict=True):
        row = read_score(path).row()
        unseen = f"flow, as it learned from {names['teacher']}"
        rows.append({**row, **names, "unseen": unseen, "error": row["train_error"]})
    write_table(csv, COLUMNS, ({**row, "rank": row["rank"] or None} for row in rows))
    beyond.unseen_by_rank([png, pdf], [row for table in tables for row in at_every_rank(table)])
