"""One SVD of all training snapshots of an experiment."""

from typing import TypedDict

from swerom.data.peers import Signature, Usual, compared
from swerom.data.training import Training, require_enough
from swerom.files.netcdf import create, opened
from swerom.files.readers.periods import read_periods
from swerom.files.spaces import get_root, put_space
from swerom.workflow.experiments.trajectories import origin_of, read_trajectories, without_inputs
from swerom.workflow.wildcards import Pairs


class ScalingParam(TypedDict):
    scale: bool
    centre: bool
    periods: list[str]


class ComparisonParam(TypedDict, total=False):
    """It is empty for our own simulations."""

    points: list[Pairs]
    keeps_zeros: bool


def main(
    snapshots: list[str],
    basis: str,
    modes: int,
    until: float | None,
    scaling: ScalingParam,
    comparison: ComparisonParam,
) -> None:
    runs = read_trajectories(snapshots, comparison.get("points", ()))
    origins = list(map(origin_of, snapshots))
    settings = {"modes": modes, "until": until, **scaling, "snapshots": origins}
    if comparison:
        settings["usual"] = usual = Usual.of(runs, comparison["keeps_zeros"])
        runs = compared(runs, usual)
        settings["signatures"] = list(map(Signature.of, runs))
    runs = [run.between(None, until) for run in runs]
    if scaling["scale"]:
        require_enough(runs, rank=1)
    else:
        runs = list(map(without_inputs, runs))
    with opened(snapshots[0]) as file:
        root = get_root(file)
    periods = read_periods(scaling["periods"], runs[0].layout.time_attrs)
    space = Training(runs, scaling["centre"], scaling["scale"], root, periods).exact_basis(modes)
    with create(basis, "basis", settings) as file:
        put_space(file, space)
