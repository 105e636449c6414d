"""Reduced models of both flows over latitude, δ and amplitude, against thin-plate splines.

It runs the workflow in a temporary folder, and prints the table of docs/studies.md.
"""

import json
import warnings
from pathlib import Path

import numpy as np
from scipy.interpolate import RBFInterpolator

import swerom
from benchmarks import workflow
from benchmarks.plain import Array
from benchmarks.records import print_head, print_row
from swerom.files.tables import read_table, where
from swerom.paper.catalogue import FLOWS
from swerom.paper.shallow_water import flows, grid
from swerom.paper.shallow_water.equations import Physics
from swerom.paper.shallow_water.simulation import simulate

RANGES = {"latitude": (np.pi / 6, np.pi / 3), "delta": (0, 0.3), "amplitude": (0.5, 1.2)}
GRID, ENDS = 48, {"adjustment": 10, "shear": 30}
FIELDS = ("u_tilde", "v_tilde", "h")
METHODS = ("tikhonov_auto", "interpolated")


def truth(flow: str, point: dict[str, float]) -> Array:
    bottom = np.zeros((GRID, GRID))
    first = flows.initial_state(
        getattr(flows, flow), grid.axis(GRID, FLOWS[flow].origin), point, bottom
    )
    physics = Physics(point["latitude"], point["delta"], 0, bottom)
    return np.array(list(simulate(first, physics, 0.1, 10 * ENDS[flow] + 1)))


def study(flow: str, count: int) -> list[str]:
    ranges = {name: {"from": low, "to": high} for name, (low, high) in RANGES.items()}
    experiment = {"flow": flow, "grid": GRID, "time": {"train": ENDS[flow]}, "parameters": ranges}
    experiment |= {
        "runs": {"train": count, "test": 8},
        "ranks": 60,
        "tikhonov": "auto",
        "interpolated": True,
    }
    Path("study.json").write_text(
        json.dumps({"experiment": "mine", "experiments": {"mine": experiment}})
    )
    workflow.snakemake("sweep", "models", "--configfile", "study.json")
    rows = where(read_table("results/sweeps/mine/runs.csv"), method="interpolated")
    seen, unseen = (
        [{n: row[n] for n in RANGES} for row in where(rows, set=s)] for s in ("train", "test")
    )
    runs, true = (np.array([truth(flow, point) for point in some]) for some in (seen, unseen))
    mean, (low, high) = runs.mean(axis=(0, 1)), np.transpose(list(RANGES.values()))
    known, wanted = (
        (np.array([[*p.values()] for p in some]) - low) / (high - low) for some in (seen, unseen)
    )

    def error(states: Array) -> str:
        return f"{np.linalg.norm(states - true) / np.linalg.norm(true - mean):.2g}"

    cells = [error(RBFInterpolator(known, runs)(wanted))]
    for method in METHODS:
        model = swerom.load(f"results/models/mine/{method}_r60.nc")
        result = model.predict(parameter={name: [p[name] for p in unseen] for name in RANGES})
        (row,) = where(read_table("results/sweeps/mine/errors.csv"), method=method.split("_")[0])
        stated = row["left_out_error"] / row["test_error"]
        cells.append(
            f"{error(np.stack([result[name] for name in FIELDS], axis=2))} ({stated:.1f}×)"
        )
    return cells


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # some test points lie just outside the training points
    print_head("flow", "runs", "splines", "the paper's form", "interpolated")
    for name in ENDS:
        with workflow.scratch(name):
            for size in (16, 32):
                print_row(f"`{name}`", str(size), *study(name, size))
