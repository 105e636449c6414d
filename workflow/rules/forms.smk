# Models of other forms than the paper's: `linear: true` and `local: true`. Rank 0 stands for none.

if_ranked = lambda files: lambda w: files(w) if int(w.rank) else []


rule learn:
    """One form at one rank. A backtest inside the training window chooses the rest."""
    input:
        snapshots=snapshots_of(each=plan.training),
        basis=if_ranked(made_by(rules.svd, modes=modes)),
        training=if_ranked(training),
    output:
        model="results/cache/{experiment}/operators/{form}_r{rank}-{key}.nc",
    log:
        "results/logs/{experiment}/operators/{form}_r{rank}-{key}.log",
    priority: 1
    resources:
        **needs(costs.learn),
    params:
        script="scripts/learn.py",
        dynamics=lambda w: Code(FORMS[w.form].dynamics),
        regulariser=Code(REGULARISERS["tikhonov"].function),
        until=lambda w: plan.of(w).time.train,
        parameters=plan.training_parameters,
        dependence=plan.dependence,
    run:
        perform(input, output, params, wildcards, log)


rule run_form:
    """That model, run along every trajectory, and measured as the paper's models are."""
    input:
        model=made_by(rules.learn),
        snapshots=snapshots_of(each=lambda w: plan.training(w) + plan.testing(w)),
        basis=made_by(rules.svd, modes=modes),
        training=training,
        forecast=forecast,
        testing=testing,
    output:
        errors="results/cache/{experiment}/runs/{form}_r{rank}-{key}.nc",
    log:
        "results/logs/{experiment}/runs/{form}_r{rank}-{key}.log",
    resources:
        **needs(costs.learn),
    params:
        script="scripts/run_form.py",
    run:
        perform(input, output, params, wildcards, log)
