from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from swerom.data.projection import Projection
from swerom.reduction.basis import pod_basis, rank_for
from swerom.reduction.projection import project, relative_error


def in_blocks(snapshots, width):
    return lambda _: (snapshots[:, k : k + width] for k in range(0, snapshots.shape[1], width))


@given(
    seed=st.integers(0, 2**32 - 1),
    shape=st.sampled_from([(40, 300), (90, 12), (30, 30)]),
    decay=st.sampled_from([0.9, 0.3, 1e-20]),
    pieces=st.integers(1, 4),
    width=st.sampled_from([7, 1000]),
    limit=st.sampled_from([5, 1000]),
)
def test_the_blocked_basis_is_the_dense_svd(seed, shape, decay, pieces, width, limit):
    random, inner = np.random.default_rng(seed), min(shape)
    left, right = (np.linalg.qr(random.normal(size=(n, inner)))[0] for n in shape)
    values = decay ** np.arange(inner)
    snapshots = left * values @ right.T
    blocks = [in_blocks(part, width) for part in np.array_split(snapshots, pieces)]
    with patch.multiple("swerom.reduction.basis", PIECE=limit, PANEL=limit):
        modes, ours = pod_basis(blocks, *shape, rank=10)
    assert ours == pytest.approx(values, abs=5e-14)
    assert modes @ modes.T == pytest.approx(np.eye(10), abs=1e-13)
    for rank in (1, 5, 10):
        lost = np.linalg.norm(snapshots - snapshots @ modes[:rank].T @ modes[:rank])
        assert lost == pytest.approx(np.linalg.norm(values[rank:]), abs=1e-13)


def test_the_rank_for_a_tolerance_is_the_lowest_that_meets_it():
    values = np.array([10, 1, 0.1, 0.01])
    assert [rank_for(values, tol) for tol in (0.5, 0.099, 0.0101, 0.0099, 1e-9)] == [1, 2, 2, 3, 4]


@pytest.mark.parametrize("distance", [1, 1e-3, 1e-5, 1e-8])
def test_what_lies_outside_the_basis_keeps_its_digits(distance):
    random = np.random.default_rng(0)
    modes, others = np.split(np.linalg.qr(random.normal(size=(400, 12)))[0].T, 2)
    inside, outside = 5 + random.normal(size=(9, 6)), distance * random.normal(size=(9, 6))
    states, squares = project(inside @ modes + outside @ others, modes)
    assert states == pytest.approx(inside, rel=1e-13)
    assert squares == pytest.approx(np.sum(outside**2, axis=1), rel=1e-6, abs=0)


def test_errors_need_no_full_field():
    random = np.random.default_rng(0)
    snapshots, reduced = random.normal(size=(9, 40)), random.normal(size=(9, 3))
    modes = np.linalg.qr(random.normal(size=(40, 6)))[0].T
    data = Projection(np.arange(9), *project(snapshots, modes), np.sum(snapshots**2, axis=1))
    expected = np.linalg.norm(snapshots - reduced @ modes[:3]) / np.linalg.norm(snapshots)
    assert relative_error(data.truncated(3).misfit(reduced), data.norms) == pytest.approx(expected)
