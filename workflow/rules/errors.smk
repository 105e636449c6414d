# Each model's errors, and an experiment's in one file.

trains = lambda w: w.window == "train"
in_window = lambda w: plan.training(w) if trains(w) else plan.testing(w)
every_run = lambda w: plan.training(w) + plan.testing(w)


rule run:
    """A model, run along the training trajectories to their end, or along the test ones."""
    input:
        operators=made_by(rules.fit),
        training=only_if(trains, training),
        forecast=only_if(trains, forecast),
        testing=only_if(lambda w: not trains(w), testing),
        breakdowns=only_if(
            lambda w: w.detail == "variables", made_by(rules.break_down, each=in_window, **suiting)
        ),
        snapshots=only_if(on_the_grid, snapshots_of(each=in_window)),
        basis=only_if(on_the_grid, basis_of()),
    output:
        errors="results/cache/{experiment}/runs/{derivatives}_stride{stride}_{space}/{bound}_{method}_{value}_r{rank}_{window}_{detail}-{key}.nc",
    log:
        "results/logs/{experiment}/runs/{derivatives}_stride{stride}_{space}/{bound}_{method}_{value}_r{rank}_{window}_{detail}-{key}.log",
    resources:
        **needs(costs.run),
    params:
        script="scripts/run.py",
        own=plan.own_code,
    run:
        perform(input, output, params, wildcards, log)


rule gather:
    """The errors of a selection of models, led by the projection's."""
    input:
        runs=made_by(rules.run, each=select.runs),
        embeddings=made_by(rules.embed, each=select.embedded_ranks, **suiting),
        training=made_by(
            rules.project, each=select.in_each_basis(plan.training), centring=plan.centring
        ),
        forecast=made_by(
            rules.project, each=select.in_each_basis(plan.forecast), centring=plan.centring
        ),
        testing=made_by(
            rules.project, each=select.in_each_basis(plan.testing), centring=plan.centring
        ),
        breakdowns=only_if(
            lambda w: w.selection == "sweep",
            made_by(
                rules.break_down, each=select.in_each_basis(every_run), centring=plan.centring
            ),
        ),
    output:
        errors="results/cache/{experiment}/errors/{selection}-{key}.nc",
    log:
        "results/logs/{experiment}/errors/{selection}-{key}.log",
    resources:
        **needs(),
    params:
        script="scripts/gather.py",
        manifold=lambda w: plan.own_code(w)["manifold"],
        experiment=lambda w: w.experiment,
        ranks=select.ranks_by_basis,
        history=plan.history,
    run:
        perform(input, output, params, wildcards, log)
