"""How the tendency depends on the latitude θ, on δ and on the orientation φ (equations 9, 20)."""

from collections.abc import Collection, Iterable, Sequence

from swerom.exceptions import SweromError
from swerom.files.angles import checked_latitude
from swerom.reduction.coefficients import NOT_PARAMETRIC, warn_if_undetermined
from swerom.reduction.dependence import ONE, Dependence, Factor, Product
from swerom.reduction.points import Point, varying

F = (Factor("sin", "latitude"),)
CX = (Factor("power", "delta"), Factor("cos", "latitude"), Factor("sin", "orientation"))
CY = (Factor("power", "delta"), Factor("cos", "latitude"), Factor("cos", "orientation"))
SQUARE = (Factor("power", "delta", 2), Factor("cos", "latitude", 2))  # cx² + cy²


def flow_dependence(varied: Collection[str], bottom: bool, constant: bool = False) -> Dependence:
    """The functions that weigh the constant, linear and quadratic operators.

    The particle velocity is ũ plus cx or cy times (h_b + h/2), and the vorticity is f plus the
    curl. Multiplying out, a flat bottom gives the paper's α and η where only θ varies. The terms
    in h_b add to α, and bring a constant: 1 from ∇h_b, f·c from Coriolis and c² from Φ.
    """
    functions = {
        "constant": [ONE, F + CX, F + CY, SQUARE] if bottom or constant else [],
        "linear": [ONE, F, F + CX, F + CY, *([CX, CY, SQUARE] if bottom else [])],
        "quadratic": [ONE, CX, CY, SQUARE],
    }
    return Dependence(own={term: only(each, varied) for term, each in functions.items()})


def of_flow(points: Sequence[Point]) -> Dependence:
    return flow_dependence(varying(points), bottom=False)


def of_flow_over_bottom(points: Sequence[Point]) -> Dependence:
    return flow_dependence(varying(points), bottom=True)


def of_latitude(points: Sequence[Point]) -> Dependence:
    """For a user's own snapshots, whose equations may have a constant term."""
    names = varying(points)
    if not names:
        raise SweromError(NOT_PARAMETRIC)
    if "latitude" not in names or isinstance(points[0]["latitude"], str):
        raise SweromError("`coefficients=latitude` needs a parameter named latitude that varies.")
    for point in points:
        checked_latitude(float(point["latitude"]))
    dependence = flow_dependence(names, bottom=False, constant=True)
    warn_if_undetermined(dependence, points)
    return dependence


def only(functions: Iterable[Product], varied: Collection[str]) -> tuple[Product, ...]:
    """Those that still differ when the other parameters are fixed."""
    return tuple(dict.fromkeys(tuple(f for f in each if f.name in varied) for each in functions))
