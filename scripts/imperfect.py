"""The local model and the paper's, trained on imperfect snapshots, and measured free of noise."""

from swerom.data.projection import Projection
from swerom.data.scaling import Scaling
from swerom.data.space import space_of
from swerom.data.training import Projected
from swerom.files.netcdf import create, put
from swerom.reduction.projection import relative_error
from swerom.selection.choosing import training_of
from swerom.workflow.experiments.imperfect import forecast_misfit, with_noise
from swerom.workflow.experiments.recipes import RecipeParam, recipe_from
from swerom.workflow.experiments.trajectories import read_trajectories
from swerom.workflow.wildcards import Value


def main(
    snapshots: str,
    errors: str,
    experiment: str,
    data: str,
    noise: float,
    trained: int,
    length: int,
    rank: int,
    methods: list[tuple[str, Value, RecipeParam]],
) -> None:
    """The last of the methods is the local form. Derivatives come from the snapshots."""
    *reduced, local = (recipe_from(recipe) for _, _, recipe in methods)
    with with_noise(read_trajectories([snapshots])[0][:length], trained, noise) as run:
        seen = run[:trained]
        future = run[trained:]
        space = space_of([seen], Scaling.plain(run.layout.size), rank)
        before = space.project(seen)
        after = space.project(future)
        assert isinstance(before, Projection) and isinstance(after, Projection)
        misfits = [
            after.outside,
            *(forecast_misfit(r, Projected([before]), after) for r in reduced),
        ]
        misfits.append(forecast_misfit(local, training_of([seen], local), future))
    models = [
        ("projection", None),
        *((method, value) for method, value, _ in methods[:-1]),
        ("local", None),
    ]
    settings = {"experiment": experiment, "data": data, "models": models}
    with create(errors, "imperfect", settings) as file:
        put(file, "model", "model", [name for name, _ in models], "method")
        found = [relative_error(misfit, after.norms) for misfit in misfits]
        put(file, "error", "model", found, "relative error of the forecast")
