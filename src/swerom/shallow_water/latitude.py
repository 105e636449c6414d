"""How the tendency depends on the latitude (equations 9 and 20)."""

import numpy as np

from swerom.reduction.quadratic import Coefficients


def latitude_coefficients(latitude: float, bottom: bool) -> Coefficients:
    """The functions of θ that weigh the constant, linear and quadratic operators.

    With s = sin θ and c = cos θ, the particle velocity is ũ plus c times (h_b + h/2), and the
    vorticity is s plus the curl. Multiplying out, a flat bottom gives the paper's α and η. The
    terms in h_b add c and c² to α, and a constant: 1 from ∇h_b, sc from Coriolis, c² from Φ.
    """
    s, c = np.sin(latitude), np.cos(latitude)
    return Coefficients(
        constant=np.array([1, s * c, c * c] if bottom else []),
        linear=np.array([1, s, s * c, c, c * c] if bottom else [1, s, s * c]),
        quadratic=np.array([1, c, c * c]),
    )
