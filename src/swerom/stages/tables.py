"""Our numbers in the form of the published ones, and Tables 1 to 4."""

import math
from pathlib import Path
from typing import Any

from swerom.catalogue import LABELS
from swerom.replication.numbers import TABLE_OF, figure_rows, table_rows
from swerom.replication.paper import EXPERIMENTS, FIGURES, TABLES
from swerom.storage.atomic import write_text
from swerom.storage.tables import Row, write_table


def write_tables(outputs: list[str], sources: dict[str, Any], tops: dict[str, Any]) -> None:
    folder = Path(outputs[0]).parent
    rows: dict[str, list[Row]] = {name: [] for name in TABLES}
    for figure in FIGURES:
        if figure.kind in TABLE_OF:
            points = figure_rows(figure, sources[str(figure.number)])
            rows[TABLE_OF[figure.kind]] += [p for p in points if p.get("method") != "projection"]
    for name, (errors, rank) in tops.items():
        entries, setting = table_rows(name, errors, rank), EXPERIMENTS[name]
        rows["tables"] += entries
        caption = f"{setting.title}: relative training error at rank {rank}."
        write_text(folder / f"table_{setting.table}.md", _markdown(entries, caption))
        write_text(folder / f"table_{setting.table}.tex", _latex(entries, caption))
    for name, (keys, quantities) in TABLES.items():
        write_table(folder / f"{name}.csv", (*keys, *quantities), rows[name])


def _markdown(rows: list[Row], caption: str) -> str:
    lines = [f"| {LABELS[row['method']]} | {_number(row, '{}e{}')} |" for row in rows]
    return "\n".join([caption, "", "| method | error |", "|---|---|", *lines, ""])


def _latex(rows: list[Row], caption: str) -> str:
    form = r"${} \cdot 10^{{{}}}$"
    lines = [rf"    {LABELS[row['method']]} & {_number(row, form)} \\" for row in rows]
    start = [
        r"\begin{table}",
        r"  \centering",
        r"  \begin{tabular}{lr}",
        r"    method & error \\ \hline",
    ]
    end = [r"  \end{tabular}", rf"  \caption{{{caption}}}", r"\end{table}", ""]
    return "\n".join([*start, *lines, *end])


def _number(row: Row, form: str) -> str:
    if math.isnan(row["relative_error"]):
        return "diverged"
    digits, exponent = f"{row['relative_error']:.2e}".split("e")
    return form.format(digits, int(exponent))
