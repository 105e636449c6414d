"""Our numbers in the form of the published ones, and Tables 1 to 4."""

from swerom.files.atomic import write_text
from swerom.files.tables import Row, write_table
from swerom.paper.replication import numbers, tables
from swerom.paper.replication.paper import EXPERIMENTS, TABLES, figure_of


def main(
    bases: list[str],
    curves: list[str],
    errors: list[str],
    values: list[str],
    markdown: list[str],
    latex: list[str],
    ranks: dict[str, list[int]],
) -> None:
    rows: dict[str, list[Row]] = {name: [] for name in TABLES}
    for k, name in enumerate(EXPERIMENTS):
        rows["singular_values"] += numbers.spectrum(name, bases[k])
        by_rank = numbers.by_rank(name, errors[k])
        rows["error_vs_rank"] += [row for row in by_rank if row["method"] != "projection"]
        if figure_of(name, "l_curves"):
            rows["l_curves"] += numbers.l_curves(name, curves)
        if figure_of(name, "latitudes"):
            rows["error_vs_latitude"] += numbers.by_latitude(name, errors[k], ranks[name])
        rows["tables"] += (entries := numbers.table(name, errors[k], ranks[name][-1]))
        write_text(markdown[k], tables.markdown(entries))
        write_text(latex[k], tables.latex(entries))
    for path, (name, (keys, quantities)) in zip(values, TABLES.items(), strict=True):
        write_table(path, (*keys, *quantities), rows[name])
