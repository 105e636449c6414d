"""The forms and the manifold that a user names, gives as objects, or has in a file."""

from collections.abc import Iterable
from numbers import Real

from swerom.catalogue import BASELINES, FORM_CHOICES, FORMS, MANIFOLD_CHOICES, MANIFOLDS
from swerom.data.manifold import Manifold, manifold_of
from swerom.data.own_code import class_name
from swerom.exceptions import SweromError
from swerom.files.spaces import manifold_named
from swerom.files.users_code import is_users, load_users
from swerom.forms.own import OwnForm


def forms_in(given: object) -> tuple[str | OwnForm, ...]:
    """From a name, a class, an instance or `file.py:Class`; or from several of them."""
    forms: list[str | OwnForm] = []
    titles: list[str] = []
    for item in _items(given) or [""]:
        if isinstance(item, str) and item in FORM_CHOICES:
            forms.append(item)
            continue
        method = load_users(item, "form") if isinstance(item, str) and is_users(item) else item
        if isinstance(method, str | Real | None):
            raise SweromError(
                f"`form` must be one of {', '.join(FORM_CHOICES)}, or a class of your own as in"
                f" mine.py:Dmd, not {item!r}."
            )
        titles.append(class_name(method))
        # Each row of the contest needs a name of its own.
        count = [*FORMS, *BASELINES, *titles].count(titles[-1])
        title = titles[-1] if count == 1 else f"{titles[-1]} {count}"
        forms.append(OwnForm(method=method, title=title))
    return tuple(dict.fromkeys(forms))


def own_forms_in(given: object) -> list[OwnForm]:
    return [] if given is None else [form for form in forms_in(given) if isinstance(form, OwnForm)]


def manifold_in(given: object) -> Manifold | None:
    """From a name, a class, an instance or `file.py:Class`. None stands for the linear one."""
    if not isinstance(given, str):
        return None if given is None else manifold_of(given)
    if given not in MANIFOLD_CHOICES and not is_users(given):
        raise SweromError(
            f"`manifold` must be one of {', '.join(MANIFOLD_CHOICES)}, or a class of your own as in"
            f" mine.py:Mine, not {given!r}."
        )
    return None if given == "linear" else manifold_named(MANIFOLDS.get(given, given))


def _items(given: object) -> list[object]:
    if isinstance(given, str):
        parts = (part.strip() for part in given.split(","))
        return [word for part in parts for word in ([part] if is_users(part) else part.split())]
    if isinstance(given, Iterable) and not hasattr(given, "fit"):
        return list(given)
    return [given]
