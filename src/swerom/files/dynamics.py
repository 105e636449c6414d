"""A fitted form in a NetCDF file. It refers to its space, and does not hold it."""

from collections.abc import Sequence

from swerom.arrays import Settings
from swerom.catalogue import BASELINES, FORMS
from swerom.exceptions import SweromError
from swerom.files.netcdf import Node, get_variables, put_variables
from swerom.forms import form_class
from swerom.forms.absent import Absent
from swerom.forms.average import Averaged
from swerom.forms.dynamics import Dynamics, Saved
from swerom.forms.own import OwnDynamics, OwnForm, OwnVectorField


def dynamics_settings(dynamics: Dynamics) -> Settings:
    """For the file's header. `put_dynamics` adds the arrays."""
    return {"form": dynamics.name, **dynamics.saved().settings}


def put_dynamics(node: Node, dynamics: Dynamics) -> None:
    saved = dynamics.saved()
    put_variables(node, saved.arrays)
    for k, arrays in enumerate(saved.members):
        put_variables(node.createGroup(f"member {k}"), arrays)


def get_dynamics(node: Node, settings: Settings, own: Sequence[OwnForm] = ()) -> Dynamics:
    """`own` has the classes of a user's forms."""
    groups = (node[f"member {k}"] for k in range(len(settings.get("members", ()))))
    saved = Saved(settings, get_variables(node), list(map(get_variables, groups)))
    if saved.members:
        return Averaged.restored(saved)
    if settings.get("own"):
        return OwnDynamics.restored(saved, own)
    if "own" in settings:
        return OwnVectorField.restored(saved)
    if "passed_over" in settings:
        return Absent.restored(saved)
    if settings["form"] not in FORMS | BASELINES:
        raise SweromError(f"needs the form {settings['form']!r}, which is unknown here.")
    return form_class(settings["form"]).dynamics.restored(saved)
