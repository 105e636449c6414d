"""One SVD of all training snapshots of an experiment."""

from typing import Any

from swerom.data.files import put_space
from swerom.data.scaling import Scaling
from swerom.data.space import space_of
from swerom.data.training import Training, require_enough
from swerom.experiments.trajectories import origin_of, read_trajectories
from swerom.storage.netcdf import create


def main(
    snapshots: list[str], basis: str, modes: int, until: float | None, scaling: dict[str, Any]
) -> None:
    runs = [run.between(None, until) for run in read_trajectories(snapshots)]
    origins = list(map(origin_of, snapshots))
    if scaling["scale"]:
        require_enough(runs, [origin["source"] for origin in origins], rank=1)
        space = Training(runs, scaling["centre"]).exact_space(modes)
    else:
        space = space_of(runs, Scaling.plain(runs[0].layout.size), modes)
    settings = {"modes": modes, "until": until, **scaling, "snapshots": origins}
    with create(basis, "basis", settings) as file:
        put_space(file, space)
