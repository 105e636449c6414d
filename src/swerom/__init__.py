"""Operator inference for the shallow water equation, and for your own snapshots.

    swerom.forecast(snapshots, times, until=40)

    model = swerom.fit(snapshots, times, rank=20)
    model.save("model.nc")
    swerom.load("model.nc").predict(until=40)

The names in `__all__` are the public Python interface. Submodules may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from swerom.exceptions import SweromError, SweromWarning

if TYPE_CHECKING:
    from swerom.api.fitting import fit
    from swerom.api.forecasting import forecast
    from swerom.api.model import Model, load

__all__ = ["Model", "SweromError", "SweromWarning", "fit", "forecast", "load"]

_LAZY = {
    "fit": "api.fitting",
    "forecast": "api.forecasting",
    "load": "api.model",
    "Model": "api.model",
}


def __getattr__(name: str) -> Any:
    """Import the numerics on first use, so that the command line and Snakemake start at once."""
    if name not in _LAZY:
        raise AttributeError(f"module 'swerom' has no attribute {name!r}")
    return getattr(importlib.import_module(f"swerom.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return __all__
