# One experiment's table, plots and film.

as_sweep = lambda path: report(
    path, caption="../report/sweep.rst", category="Sweeps", subcategory="{experiment}"
)


rule plot_choice:
    """What `auto` chose from, at one rank."""
    input:
        operators=made_by(rules.fit, one=select.regression, value="auto"),
        changed=if_changed("plot_choice"),
    output:
        png=as_sweep("results/sweeps/{experiment}/l_curves/{method}_r{rank}.png"),
        pdf="results/sweeps/{experiment}/l_curves/{method}_r{rank}.pdf",
    log:
        "results/logs/{experiment}/plot_choice/{method}_r{rank}.log",
    resources:
        **needs(),
    params:
        script="scripts/plot_choice.py",
    run:
        perform(input, output, params, wildcards, log)


rule sweep_table:
    """The table and the cube. It also clears the L-curves of earlier sweeps."""
    input:
        errors=made_by(rules.gather, selection="sweep"),
        changed=if_changed("sweep_table"),
    output:
        table=as_sweep("results/sweeps/{experiment}/errors.csv"),
        cube="results/sweeps/{experiment}/errors.nc",
    log:
        "results/logs/{experiment}/sweep_table.log",
    localrule: True
    params:
        script="scripts/sweep_table.py",
        settings=lambda w: plan.swept[w.experiment].settings(),
        curves=lambda w: list(map(str, made_by(rules.plot_choice, each=select.automatic)(w))),
    run:
        perform(input, output, params, wildcards, log)


rule plot_sweep:
    """Error against rank, or against λ or tol."""
    input:
        errors=made_by(rules.gather, selection="sweep"),
        changed=if_changed("plot_sweep"),
    output:
        png=as_sweep("results/sweeps/{experiment}/error_vs_{axis}.png"),
        pdf="results/sweeps/{experiment}/error_vs_{axis}.pdf",
    log:
        "results/logs/{experiment}/plot_sweep/{axis}.log",
    wildcard_constraints:
        axis="rank|value",
    resources:
        **needs(),
    params:
        script="scripts/plot_sweep.py",
    run:
        perform(input, output, params, wildcards, log)


rule plot_history:
    """Conservation, or error over time."""
    input:
        history=made_by(rules.history, selection="sweep"),
        changed=if_changed("plot_history"),
    output:
        png=as_sweep("results/diagnostics/{experiment}/{kind}.png"),
        pdf="results/diagnostics/{experiment}/{kind}.pdf",
    log:
        "results/logs/{experiment}/plot_history/{kind}.log",
    wildcard_constraints:
        kind="conservation|error_vs_time",
    resources:
        **needs(),
    params:
        script="scripts/plot_history.py",
    run:
        perform(input, output, params, wildcards, log)


rule animate:
    """The maps as a film."""
    input:
        fields=made_by(rules.fields, selection="sweep"),
        changed=if_changed("animate"),
    output:
        film="results/diagnostics/{experiment}/animation.gif",
    log:
        "results/logs/{experiment}/animate.log",
    resources:
        **needs(costs.rebuild),
    params:
        script="scripts/animate.py",
    run:
        perform(input, output, params, wildcards, log)


sweep = together(
    made_by(rules.sweep_table),
    made_by(rules.plot_sweep, axis="rank"),
    made_by(rules.plot_sweep, axis="value"),
    made_by(rules.plot_choice, each=select.automatic),
)
diagnostics = together(
    made_by(rules.plot_history, kind="conservation"),
    made_by(rules.plot_history, kind="error_vs_time"),
)
