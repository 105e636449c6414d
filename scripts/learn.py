"""A model of another form than the paper's, with all but its rank chosen by backtest."""

import math
import pkgutil
from contextlib import ExitStack
from typing import Any

from swerom.experiments.basis import read_basis
from swerom.experiments.cases import read_cases
from swerom.experiments.learned import Learned, fitted_or_absent, write_learned
from swerom.experiments.regression import dependence_of
from swerom.learning.space import Window
from swerom.learning.training import Fixed, Projection, Training
from swerom.storage.netcdf import opened
from swerom.storage.snapshots import get_snapshots


def main(
    snapshots: list[str],
    basis: str,
    training: list[str],
    model: str,
    form: str,
    rank: int,
    dynamics: str,
    until: float | None,
    parameters: list[float | None],
    dependence: dict[str, Any],
) -> None:
    """A form without a rank gets no basis, and no projected trajectories."""
    values = [math.nan if value is None else value for value in parameters]
    terms, projection = dependence_of(values, dependence), None
    with ExitStack() as stack:
        files = [get_snapshots(stack.enter_context(opened(path))) for path in snapshots]
        if rank:
            space = read_basis(stack.enter_context(opened(basis)), rank)
            projection = Projection(space, [case.trained for case in read_cases(rank, training)])
        windows = [Window.between(file, None, until) for file in files]
        data = Training(windows, values, terms, Fixed(rank or None), projection)
        fitted = fitted_or_absent(pkgutil.resolve_name(dynamics), data)
    value = "auto" if "value" in fitted.facts else None
    settings = {"method": form, "value": value, "rank": rank, "facts": fitted.facts}
    write_learned(model, Learned(fitted, terms, settings))
