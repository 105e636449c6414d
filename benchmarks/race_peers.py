"""The peers of the forecasting race. Each gives the states at the future times, time first."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
import opinf
import pydmd
from pydmd.preprocessing import hankel_preprocessing

from swerom.arrays import Matrix, Vector

Peer: TypeAlias = Callable[[Vector, Matrix, Vector], Matrix]


def mean(times: Vector, states: Matrix, future: Vector) -> Matrix:
    return np.tile(states.mean(axis=0), (len(future), 1))


def last(times: Vector, states: Matrix, future: Vector) -> Matrix:
    return np.tile(states[-1], (len(future), 1))


def dmd(times: Vector, states: Matrix, future: Vector, rank: int, delays: int) -> Matrix:
    """Run on from the last snapshots, which is fairer to it than a replay from the first."""
    model = hankel_preprocessing(pydmd.DMD(svd_rank=rank), d=delays).fit(states.T)
    weights = np.linalg.lstsq(model.modes, states[-delays:].ravel())[0]
    powers = model.eigs ** np.arange(1, len(future) + 1)[:, None]
    return ((powers * weights) @ model.modes[-states.shape[1] :].T).real


def bopdmd(times: Vector, states: Matrix, future: Vector, rank: int) -> Matrix:
    model = pydmd.BOPDMD(svd_rank=min(rank, *states.shape), eig_constraints={"stable"})
    return model.fit(states.T, times - times[0]).forecast(future - times[0]).T.real


def operator_inference(times: Vector, states: Matrix, future: Vector, rank: int) -> Matrix:
    """With its own search for λ, on a grid only: that is its quickest."""
    model = opinf.ROM(
        transformer=opinf.pre.ShiftScaleTransformer(centering=True, scaling="maxabs"),
        basis=opinf.basis.PODBasis(num_vectors=min(rank, *states.shape)),
        ddt_estimator=opinf.ddt.UniformFiniteDifferencer(times, "ord6"),
        model=opinf.models.ContinuousModel("cAH", solver=opinf.lstsq.L2Solver()),
    )
    model.fit_regselect_continuous(
        np.logspace(-8, 2, 11),
        times,
        states.T,
        gridsearch_only=True,
        test_time_length=future[-1] - times[-1],
    )
    return model.predict(states[-1], np.r_[times[-1], future]).T[1:]


PEERS: dict[str, Peer] = {"the mean": mean, "the last snapshot": last}
for r in (10, 20):
    PEERS[f"DMD, rank {r}"] = partial(dmd, rank=r, delays=1)
    PEERS[f"DMD, 8 delays, rank {r}"] = partial(dmd, rank=r, delays=8)
    PEERS[f"BOPDMD, rank {r}"] = partial(bopdmd, rank=r)
for r in (6, 12):
    PEERS[f"opinf, rank {r}"] = partial(operator_inference, rank=r)
