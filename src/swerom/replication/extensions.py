"""How the parts that go beyond the paper compare with the paper's own choices."""

import math
from collections.abc import Mapping, Sequence

from swerom.storage.tables import Row, where


def derivative_rows(errors: Mapping[str, Mapping[str, Sequence[Row]]]) -> list[Row]:
    """Tikhonov's training error by experiment and kind of derivative, over that with exact ones."""
    rows: list[Row] = []
    for experiment, kinds in errors.items():
        fits = {kind: where(table, method="tikhonov")[0] for kind, table in kinds.items()}
        for kind, fit in fits.items():
            ratio = fit["train_error"] / fits["exact"]["train_error"]
            rows.append({"experiment": experiment, "derivatives": kind, **fit, "ratio": ratio})
    return rows


def auto_rows(errors: Mapping[str, Sequence[Row]]) -> list[Row]:
    """The error on unseen data with the automatic λ, over that with the paper's."""
    rows: list[Row] = []
    for experiment, table in errors.items():
        for auto in where(table, chosen_by="auto"):
            (fixed,) = where(table, method="tikhonov", chosen_by="", rank=auto["rank"])
            kind = "test" if auto["test"].any() else "forecast"
            ours, theirs = auto[f"{kind}_error"], fixed[f"{kind}_error"]
            ratio = ours / theirs if theirs else math.nan
            found = {"unseen": kind, "auto_error": ours, "fixed_error": theirs, "ratio": ratio}
            rows.append({"experiment": experiment, **auto, **found})
    return rows
