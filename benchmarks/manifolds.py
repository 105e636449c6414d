"""The kernel manifold against the smallest linear model that is as accurate. Prints a table."""

from functools import partial

import numpy as np

import swerom
from benchmarks import workflow
from benchmarks.kernels import timed
from swerom.files.tables import Row, read_table

RANKS = {"adjustment_parametric": 25, "shear_parametric": 20}
LATITUDES = np.linspace(np.pi / 6, np.pi / 3, 1002)[1:-1]
PROBES = {"x": [1, 2.5, 4], "y": [4, 3, 0.2]}


def swept(target: str, name: str, *keys: str) -> list[Row]:
    """The rows of the paper's Tikhonov."""
    workflow.snakemake("sweep", target, "--config", f"experiment={name}", "tqr=", *keys)
    return [row for row in read_table(f"results/sweeps/{name}/errors.csv") if row["value"] > 0]


def measured(name: str, rank: int, manifold: str) -> tuple[float, float]:
    """The test error, and the seconds for all latitudes."""
    (row,) = swept("models", name, f"ranks={rank}", f"manifold={manifold}")
    model = swerom.load(f"results/models/{name}/tikhonov_0.01_r{rank}.nc")
    return row["test_error"], timed(partial(model.predict, parameter=LATITUDES, at=PROBES))[0]


def main() -> None:
    print("| experiment | kernel | linear | linear over kernel, in time |\n|---|---|---|---|")
    for name, rank in RANKS.items():
        with workflow.scratch(name):
            error, seconds = measured(name, rank, "kernel")
            linear = swept("sweep", name, f"ranks={rank}..100")
            least = max(error, min(row["test_error"] for row in linear))
            rival = next(row["rank"] for row in linear if row["test_error"] <= least)
            theirs, slower = measured(name, rival, "linear")
        kernel = f"r = {rank}: {error:.1e}, {seconds:.2g} s"
        other = f"r = {rival}: {theirs:.1e}, {slower:.2g} s"
        print(f"| `{name}` | {kernel} | {other} | {slower / seconds:.2g}× |")


if __name__ == "__main__":
    main()
