"""One SVD of all training snapshots of an experiment."""

from contextlib import ExitStack

from swerom.experiments.basis import write_basis
from swerom.learning.space import Window, find_space, require_enough
from swerom.storage.grids import on_one_grid
from swerom.storage.netcdf import opened, settings_of
from swerom.storage.snapshots import get_snapshots


def main(
    snapshots: list[str], basis: str, modes: int, until: float | None, scaling: dict[str, bool]
) -> None:
    with ExitStack() as stack:
        nodes = [stack.enter_context(opened(path)) for path in snapshots]
        files, origins = list(map(get_snapshots, nodes)), list(map(settings_of, nodes))
        if names := [origin["source"] for origin in origins if "source" in origin]:
            files = on_one_grid(files, names)
        windows = [Window.between(file, None, until) for file in files]
        if names:  # of a flow, the config has checked this already
            require_enough(windows, names, rank=1)
        space = find_space(windows, modes, scaling["scale"], scaling["centre"])
    write_basis(basis, space, {"modes": modes, "until": until, **scaling, "snapshots": origins})
