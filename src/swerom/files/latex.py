"""Tables for LaTeX. They need no package."""

import math
import unicodedata
from collections.abc import Mapping, Sequence

from swerom.files.studies import ERRORS, brief
from swerom.files.tables import Row
from swerom.labels import label_of

HEADINGS = dict(zip(ERRORS, ("training error", "test error", "forecast error"), strict=True))
GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
SIGNS = {"≤": "leq", "≥": "geq", "≈": "approx", "∞": "infty"}
SPELLED = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    **{sign: f"{{{sign}}}" for sign in "[*"},  # after a line's end, they would be its options
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def error_table(rows: Sequence[Row], keys: Sequence[str], labels: Mapping[str, str]) -> str:
    """A sweep's errors, with a column for each varied key. `labels` are those of a user's forms."""
    kinds = [kind for kind in ERRORS if any(not math.isnan(row[kind]) for row in rows)]
    headings = [*map(as_text, keys), "method", r"$\lambda$ or tol", "rank"]
    lines = [
        [
            *(as_text(brief(row.get(key, ""))) for key in keys),
            as_text(labels.get(row["method"]) or label_of(row["method"])),
            _value(row),
            str(row["rank"] or ""),
            *(_error(row, kind) for kind in kinds),
        ]
        for row in rows
    ]
    columns = "l" * (len(keys) + 1) + "r" * (len(kinds) + 2)
    return tabular(columns, [*headings, *map(HEADINGS.__getitem__, kinds)], lines)


def tabular(columns: str, headings: Sequence[str], lines: Sequence[Sequence[str]]) -> str:
    """The cells are LaTeX already."""
    head, *body = (rf"  {' & '.join(cells)} \\" for cells in (headings, *lines))
    return "\n".join(
        [rf"\begin{{tabular}}{{{columns}}}", rf"{head} \hline", *body, r"\end{tabular}", ""]
    )


def number(value: float) -> str:
    """To three digits."""
    if math.isinf(value):
        return r"$\infty$"
    mantissa, exponent = f"{value:.2e}".split("e")
    return rf"${mantissa} \cdot 10^{{{int(exponent)}}}$"


def as_text(text: object) -> str:
    """A user's words stay words."""
    return "".join(map(_spelled, " ".join(str(text).split())))


def _spelled(letter: str) -> str:
    if letter in GREEK:
        name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
        return f"$\\{name.title() if letter.isupper() else name.lower()}$"
    return f"$\\{SIGNS[letter]}$" if letter in SIGNS else SPELLED.get(letter, letter)


def _value(row: Row) -> str:
    if math.isnan(row["value"]):
        return row["chosen_by"]
    mantissa, exponent = f"{row['value']:.5e}".split("e")
    power = f"10^{{{int(exponent)}}}"
    shown = {0.0: "0", 1.0: power}.get(float(mantissa), rf"{float(mantissa):g} \cdot {power}")
    return f"${shown}$" + (" (auto)" if row["chosen_by"] else "")


def _error(row: Row, kind: str) -> str:
    if not math.isnan(row[kind]):
        return number(row[kind])
    return "--" if row["status"] == "ok" else row["status"].partition(":")[0]
