import numpy as np
import pytest

from swerom.forms.local.grid import Grid
from swerom.forms.local.schemes import SCHEMES, Calculus
from swerom.forms.local.stencils import Stencils
from swerom.forms.local.tendency import Tendency
from swerom.forms.local.terms import FieldFactor, LocalTerm, known_terms, library
from swerom.forms.local.walls import WALLS

EIGHTH = SCHEMES["central differences of order 8"]


@pytest.mark.parametrize("scheme", list(SCHEMES.values())[1:])
@pytest.mark.parametrize("shape", [(901,), (23, 37)])
def test_the_compiled_pass_agrees_with_whole_arrays_on_every_term(scheme, shape):
    random, axes = np.random.default_rng(0), len(shape)
    calculus = Calculus(Grid(shape, (1,) * axes, ("periodic",) * axes), scheme)
    terms = library(2, axes, 1000) + known_terms(2, axes, [False, True])
    sums = [{term: random.normal() for term in terms} for _ in range(2)]
    values = random.uniform(-1, 1, (4, *shape))
    compiled, plain = Stencils(calculus, sums, known=2), Tendency(calculus, sums)
    np.testing.assert_allclose(compiled(values), plain(values), atol=1e-10)


@pytest.mark.parametrize("wall", WALLS)
def test_ghosts_continue_a_function_that_obeys_the_condition(wall):
    length, slope = 39 + wall.place, 0.3 * (not wall.is_value)
    x, k = np.arange(40) + wall.place / 2, 2 * np.pi / length
    wave = np.sin(k * x) if wall.is_value else np.cos(k * x)
    walls = [wall._replace(amount=amount) for amount in ((5, 5) if wall.is_value else (-0.3, 0.3))]
    calculus = Calculus(Grid((40,), (1,), ("walled",)), EIGHTH)
    stencils = Stencils(calculus, [{LocalTerm((FieldFactor(0, (0,)),), (2,)): 1}], (tuple(walls),))
    values = (5 + wave + slope * x)[None]
    np.testing.assert_allclose(stencils.hold(values), values)
    np.testing.assert_allclose(stencils(values)[0], -k * k * wave, atol=1e-9)
