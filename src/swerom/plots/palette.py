"""A colour and a marker for each method. Ours keep theirs, and a user's get those left over."""

from collections.abc import Sequence
from typing import TypeVar

from matplotlib.typing import ColorType

from swerom.catalogue import METHODS

Item = TypeVar("Item")

GREY = "#777777"  # for the projection alone
# Okabe and Ito's, which the colour-blind can tell apart; and then some of Paul Tol's.
COLOURS = ["#E69F00", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#56B4E9"]
COLOURS += ["#882255", "#999933", "#332288", "#44AA99", "#AA4499", "#117733", "#CC6677", "#663333"]
MARKERS = "^osDv<>phPXd8H"  # a cross is for a divergence, and a star for auto's choice
OURS = [method for method in METHODS if method != "projection"]


def colour(method: str, compared: Sequence[str], cycle: Sequence[ColorType] = COLOURS) -> ColorType:
    """A style's cycle may be short, so the methods that are compared take its colours in turn."""
    if method == "projection":
        return GREY
    if list(cycle) != COLOURS and method in compared:
        return cycle[compared.index(method) % len(cycle)]
    return _own(method, compared, cycle)


def marker(method: str, compared: Sequence[str]) -> str:
    return "_" if method == "projection" else _own(method, compared, MARKERS)


def _own(method: str, compared: Sequence[str], pool: Sequence[Item]) -> Item:
    if method in OURS:
        return pool[OURS.index(method) % len(pool)]
    taken = {OURS.index(name) for name in (*compared, "pod", "tikhonov", "tqr") if name in OURS}
    free = [k for k in range(len(MARKERS)) if k not in taken]
    users = [name for name in (*compared, method) if name not in OURS]
    return pool[free[users.index(method) % len(free)] % len(pool)]
