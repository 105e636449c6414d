"""The local model and the paper's, trained on imperfect snapshots, and measured free of noise."""

import pkgutil

from swerom.experiments.imperfect import local_misfit, quadratic_misfit, with_noise
from swerom.learning.space import Window, space_of
from swerom.reduction.trajectory import relative_error
from swerom.storage.netcdf import create, opened, put
from swerom.storage.snapshots import get_snapshots


def main(
    snapshots: str,
    errors: str,
    experiment: str,
    data: str,
    noise: float,
    trained: int,
    length: int,
    rank: int,
    methods: list[tuple[str, float | str, tuple[str, bool]]],
) -> None:
    with (
        opened(snapshots) as file,
        with_noise(Window(get_snapshots(file), 0, length), trained, noise) as copy,
    ):
        seen, future = Window(copy, 0, trained), Window(copy, trained, length)
        before, after = map(space_of([seen], rank, None).project, (seen, future))
        misfits = [
            quadratic_misfit(before, after, pkgutil.resolve_name(function), value, relative)
            for _, value, (function, relative) in methods
        ]
        misfits = [after.outside, *misfits, local_misfit(seen, future)]
    models = [("projection", None), *(model[:2] for model in methods), ("local", None)]
    settings = {"experiment": experiment, "data": data, "models": models}
    with create(errors, "imperfect", settings) as file:
        put(file, "model", "model", [name for name, _ in models], "method")
        found = [relative_error(misfit, after.norms) for misfit in misfits]
        put(file, "error", "model", found, "relative error of the forecast")
