"""Steady problems against EZyRB and SMT, all untuned. It prints a table of docs/studies.md.

    pip install ezyrb==1.3.3 smt==2.15.0
    python -m benchmarks.steady [FILE.npz…]

A file holds `train_parameters`, `train`, `test_parameters` and `test`, each with a row per run.
"""

import sys
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import ezyrb
import numpy as np
from smt.surrogate_models import KRG

import swerom
from benchmarks.problems import FIVE
from benchmarks.records import print_head, print_row
from swerom.arrays import Matrix
from swerom.forms.interpolated import Interpolant
from swerom.reduction.cube import in_cube
from swerom.reduction.points import Point
from swerom.reduction.ranges import Ranges, spanned

Peer = Callable[[Matrix, Matrix, Matrix], Matrix]  # from places, their states, and other places


class Runs(NamedTuple):
    points: list[Point]
    states: Matrix


def of_ezyrb(approximation: type, places: Matrix, states: Matrix, wanted: Matrix) -> Matrix:
    model = ezyrb.ReducedOrderModel(ezyrb.Database(places, states), ezyrb.POD(), approximation())
    return np.asarray(model.fit().predict(wanted))


def of_smt(places: Matrix, states: Matrix, wanted: Matrix) -> Matrix:
    """Its kriging, with a process for each coefficient of a POD."""
    mean = states.mean(axis=0)
    modes = np.linalg.svd(states - mean, full_matrices=False).Vh[:-1]
    columns = []
    for values in modes @ (states - mean).T:
        model = KRG(print_global=False)
        model.set_training_values(places, values)
        model.train()
        columns.append(model.predict_values(wanted))
    return mean + np.hstack(columns) @ modes


PEERS: dict[str, Peer] = {
    "EZyRB, RBF": partial(of_ezyrb, ezyrb.RBF),
    "EZyRB, GPR": partial(of_ezyrb, ezyrb.GPR),
    "SMT": of_smt,
}


def cells(train: Runs, test: Runs) -> list[str]:
    """The mean relative errors. A peer gets linear axes, and in brackets ours, if those differ."""

    def error(states: Matrix) -> str:
        misses = np.linalg.norm(states - test.states, axis=1) / np.linalg.norm(test.states, axis=1)
        return f"{misses.mean():.1e}".replace("e-0", "e-")

    def of_peer(peer: Peer, axes: Ranges) -> str:
        return error(peer(in_cube(axes, train.points), train.states, in_cube(axes, test.points)))

    model = swerom.fit(train.states, parameters=train.points, steady=True)
    assert isinstance(model.dynamics, Interpolant)
    linear = spanned(train.points)
    ours = model.dynamics.process.ranges
    found = [error(model.predict(parameter=test.points).state.values)]
    for peer in PEERS.values():
        on_ours = "" if ours == linear else f" ({of_peer(peer, ours)})"
        found.append(of_peer(peer, linear) + on_ours)
    return found


def runs_in(path: str, name: str) -> Runs:
    with np.load(path) as file:
        states = file[name].astype(float)
        rows = file[f"{name}_parameters"].reshape(len(states), -1).tolist()
    return Runs([{f"p{k}": value for k, value in enumerate(row)} for row in rows], states)


def thermal_block(name: str, count: int) -> Runs:
    problem = FIVE["a thermal block"]
    points = problem.halton(f"{name} 0", count)
    return Runs(points, problem.states(points))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print_head("data", "swerom", *PEERS)
    print_row("A thermal block", *cells(thermal_block("train", 40), thermal_block("test", 100)))
    for path in sys.argv[1:]:
        print_row(Path(path).stem, *cells(runs_in(path, "train"), runs_in(path, "test")))
