"""The plots of a sweep and of its diagnostics. Each has its numbers in a table beside it."""

from typing import Any

from swerom.files.errors import at_every_rank, read_errors
from swerom.files.netcdf import read
from swerom.files.studies import ERRORS, MODEL, by_run, keys_of, shown
from swerom.files.tables import Row, write_table
from swerom.plots import studies, style, sweeps
from swerom.plots.fields import animation
from swerom.plots.history import conservation, error_against_time
from swerom.plots.sweeps import chosen_l_curve

CHOICE_COLUMNS = {"candidate": "value", "training_error": "error"}
CHOICE_COLUMNS |= {name: name for name in ("residual_norm_squared", "operator_norm_squared")}
NUMBERS = {
    "conservation": ("mass", "mass_drift", "energy", "energy_drift"),
    "error_vs_time": ("error", "projection_error"),
}


def plot_sweep(
    errors: list[str],
    png: str,
    pdf: str,
    csv: str,
    study: str,
    axis: str,
    variants: list[tuple[str, list[Any]]],
    look: dict[str, Any],
) -> None:
    """Errors against rank, against λ or tol, over the parameters, or across a study's variants."""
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


def plot_choice(
    operators: str, png: str, pdf: str, csv: str, experiment: str, look: dict[str, Any]
) -> None:
    """What `auto` chose from."""
    scan = read(operators)
    with style.wanted(**look):
        chosen_l_curve([png, pdf], scan, experiment)
    rows = zip(*(scan[name].tolist() for name in CHOICE_COLUMNS), strict=True)
    write_table(
        csv,
        list(CHOICE_COLUMNS.values()),
        (dict(zip(CHOICE_COLUMNS.values(), row, strict=True)) for row in rows),
    )


def plot_history(
    history: str, png: str, pdf: str, csv: str, experiment: str, kind: str, look: dict[str, Any]
) -> None:
    """Conservation, or error over time."""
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


def animate(fields: str, film: str, labels: dict[str, str]) -> None:
    """The maps as a film."""
    with style.wanted(labels=labels):
        animation(film, read(fields))
