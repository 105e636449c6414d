import itertools

import numpy as np
import pytest

from swerom.forms.local.sparse import SparseProblem


@pytest.mark.parametrize("seed", range(10))
def test_the_search_finds_what_trying_every_subset_finds(seed):
    random = np.random.default_rng(seed)
    columns = random.normal(size=(60, 8)) + 2 * random.normal(size=(60, 1))
    target = columns[:, :3] @ random.normal(size=3) + 0.05 * random.normal(size=60)

    def score(subset):
        solution = np.linalg.lstsq(columns[:, subset], target)[0]
        return np.log(np.sum((columns[:, subset] @ solution - target) ** 2)) + 0.3 * len(subset)

    best = min((s for n in range(1, 9) for s in itertools.combinations(range(8), n)), key=score)
    fit = SparseProblem(np.column_stack([columns, target]), np.zeros(8)).select(0.3)
    assert tuple(np.flatnonzero(fit.solution)) == best
    assert fit.residual + 0.3 * fit.cost == pytest.approx(score(best))


def test_the_shorter_of_two_equivalent_sums_is_kept():
    a, b, c = np.random.default_rng(0).normal(size=(3, 40))
    system = np.column_stack([a, b, a + b, c, 2 * (a + b) + 1e-6 * c**2])
    fit = SparseProblem(system, np.array([0, 0, 5, 0])).select(1)
    np.testing.assert_allclose(fit.solution, [0, 0, 2, 0], atol=1e-5)


def test_a_subset_finds_a_few_columns_that_many_others_hide():
    random = np.random.default_rng(0)
    many = random.normal(size=(200, 30))
    few = many @ random.normal(size=(30, 3))
    few[:, 2] = -few[:, 0] - few[:, 1] + 0.1 * many.sum(axis=1)  # only all three explain anything
    system = np.column_stack([few + 1e-3 * random.normal(size=(200, 3)), many, few.sum(axis=1)])
    system[:, -1] += 1e-4 * random.normal(size=200)
    plain, helped = (SparseProblem(system, np.zeros(33), s).select(1) for s in ([], [np.arange(5)]))
    assert tuple(np.flatnonzero(helped.solution)) == (0, 1, 2)
    assert helped.residual + helped.cost < plain.residual + plain.cost
