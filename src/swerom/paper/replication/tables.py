"""Tables 1 to 4, typeset."""

import math
import textwrap
from collections.abc import Callable

from swerom.files.latex import number, tabular
from swerom.files.tables import Row
from swerom.labels import LABELS
from swerom.paper.replication.paper import EXPERIMENTS


def markdown(rows: list[Row]) -> str:
    lines = [f"| {' | '.join(_cells(row, _plain))} |" for row in rows]
    return "\n".join([_caption(rows[0]), "", "| method | error |", "|---|---|", *lines, ""])


def latex(rows: list[Row]) -> str:
    table = tabular("lr", ["method", "error"], [_cells(row, number) for row in rows])
    body = textwrap.indent(f"\\centering\n{table}\\caption{{{_caption(rows[0])}}}\n", "  ")
    return f"\\begin{{table}}\n{body}\\end{{table}}\n"


def _caption(row: Row) -> str:
    return f"{EXPERIMENTS[row['experiment']].title}: relative training error at rank {row['rank']}."


def _cells(row: Row, written: Callable[[float], str]) -> list[str]:
    error = row["relative_error"]
    return [LABELS[row["method"]], "diverged" if math.isnan(error) else written(error)]


def _plain(value: float) -> str:
    digits, exponent = f"{value:.2e}".split("e")
    return f"{digits}e{int(exponent)}"
