# The manifolds and the other forms, against the paper's: for the report, and for the target extensions.

one_latitude = lambda w: [{"experiment": name} for name in paper.FORECASTS]


rule learn_equations:
    """The local equations of one flow."""
    input:
        snapshots=snapshots_of(each=plan.training),
        basis=basis_of(rank=1),
    output:
        operators="results/cache/{experiment}/equations/local-{key}.nc",
    log:
        "results/logs/{experiment}/equations/local-{key}.log",
    priority: 1
    resources:
        **needs(costs.on_the_grid),
    params:
        script="scripts/fit.py",
        recipe=select.local_recipe,
        method="local",
        value="none",
        points=plan.points(plan.training),
        until=lambda w: plan.of(w).time.train,
    run:
        perform(input, output, params, wildcards, log)


rule write_equations:
    """The local equations learned from each flow, beside the true ones."""
    input:
        models=made_by(rules.learn_equations, each=one_latitude),
        snapshots=lambda w: snapshots_of(plan.first_case)(Wildcards(experiment=paper.REPORTED)),
        changed=if_changed("write_equations"),
    output:
        table="results/beyond/equations.csv",
    log:
        "results/logs/beyond/equations.log",
    localrule: True
    params:
        script="scripts/equations.py",
    run:
        perform(input, output, params, wildcards, log)


rule forecasts:
    """Error at every time, of the paper's models and of the local one with two schemes."""
    input:
        snapshots=snapshots_of(one=select.shown),
        training=projections_of(one=select.shown, window="train"),
        forecast=projections_of(each=select.shown_forecast, window="forecast"),
        operators=made_by(rules.fit, each=select.at_top_rank),
        model=made_by(rules.learn_equations),
    output:
        errors="results/cache/{experiment}/forecasts/{selection}-{key}.nc",
    log:
        "results/logs/{experiment}/forecasts/{selection}-{key}.log",
    priority: 1
    resources:
        **needs(costs.on_the_grid),
    params:
        script="scripts/forecasts.py",
        rank=lambda w: select.shown(w)["rank"],
        other_scheme="central differences of order 4",
    run:
        perform(input, output, params, wildcards, log)


forecasts = made_by(rules.forecasts, experiment=paper.REPORTED, selection="paper")


rule plot_forecasts:
    """Those errors against time."""
    input:
        errors=forecasts,
        changed=if_changed("plot_forecasts"),
    output:
        png="results/beyond/error_vs_time.png",
        pdf="results/beyond/error_vs_time.pdf",
    log:
        "results/logs/beyond/error_vs_time.log",
    resources:
        **needs(),
    params:
        script="scripts/figures.py:plot_forecasts",
        look=papers_look,
    run:
        perform(input, output, params, wildcards, log)


rule plot_manifolds:
    """The paper's Tikhonov on our manifolds. The report has the quickest part of `extensions`."""
    input:
        errors=made_by(rules.gather, each=select.manifolds),
        papers=made_by(rules.gather, each=four_experiments, selection="paper"),
        published=published("error_vs_rank"),
        changed=if_changed("plot_manifolds"),
    output:
        csv="results/{folder}/manifolds.csv",
        png="results/{folder}/manifolds.png",
        pdf="results/{folder}/manifolds.pdf",
    log:
        "results/logs/{folder}/manifolds.log",
    wildcard_constraints:
        folder="beyond|extensions",
    resources:
        **needs(),
    params:
        script="scripts/extensions.py:extend_manifolds",
        look=papers_look,
    run:
        perform(input, output, params, wildcards, log)


rule long_run:
    """One of the paper's models, as it is and bounded, for many training windows."""
    input:
        operators=made_by(rules.fit, space="linear"),
        training=training,
        forecast=forecast,
    output:
        errors="results/cache/{experiment}/long/{derivatives}_stride{stride}/{method}_{value}_r{rank}_{windows}_windows-{key}.nc",
    log:
        "results/logs/{experiment}/long/{derivatives}_stride{stride}/{method}_{value}_r{rank}_{windows}_windows-{key}.log",
    priority: 1  # one of them is the longest job, and would be the last to end
    resources:
        **needs(costs.run),
    params:
        script="scripts/long_run.py",
        name=lambda w: w.experiment,
    run:
        perform(input, output, params, wildcards, log)


rule extend_horizons:
    """Those runs in one table, with the bounded ones ten times as long as in the report."""
    input:
        runs=made_by(rules.long_run, each=select.long_runs, windows=100),
        changed=if_changed("extend_horizons"),
    output:
        csv="results/extensions/horizons.csv",
    log:
        "results/logs/extensions/horizons.log",
    localrule: True
    params:
        script="scripts/extensions.py:extend_horizons",
    run:
        perform(input, output, params, wildcards, log)


rule refine:
    """The full model on a grid twice as fine, kept at the usual points."""
    output:
        snapshots="results/cache/{experiment}/refined/{case}_n{length}-{key}.nc",
    log:
        "results/logs/{experiment}/refined/{case}_n{length}-{key}.log",
    resources:
        **needs(costs.refine),
    params:
        **simulation,
        script="scripts/simulate.py",
        solver=Code("swerom.paper.shallow_water.simulation:simulate"),
        refinement=2,
    run:
        perform(input, output, params, wildcards, log)


refined = made_by(rules.refine, one=plan.first_case, length=plan.whole_length)


rule imperfect:
    """The local model and the paper's, on snapshots with noise or from a finer grid."""
    input:
        snapshots=lambda w: (refined if w.data == "refined" else snapshots_of(plan.first_case))(w),
    output:
        errors="results/cache/{experiment}/imperfect/{data}-{key}.nc",
    log:
        "results/logs/{experiment}/imperfect/{data}-{key}.log",
    wildcard_constraints:
        data="noisy|refined",
    priority: 1
    resources:
        **needs(costs.on_the_grid),
    params:
        script="scripts/imperfect.py",
        noise=lambda w: 0.01 if w.data == "noisy" else 0,
        trained=plan.training_length,
        length=plan.whole_length,
        rank=lambda w: select.paper_ranks(w.experiment)[-1],
        experiment=lambda w: w.experiment,
        methods=select.imperfect_recipes,
    run:
        perform(input, output, params, wildcards, log)


rule run_elsewhere:
    """The local equations of one flow, run on the other."""
    input:
        operators=made_by(rules.learn_equations, experiment=lambda w: w.teacher),
        snapshots=snapshots_of(each=plan.training),
        basis=basis_of(rank=1),
        training=projections_of(each=plan.training, rank=1),
    output:
        errors="results/cache/{experiment}/elsewhere/{teacher}-{key}.nc",
    log:
        "results/logs/{experiment}/elsewhere/{teacher}-{key}.log",
    wildcard_constraints:
        teacher=PAPER,
    resources:
        **needs(costs.on_the_grid),
    params:
        script="scripts/run.py",
        forecast=[],
        testing=[],
    run:
        perform(input, output, params, wildcards, log)


rule extend_forms:
    """Every form's error on unseen data, beside the paper's methods."""
    input:
        errors=made_by(rules.gather, each=four_experiments, selection="forms"),
        elsewhere=made_by(rules.run_elsewhere, each=select.exchanged),
        changed=if_changed("extend_forms"),
    output:
        csv="results/extensions/forms.csv",
        png="results/extensions/forms.png",
        pdf="results/extensions/forms.pdf",
    log:
        "results/logs/extensions/forms.log",
    resources:
        **needs(),
    params:
        script="scripts/extensions.py:extend_forms",
        look=papers_look,
        exchanged=select.exchanged,
    run:
        perform(input, output, params, wildcards, log)


rule extend_imperfect:
    """How much of the local model's lead is left on imperfect snapshots."""
    input:
        errors=made_by(rules.imperfect, each=select.imperfect),
        changed=if_changed("extend_imperfect"),
    output:
        csv="results/extensions/imperfect.csv",
        png="results/extensions/imperfect.png",
        pdf="results/extensions/imperfect.pdf",
    log:
        "results/logs/extensions/imperfect.log",
    resources:
        **needs(),
    params:
        script="scripts/extensions.py:extend_imperfect",
        look=papers_look,
    run:
        perform(input, output, params, wildcards, log)
