"""A study's errors against rank, against λ or tol, over the parameters, or across its variants."""

from typing import Any

from swerom.files.errors import at_every_rank, read_errors
from swerom.files.studies import ERRORS, MODEL, by_run, keys_of, shown
from swerom.files.tables import Row, write_table
from swerom.plots import studies, style, sweeps


def main(
    errors: list[str],
    png: str,
    pdf: str,
    csv: str,
    study: str,
    axis: str,
    variants: list[tuple[str, list[Any]]],
    look: dict[str, Any],
) -> None:
    keys = keys_of([given for _, given in variants])
    each: dict[str, list[Row]] = {
        name: [shown(given) | {**row} for row in at_every_rank(read_errors(path))]
        for (name, given), path in zip(variants, errors, strict=True)
    }
    draw = {"rank": sweeps.error_against_rank, "value": sweeps.error_against_value}
    draw |= {"parameters": studies.error_over_parameters, "variant": studies.error_across_variants}
    with style.wanted(**look):
        drawn = draw[axis]([png, pdf], each, study)
    columns = [*keys, *MODEL, *ERRORS]
    write_table(csv, *(by_run(drawn, keys) if axis == "parameters" else (columns, drawn)))
