"""The built-in flows by name. The planner needs it, so it loads no numerical library."""

from typing import NamedTuple


class Flow(NamedTuple):
    function: str  # a `shallow_water.flows.InitialState`
    origin: float  # of both axes
    field: str  # what its pictures show: a function of `shallow_water.diagnostics`
    geostrophic: bool = False  # it divides by sin θ, so the equator is out of bounds


FLOWS = {
    "adjustment": Flow("swerom.paper.shallow_water.flows:adjustment", -5.0, "height"),
    "shear": Flow(
        "swerom.paper.shallow_water.flows:shear", 0.0, "potential_vorticity", geostrophic=True
    ),
}
