import numpy as np

from swerom.forms.local.equations import Equations
from swerom.forms.local.grid import Grid
from swerom.forms.local.terms import FieldFactor, LocalTerm
from swerom.forms.local.writing import table, text

U, V = FieldFactor(0, (0,)), FieldFactor(1, (0,))


def equations(*rates, pairs=()):
    rates = tuple(tuple((LocalTerm(f, (order,)), w) for f, order, *w in rate) for rate in rates)
    return Equations(
        Grid((1, 64), (1, 1), ("periodic",) * 2), "spectral", rates, pairs, (), (), 1, 0
    )


def test_equations_read_as_people_write_them():
    system = equations(
        [((U,), 2, 0.1), ((U, U), 1, -0.5)], [((), 0, -2), ((FieldFactor(0, (1,)), V), 0, 1)]
    )
    assert text(system, "uv", "yx") == "u_t = 0.1 u_xx − 0.5 (u²)_x\nv_t = −2 + v u_x"
    assert text(system, ["sea_level", "v"], ["lat", "lon"]).startswith(
        "(sea_level)_t = 0.1 (sea_level)_{lon lon} − 0.5 (sea_level²)_{lon}\n"
    )


def test_a_complex_equation_is_one_line():
    real = [((V,), 2, -0.5), ((U, U, V), 0, -1), ((V, V, V), 0, -1)]
    imaginary = [((U,), 2, 0.5), ((U, U, U), 0, 1), ((U, V, V), 0, 1)]
    names = ["ψ_real", "ψ_imag"]
    both = equations(real, imaginary, pairs=((0, 1),))
    assert text(both, names, "yx") == "ψ_t = 0.5i ψ_xx + i |ψ|² ψ"
    assert text(equations(real, imaginary[:2], pairs=((0, 1),)), names, "yx").count("\n") == 1


def test_coefficients_follow_the_parameter():
    at = {"constant": np.ones(1), "linear": np.array([1, 0.25]), "quadratic": np.ones(1)}
    assert table(equations([((U,), 2, 1, 2)]), "u", "yx", at) == {"u": {"u_xx": 1.5}}
