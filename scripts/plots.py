"""The plots of a sweep and of its diagnostics. Each has its numbers in a table beside it."""

from swerom.files.errors import at_every_rank, read_errors
from swerom.files.listings import listing
from swerom.files.netcdf import read
from swerom.files.studies import ERRORS, MODEL, VariedKeys, by_run, keys_of, shown
from swerom.files.tables import write_table
from swerom.paper.replication.numbers import singular_values
from swerom.plots import paper, studies, style, sweeps
from swerom.plots.fields import animation
from swerom.plots.history import conservation, error_against_time
from swerom.plots.style import LookParam
from swerom.plots.texts import plain

PAGES = {
    "rank": sweeps.error_against_rank,
    "value": sweeps.error_against_value,
    "parameters": studies.error_over_parameters,
    "variant": studies.error_across_variants,
    "runs": studies.error_against_runs,
}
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
    variants: list[tuple[str, VariedKeys]],
    look: LookParam,
) -> None:
    """Errors against rank, against λ or tol, over the parameters, the variants or the runs."""
    keys = keys_of([given for _, given in variants])
    with style.wanted(look):
        drawn = PAGES[axis](_rows(variants, errors), study).draw([png, pdf])
    columns = [*keys, *(studies.PROGRESS if axis == "runs" else (*MODEL, *ERRORS))]
    write_table(csv, *(by_run(drawn, keys) if axis == "parameters" else (columns, drawn)))


def plot_panels(
    errors: list[str],
    scans: list[str],
    index: str,
    axes: list[str],
    variants: list[tuple[str, VariedKeys]],
    owners: list[str],
    look: LookParam,
) -> None:
    """Each panel of those plots and of the L-curves, alone. `owners` are the scans' variants."""
    rows = _rows(variants, errors)
    with style.wanted(look), listing(index) as paths_of:
        pages = {f"error_vs_{axis}": PAGES[axis](rows, "") for axis in axes}
        for owner, scan in zip(owners, map(read, scans), strict=True):
            if "candidate" in scan:
                name = "l_curve_{}_{method}_r{rank}".format(owner, **scan["settings"])
                pages[name] = sweeps.chosen_l_curve(scan, "")
        for name, page in pages.items():
            for part, panel in page.parts():
                panel.draw(paths_of(f"{name}_{part}"))


def _rows(variants: list[tuple[str, VariedKeys]], errors: list[str]) -> sweeps.Variants:
    return {
        name: [shown(given) | {**row} for row in at_every_rank(read_errors(path))]
        for (name, given), path in zip(variants, errors, strict=True)
    }


def plot_choice(
    operators: str, png: str, pdf: str, csv: str, experiment: str, look: LookParam
) -> None:
    """What `auto` chose from. If a user's regulariser has failed, the picture says why."""
    scan = read(operators)
    with style.wanted(look):
        if "candidate" in scan:
            sweeps.chosen_l_curve(scan, experiment).draw([png, pdf])
        else:
            with style.drawing([png, pdf], 6.4, 1) as figure:
                figure.text(0.02, 0.5, plain(scan["settings"]["failure"]), va="center")
    columns = list(CHOICE_COLUMNS.values())
    rows = zip(*(scan[name].tolist() for name in CHOICE_COLUMNS if name in scan), strict=True)
    write_table(csv, columns, (dict(zip(columns, row, strict=True)) for row in rows))


def plot_spectrum(
    basis: str, png: str, pdf: str, csv: str, experiment: str, look: LookParam
) -> None:
    """The singular values of the training snapshots."""
    rows = singular_values(basis)
    with style.wanted(look):
        paper.singular_values([png, pdf], rows, [], experiment)
    write_table(csv, list(rows[0]), rows)


def plot_history(
    history: str, png: str, pdf: str, csv: str, experiment: str, kind: str, look: LookParam
) -> None:
    """Conservation, or error over time."""
    found = read(history)
    page_of = conservation if kind == "conservation" else error_against_time
    with style.wanted(look):
        page_of(found, experiment).draw([png, pdf])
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


def animate(fields: str, film: str, look: LookParam) -> None:
    """The maps as a film."""
    with style.wanted(look):
        animation(film, read(fields))
