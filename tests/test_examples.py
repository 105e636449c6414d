"""The methods in config/examples/methods, against independent solutions."""

import itertools
import runpy
from types import SimpleNamespace

import numpy as np
import pydmd
import pytest
import scipy.linalg

import swerom
from swerom.bundle import ROOT
from tests.samples import RING, TIMES, burgers, distance

FOLDER = ROOT / "config/examples/methods"


def test_dmd_forecasts_as_pydmd_does():
    times = np.arange(200) / 5
    data = sum(np.sin(k * RING - k**0.5 * times[:, None]) / k for k in (1, 2, 3))
    data += np.random.default_rng(0).normal(0, 0.01, data.shape)
    model = swerom.fit(data, times, form=f"{FOLDER}/dmd.py:Dmd", rank=6)
    z = model.encode(data).values
    theirs = pydmd.DMD(svd_rank=-1).fit(z.T)
    eigenvalues = np.linalg.eigvals(model.operators().step.values)
    np.testing.assert_allclose(
        np.sort_complex(eigenvalues), np.sort_complex(theirs.eigs), rtol=1e-8
    )
    assert distance(model.predict(reduced=True).z, theirs.reconstructed_data.real.T) < 1e-8


def test_the_tutorial_lists_the_dmd_that_is_shipped():
    assert (FOLDER / "dmd.py").read_text() in (ROOT / "docs/tutorial.md").read_text()


@pytest.mark.parametrize("rank", [1, 2, 4])
def test_energy_preserving_inference_solves_the_constrained_problem(rank):
    z, rates = np.random.default_rng(rank).normal(size=(2, 30, rank))
    method = runpy.run_path(FOLDER / "energy.py")["EnergyPreserving"](0.3)
    found = method.fit([SimpleNamespace(states=z, rates=rates)])

    # The same by one dense solve, among the operators whose symmetric part of H is zero.
    data = np.c_[np.ones(30), z, np.einsum("kj,kl->kjl", z, z).reshape(30, -1)]
    units = np.eye(rank * data.shape[1]).reshape(-1, rank, data.shape[1])
    tensors = units[:, :, 1 + rank :].reshape(-1, rank, rank, rank)
    symmetric = sum(tensors.transpose(0, *order) for order in itertools.permutations((1, 2, 3)))
    allowed = scipy.linalg.null_space(symmetric.reshape(len(units), -1).T)
    matrix = np.kron(np.eye(rank), data) @ allowed
    normal = matrix.T @ matrix + 0.3 * np.eye(allowed.shape[1])
    expected = allowed @ np.linalg.solve(normal, matrix.T @ rates.T.ravel())
    ours = np.c_[found["constant"], found["linear"], found["quadratic"].reshape(rank, -1)]
    assert distance(ours.ravel(), expected) < 1e-10


def test_its_quadratic_term_does_no_work():
    form = f"{FOLDER}/energy.py:EnergyPreserving"
    model = swerom.fit(burgers(), TIMES, form=form, rank=6, value=1e-6)
    tensor = model.operators().quadratic.values
    z = np.random.default_rng(0).normal(size=6)
    assert abs(np.einsum("ijk,i,j,k", tensor, z, z, z)) < 1e-6 * np.linalg.norm(tensor)
    assert model.summary["training_error"] < 3 * model.summary["projection_error"]
