"""A fitted form in a NetCDF file. It refers to its space, and does not hold it."""

from swerom.arrays import Settings
from swerom.catalogue import FORMS
from swerom.exceptions import SweromError
from swerom.files.netcdf import Node
from swerom.forms import Dynamics, kind_of
from swerom.forms.average import Averaged


def dynamics_settings(dynamics: Dynamics) -> Settings:
    """For the file's header. `Dynamics.save` adds the arrays."""
    return {"form": dynamics.name, **dynamics.settings}


def get_dynamics(node: Node, settings: Settings) -> Dynamics:
    if settings["form"] not in FORMS:
        raise SweromError(f"needs the form {settings['form']!r}, which is unknown here.")
    kind = Averaged if "members" in settings else kind_of(settings["form"]).dynamics
    return kind.load(node, settings)
