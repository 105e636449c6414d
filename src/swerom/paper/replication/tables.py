"""Tables 1 to 4, typeset."""

import math

from swerom.files.tables import Row
from swerom.labels import LABELS
from swerom.paper.replication.paper import EXPERIMENTS


def markdown(rows: list[Row]) -> str:
    lines = [f"| {LABELS[row['method']]} | {_number(row, '{}e{}')} |" for row in rows]
    return "\n".join([_caption(rows[0]), "", "| method | error |", "|---|---|", *lines, ""])


def latex(rows: list[Row]) -> str:
    form = r"${} \cdot 10^{{{}}}$"
    lines = [rf"    {LABELS[row['method']]} & {_number(row, form)} \\" for row in rows]
    start = [
        r"\begin{table}",
        r"  \centering",
        r"  \begin{tabular}{lr}",
        r"    method & error \\ \hline",
    ]
    end = [r"  \end{tabular}", rf"  \caption{{{_caption(rows[0])}}}", r"\end{table}", ""]
    return "\n".join([*start, *lines, *end])


def _caption(row: Row) -> str:
    return f"{EXPERIMENTS[row['experiment']].title}: relative training error at rank {row['rank']}."


def _number(row: Row, form: str) -> str:
    if math.isnan(row["relative_error"]):
        return "diverged"
    digits, exponent = f"{row['relative_error']:.2e}".split("e")
    return form.format(digits, int(exponent))
