"""Conservation, or error over time."""

from typing import Any

from swerom.files.netcdf import read
from swerom.files.tables import write_table
from swerom.plots import style
from swerom.plots.history import conservation, error_against_time

NUMBERS = {
    "conservation": ("mass", "mass_drift", "energy", "energy_drift"),
    "error_vs_time": ("error", "projection_error"),
}


def main(
    history: str, png: str, pdf: str, csv: str, experiment: str, kind: str, look: dict[str, Any]
) -> None:
    found = read(history)
    draw = conservation if kind == "conservation" else error_against_time
    with style.wanted(**look):
        draw([png, pdf], found, experiment)
    rows = (
        {name: found[name].tolist()[model] for name in ("method", "value", "chosen_by")}
        | {
            name: float(found[name][..., k].take(model, mode="clip"))
            for name in ("time", *NUMBERS[kind])
        }
        for model in range(len(found["method"]))
        for k in range(len(found["time"]))
    )
    write_table(csv, ("method", "value", "chosen_by", "time", *NUMBERS[kind]), rows)
