"""One SVD of all training snapshots of an experiment."""

from contextlib import ExitStack
from typing import Any

from swerom.learning.space import Window, find_space, put_space, require_enough
from swerom.storage.grids import require_one_grid
from swerom.storage.netcdf import create, opened, settings_of
from swerom.storage.snapshots import Snapshots


def basis(outputs: list[str], snapshots: list[str], **settings: Any) -> None:
    with ExitStack() as stack:
        files = [Snapshots(stack.enter_context(opened(path))) for path in snapshots]
        origins = [settings_of(file.node) for file in files]
        if names := [origin["source"] for origin in origins if "source" in origin]:
            require_one_grid(files, names)
        windows = [Window.between(file, None, settings["until"]) for file in files]
        if names:  # of a flow, the config has checked this already
            require_enough(windows, names, rank=1)
        space = find_space(windows, settings["modes"], settings["scale"], settings["centre"])
    with create(outputs[0], "basis", settings | {"snapshots": origins}) as file:
        put_space(file, space)
