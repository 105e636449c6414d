# Our numbers in the paper's form, the comparison with the published ones, and the report.

paper_ranks = lambda w: {name: select.paper_ranks(name) for name in paper.EXPERIMENTS}
as_verdict = partial(report, category="Verdict")
as_table = partial(report, caption="../report/numbers.rst", category="Tables")


rule write_tables:
    """Our values under the published files' names, and Tables 1 to 4."""
    input:
        bases=basis_of(each=four_experiments, rank=1),
        curves=made_by(rules.l_curve, each=select.l_curves),
        errors=made_by(rules.gather, each=four_experiments, selection="paper"),
        changed=if_changed("write_tables"),
    output:
        values=[as_table(f"results/tables/{n}.csv", labels={"table": n}) for n in paper.TABLES],
        markdown=expand("results/tables/table_{n}.md", n=[1, 2, 3, 4]),
        latex=expand("results/tables/table_{n}.tex", n=[1, 2, 3, 4]),
    log:
        "results/logs/tables.log",
    localrule: True
    params:
        script="scripts/tables.py",
        ranks=paper_ranks,
    run:
        perform(input, output, params, wildcards, log)


rule compare:
    """Each published number beside ours."""
    input:
        ours=made_by(rules.write_tables, output="values"),
        published=together(*map(published, paper.TABLES)),
        changed=if_changed("compare"),
    output:
        table=as_verdict("results/check.csv", caption="../report/check.rst"),
    log:
        "results/logs/compare.log",
    localrule: True
    params:
        script="scripts/check.py:write_comparison",
    run:
        perform(input, output, params, wildcards, log)


rule verdict:
    """Fails if a number is out. It is a job of its own, so that a failure leaves the table."""
    input:
        table=made_by(rules.compare),
        changed=if_changed("verdict"),
    output:
        passed="results/check.passed",
    log:
        "results/logs/verdict.log",
    localrule: True
    params:
        script="scripts/check.py:give_verdict",
    run:
        perform(input, output, params, wildcards, log)


rule tie:
    """The errors of a tQR fit with the runner-up at one tied pivot."""
    input:
        training=training,
        testing=testing,
    output:
        errors="results/cache/{experiment}/ties/{derivatives}_stride{stride}/{method}_{value}_r{rank}_step{step}-{key}.nc",
    log:
        "results/logs/{experiment}/ties/{derivatives}_stride{stride}/{method}_{value}_r{rank}_step{step}-{key}.log",
    resources:
        **needs(costs.fit),
    params:
        script="scripts/tie.py",
        recipe=plan.recipe,
    run:
        perform(input, output, params, wildcards, log)


rule write_report:
    """It does not wait for the verdict: a failed check needs the report most."""
    input:
        check=made_by(rules.compare),
        figures=lambda w: [path for path in figures(w) if path.endswith(".png")],
        errors=made_by(rules.gather, each=four_experiments, selection="paper"),
        fields=made_by(rules.fields, each=four_experiments, selection="paper"),
        derivatives=made_by(rules.gather, each=select.derivatives),
        ties=made_by(rules.tie, each=select.ties),
        long_runs=made_by(rules.long_run, each=select.long_runs, windows=10),
        equations=made_by(rules.write_equations),
        forecasts=forecasts,
        picture=made_by(rules.plot_forecasts, output="png"),
        manifolds=made_by(rules.plot_manifolds, folder="beyond"),
        benchmarks=given(str(BENCHMARKS)),
        template=given(str(REPORT)),
        changed=if_changed("write_report"),
    output:
        page=as_verdict("results/report.html", caption="../report/report.rst"),
    log:
        "results/logs/report.log",
    resources:
        **needs(),
    params:
        script="scripts/report.py",
        ranks=paper_ranks,
        provenance=lambda w: provenance(),
        settings=lambda w: {name: plan.experiments[name].settings() for name in paper.EXPERIMENTS},
    run:
        perform(input, output, params, wildcards, log)


tables = made_by(rules.write_tables)
verdict = made_by(rules.verdict)
page = made_by(rules.write_report)
