"""The forms that a model can take. A new one is a module here, and a line in `catalogue.FORMS`.

A `Form` holds settings. It offers candidates, and fits one when it is told which; `selection` does
the choosing. What it fits is a `Dynamics`, which runs in the coordinates of the runs that it was
given. `trend.py` is a short example.
"""

import pkgutil
from typing import TYPE_CHECKING

from swerom.catalogue import BASELINES, FORMS

if TYPE_CHECKING:
    from swerom.forms.form import Form


def form_class(name: str) -> "type[Form]":
    """Only now is its code loaded."""
    return pkgutil.resolve_name((FORMS | BASELINES)[name])
