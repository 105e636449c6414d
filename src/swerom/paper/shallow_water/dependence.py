"""How the tendency depends on the latitude θ, on δ and on the orientation φ (equations 9, 20)."""

from collections.abc import Collection, Iterable

from swerom.reduction.dependence import ONE, Dependence, Factor, Product

F = (Factor("sin", "latitude"),)
CX = (Factor("power", "delta"), Factor("cos", "latitude"), Factor("sin", "orientation"))
CY = (Factor("power", "delta"), Factor("cos", "latitude"), Factor("cos", "orientation"))
SQUARE = (Factor("power", "delta", 2), Factor("cos", "latitude", 2))  # cx² + cy²


def flow_dependence(varying: Collection[str], bottom: bool, constant: bool = False) -> Dependence:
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
    return Dependence(own={term: only(each, varying) for term, each in functions.items()})


def only(functions: Iterable[Product], varying: Collection[str]) -> tuple[Product, ...]:
    """Those that still differ when the other parameters are fixed."""
    return tuple(dict.fromkeys(tuple(f for f in each if f.name in varying) for each in functions))
