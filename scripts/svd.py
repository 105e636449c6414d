"""One SVD of all training snapshots of an experiment."""

from typing import Any

from swerom.data.peers import Signature, Usual, compared
from swerom.data.scaling import Scaling
from swerom.data.space import space_of
from swerom.data.training import Training, require_enough
from swerom.files.netcdf import create, opened
from swerom.files.readers.periods import read_periods
from swerom.files.spaces import get_root, put_space
from swerom.workflow.experiments.trajectories import origin_of, read_trajectories


def main(
    snapshots: list[str],
    basis: str,
    modes: int,
    until: float | None,
    scaling: dict[str, Any],
    comparison: dict[str, Any],
) -> None:
    runs = read_trajectories(snapshots, comparison.get("points", ()))
    origins = list(map(origin_of, snapshots))
    settings = {"modes": modes, "until": until, **scaling, "snapshots": origins}
    if comparison:
        settings["usual"] = usual = Usual.of(runs, comparison["keeps_zeros"])
        names = [origin["source"] for origin in origins]
        runs = compared(runs, names, usual)
        settings["signatures"] = list(map(Signature.of, runs, names))
    runs = [run.between(None, until) for run in runs]
    if scaling["scale"]:
        require_enough(runs, [origin["source"] for origin in origins], rank=1)
        with opened(snapshots[0]) as file:
            root, periods = (
                get_root(file),
                read_periods(scaling["periods"], runs[0].layout.time_attrs),
            )
        space = Training(runs, scaling["centre"], root, periods).exact_space(modes)
    else:
        space = space_of(runs, Scaling.plain(runs[0].layout.size), modes)
    with create(basis, "basis", settings) as file:
        put_space(file, space)
