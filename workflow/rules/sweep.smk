# A study's tables and plots, and each of its experiments' diagnostics and film.

as_sweep = lambda path, name="{experiment}": report(
    path, caption="../report/sweep.rst", category="Sweeps", subcategory=name
)
axes_of = lambda w: [each["axis"] for each in plan.axes(w)]
for_members = lambda files: lambda w: paths_in(files(Wildcards(**m)) for m in plan.members(w))


rule plot_choice:
    """What `auto` chose from, at one rank."""
    input:
        operators=made_by(rules.fit, one=select.regression, value="auto"),
        changed=if_changed("plot_choice"),
    output:
        png=as_sweep("results/sweeps/{experiment}/l_curves/{method}_r{rank}.png"),
        pdf="results/sweeps/{experiment}/l_curves/{method}_r{rank}.pdf",
        csv="results/sweeps/{experiment}/l_curves/{method}_r{rank}.csv",
    log:
        "results/logs/{experiment}/plot_choice/{method}_r{rank}.log",
    resources:
        **needs(),
    params:
        script="scripts/plots.py:plot_choice",
        look=look,
    run:
        perform(input, output, params, wildcards, log)


l_curves = for_members(made_by(rules.plot_choice, each=select.automatic))


rule sweep_table:
    """The tables and the cube. It also clears the plots that only earlier sweeps had."""
    input:
        errors=made_by(rules.gather, each=plan.members, selection="sweep"),
        changed=if_changed("sweep_table"),
    output:
        table=as_sweep("results/sweeps/{study}/errors.csv", "{study}"),
        runs="results/sweeps/{study}/runs.csv",
        cube="results/sweeps/{study}/errors.nc",
        latex="results/sweeps/{study}/errors.tex",
    log:
        "results/logs/{study}/sweep_table.log",
    localrule: True
    params:
        script="scripts/sweep_table.py",
        variants=plan.described,
        settings=plan.settings,
        versions=lambda w: versions(),
        labels=lambda w: look(w)["labels"],
        axes=axes_of,
        curves=lambda w: list(map(str, l_curves(w))),
    run:
        perform(input, output, params, wildcards, log)


rule plot_sweep:
    """Error against rank or against λ or tol, over the parameters, the variants or the runs."""
    input:
        errors=made_by(rules.gather, each=plan.members, selection="sweep"),
        changed=if_changed("plot_sweep"),
    output:
        png=as_sweep("results/sweeps/{study}/error_vs_{axis}.png", "{study}"),
        pdf="results/sweeps/{study}/error_vs_{axis}.pdf",
        csv="results/sweeps/{study}/error_vs_{axis}.csv",
    log:
        "results/logs/{study}/plot_sweep/{axis}.log",
    wildcard_constraints:
        axis="rank|value|parameters|variant|runs",
    resources:
        **needs(),
    params:
        script="scripts/plots.py:plot_sweep",
        variants=plan.described,
        look=look,
    run:
        perform(input, output, params, wildcards, log)


every_scan = lambda w: [
    m | scan for m in plan.members(w) for scan in select.automatic(Wildcards(**m))
]


rule plot_panels:
    """Each panel of those plots and of the L-curves, alone and without a title."""
    input:
        errors=made_by(rules.gather, each=plan.members, selection="sweep"),
        table=made_by(rules.sweep_table, output="table"),  # which clears earlier panels
        scans=made_by(rules.fit, each=every_scan),
        changed=if_changed("plot_panels"),
    output:
        index="results/sweeps/{study}/panels/index.txt",
    log:
        "results/logs/{study}/plot_panels.log",
    resources:
        **needs(),
    params:
        script="scripts/plots.py:plot_panels",
        axes=axes_of,
        variants=plan.described,
        owners=lambda w: [scan["experiment"] for scan in every_scan(w)],
        look=look,
    run:
        perform(input, output, params, wildcards, log)


rule plot_own_spectrum:
    """The singular values of any experiment."""
    input:
        basis=basis_of(rank=lambda w: max(plan.swept[w.experiment].ranks)),
        changed=if_changed("plot_own_spectrum"),
    output:
        png=as_sweep("results/diagnostics/{experiment}/singular_values.png"),
        pdf="results/diagnostics/{experiment}/singular_values.pdf",
        csv="results/diagnostics/{experiment}/singular_values.csv",
    log:
        "results/logs/{experiment}/plot_own_spectrum.log",
    resources:
        **needs(),
    params:
        script="scripts/plots.py:plot_spectrum",
        look=look,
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
        csv="results/diagnostics/{experiment}/{kind}.csv",
    log:
        "results/logs/{experiment}/plot_history/{kind}.log",
    wildcard_constraints:
        kind="conservation|error_vs_time",
    resources:
        **needs(),
    params:
        script="scripts/plots.py:plot_history",
        look=look,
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
        script="scripts/plots.py:animate",
        look=lambda w: look(w) | {"size": None},  # a film is not for print
    run:
        perform(input, output, params, wildcards, log)


tables_of = lambda studies: made_by(rules.sweep_table, each=lambda _: studies, output="table")
referenced_tables = lambda w: tables_of(plan.referenced(w))(w)
sweep = together(made_by(rules.sweep_table), made_by(rules.plot_sweep, each=plan.axes), l_curves)
diagnostics = together(
    made_by(rules.plot_own_spectrum),
    made_by(rules.plot_variables),
    only_if(lambda w: not plan.of(w).is_steady, made_by(rules.plot_history, kind="error_vs_time")),
    only_if(plan.has_flow, made_by(rules.plot_history, kind="conservation")),
)
packed = cache(lambda study: packing.Packing(plan, study).param())


rule pack:
    """One experiment, with its variants and all that they need."""
    input:
        table=made_by(rules.sweep_table, output="table"),
        results=sweep,
        changed=if_changed("pack"),
    output:
        archive="results/archives/{study}.tar.gz",
    log:
        "results/logs/{study}/pack.log",
    localrule: True
    params:
        script="scripts/archive.py",
        packed=lambda w: packed(w.study),
        versions=lambda w: versions(),
    run:
        perform(input, output, params, wildcards, log)


archives = made_by(rules.pack, each=lambda w: [{"study": name} for name in w.study.split(",")])
