"""What `auto` chose from."""

from typing import Any

from swerom.files.netcdf import read
from swerom.files.tables import write_table
from swerom.plots import style
from swerom.plots.sweeps import chosen_l_curve

COLUMNS = {"candidate": "value", "training_error": "error"}
COLUMNS |= {name: name for name in ("residual_norm_squared", "operator_norm_squared")}


def main(
    operators: str, png: str, pdf: str, csv: str, experiment: str, look: dict[str, Any]
) -> None:
    scan = read(operators)
    with style.wanted(**look):
        chosen_l_curve([png, pdf], scan, experiment)
    rows = zip(*(scan[name].tolist() for name in COLUMNS), strict=True)
    write_table(
        csv, list(COLUMNS.values()), (dict(zip(COLUMNS.values(), row, strict=True)) for row in rows)
    )
