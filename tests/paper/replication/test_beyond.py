import re

import numpy as np

from swerom.paper.replication.beyond import FIELDS, true_terms
from swerom.paper.shallow_water.equations import Physics, tendency


def test_the_true_terms_sum_to_the_tendency():
    state = np.random.default_rng(0).uniform(0.5, 1, (3, 8, 8))
    physics = Physics(0.6, 0.3, 0.4, np.zeros((8, 8)))

    def value(term):
        if found := re.fullmatch(r"(?:\((.+)\)|(\w))_([xy])", term):
            inner, axis = value(found[1] or found[2]), "yx".index(found[3])
            return (np.roll(inner, -1, axis) - np.roll(inner, 1, axis)) / (2 * 10 / 8)
        if " " in term:
            return np.prod(list(map(value, term.split())), axis=0)
        return state[FIELDS.index(term[0])] ** len(term)  # u or u²

    sums = [sum(c * value(t) for t, c in terms.items()) for terms in true_terms(physics).values()]
    assert np.allclose(sums, tendency(state, physics), rtol=0, atol=1e-13)
