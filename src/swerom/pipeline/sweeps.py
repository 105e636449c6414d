"""The tasks of the targets that take `experiment=NAME`."""

from swerom.pipeline.studies import FlowStudy, Study, model_name, modes_for
from swerom.pipeline.tasks import Cost, Task

TARGETS = ("sweep", "diagnostics", "animation", "models")
FRAMES = 81


def sweep_targets(study: Study) -> dict[str, list[Task]]:
    """All but `sweep` show the experiment's top rank. Only a flow has mass and energy to show."""
    targets = {"sweep": _sweep(study), "models": _models(study)}
    return targets | _pictures(study) if isinstance(study, FlowStudy) else targets


def _sweep(study: Study) -> list[Task]:
    final, name, experiment = study.graph.final, study.name, study.experiment
    folder, errors = f"results/sweeps/{name}", study.errors()
    curves = [
        final(
            "sweep_plots:plot_l_curve",
            f"{name}/l_curves/{method}_r{rank}",
            _drawn(f"{folder}/l_curves/{method}_r{rank}"),
            model=study.model(method, value, rank),
            title=name,
        )
        for method, value in experiment.methods()
        for rank in experiment.ranks
        if value == "auto"
    ]
    table = final(
        "sweep:sweep_table",
        name,
        [f"{folder}/errors.csv", f"{folder}/errors.nc"],
        errors=errors,
        settings=experiment.settings(),
        curves=[path for task in curves for path in task.outputs],
    )
    plots = [
        final(
            "sweep_plots:plot_sweep",
            f"{name}/error_vs_{axis}",
            _drawn(f"{folder}/error_vs_{axis}"),
            errors=errors,
            axis=axis,
            title=name,
        )
        for axis in ("rank", "value")
    ]
    return [table, *plots, *curves]


def _models(study: Study) -> list[Task]:
    rank = max(study.experiment.ranks)
    modes = modes_for(rank)
    return [
        study.graph.final(
            "export:export",
            name := f"{study.name}/{model_name(method, value, rank)}",
            [f"results/models/{name}.nc"],
            Cost(memory=30 * rank * study.size, disk=8 * rank * study.size),
            model=study.model(method, value, rank),
            run=study.run(method, value, rank),
            basis=study.basis(modes),
            projections=[study.projection(case, modes) for case in study.training],
            simulation=study.training[0].snapshots if study.experiment.flow else None,
        )
        for method, value in study.experiment.methods()
    ]


def _pictures(study: FlowStudy) -> dict[str, list[Task]]:
    final, name, experiment = study.graph.final, study.name, study.experiment
    folder, time = f"results/diagnostics/{name}", experiment.time
    shown = (study.training[len(study.training) // 2], max(experiment.ranks), experiment.methods())
    history = study.comparison("history", *shown)
    steps = time.count(time.end) - 1
    frames = sorted({round(k * steps / (FRAMES - 1)) * time.step for k in range(FRAMES)})
    fields = study.comparison("fields", *shown, quantity=study.flow.field, times=frames)
    plots = [
        final(
            "diagnostics:plot_history",
            f"{name}/{kind}",
            _drawn(f"{folder}/{kind}"),
            history=history,
            kind=kind,
            title=name,
        )
        for kind in ("conservation", "error_vs_time")
    ]
    film = final(
        "diagnostics:animate",
        name,
        [f"{folder}/animation.gif"],
        Cost(1e9, 1e11, 1e7),
        fields=fields,
    )
    return {"diagnostics": plots, "animation": [film]}


def _drawn(stem: str) -> list[str]:
    return [f"{stem}.png", f"{stem}.pdf"]
