"""What `fit` and `forecast` print."""

import math
from collections.abc import Iterator

from swerom.arrays import Settings
from swerom.data.snapshots import Layout
from swerom.labels import label_of, symbol_of
from swerom.models.model import TrainedModel
from swerom.selection.ranking import Ranking, Standing

NOT_LISTED = ("terms", "members", "cutoff", "damping", "degree", "directions")  # as bare settings


def of_model(model: TrainedModel, is_automatic: bool) -> Iterator[str]:
    """`is_automatic` says whether the regulariser's value was left open."""
    summary = model.summary
    lines = {}
    if model.backtest:
        yield from _of_ranking(model.backtest, model.form)
        yield ""
        lines["form"] = label_of(model.form)
    if model.rank:
        lines["rank"] = str(model.rank)
    lines |= {name: str(summary[name]) for name in ("manifold", "delays") if name in summary}
    if model.backtest and (terms := model.backtest.row(model.form).choice.get("terms")):
        lines["terms"] = ", ".join(terms)
    if "method" in summary:
        method = summary["method"]
        lines["value"] = f"{summary['value']:g}, the {symbol_of(method)} of {label_of(method)}"
        if is_automatic:
            lines["value"] += " (chosen automatically)"
    for kind in ("projection", "training", "forecast", "unseen"):
        if f"{kind}_error" in summary:
            lines[f"{kind} error"] = _of_error(summary, kind)
    yield from (f"{name:<18}{text}" for name, text in lines.items())
    if model.equations:
        yield model.equations


def of_outlook(summary: Settings, layout: Layout) -> Iterator[str]:
    """The errors that a forecast expects, as a table."""
    if "skill_ends" not in summary:
        return
    headings = {}
    for name, _, _, attrs in layout.fields:
        headings[name] = f"  {name} ({attrs['units']})" if attrs.get("units") else f"  {name}"
    title = "error to expect "
    width = max(len(title), *map(len, headings.values())) + 2
    yield f"{title:<{width}}overall     at the end  variation   skill ends"
    for name, end in summary["skill_ends"].items():
        keys = "expected_error", "expected_error_at_end", "variation"
        errors = "".join(f"{summary[key][name]:<12.2g}" for key in keys)
        when = f"at t = {end}" if end else "after the forecast"
        yield f"{headings[name]:<{width}}{errors}{when}"


def _of_error(summary: Settings, kind: str) -> str:
    error = summary[f"{kind}_error"]
    if math.isnan(error):
        return "diverged"
    text = f"{error:.3e} ({summary[f'{kind}_error_of_variation']:.3e} of the variation)"
    return f"{text}, at parameters that were left out" if kind == "unseen" else text


def _of_ranking(ranking: Ranking, chosen: str) -> Iterator[str]:
    """The best first, and those passed over last."""
    yield f"  {ranking.criterion:<19}{'error':<10}one run"
    for row in sorted(ranking.rows, key=lambda row: (row.error is None, row.error)):
        mark = "*" if row.form == chosen else " "
        error = "-" if row.error is None else f"{row.error:.2e}"
        seconds = ranking.seconds.get(row.form)
        cost = "-" if seconds is None else f"{1000 * seconds:.2f} ms"
        notes = ", ".join(_notes(row))
        yield f"{mark} {label_of(row.form):<19}{error:<10}{cost:<9} {notes}".rstrip()


def _notes(row: Standing) -> Iterator[str]:
    choice = row.choice
    yield from (f"{key} {value}" for key, value in choice.items() if key not in NOT_LISTED)
    if "terms" in choice:
        yield " + ".join(choice["terms"])
    if "members" in choice:
        yield f"averaged with {choice['members'] - 1} close to it"
    if row.reason:
        yield f"passed over: {row.reason}"
