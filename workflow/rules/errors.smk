# Each model's errors, and an experiment's in one file.

in_window = lambda name, files: lambda w: files(w) if w.window == name else []
trajectories = dict(
    training=in_window("train", training),
    forecast=in_window("train", forecast),
    testing=in_window("test", testing),
)


rule run:
    """An inferred model, run along the training trajectories to their end, or the test ones."""
    input:
        **trajectories,
        operators=made_by(rules.fit),
    output:
        errors="results/cache/{experiment}/runs/{derivatives}_stride{stride}/{method}_{value}_r{rank}_{window}-{key}.nc",
    log:
        "results/logs/{experiment}/runs/{derivatives}_stride{stride}/{method}_{value}_r{rank}_{window}-{key}.log",
    resources:
        **needs(costs.run),
    params:
        script="scripts/run.py",
    run:
        perform(input, output, params, wildcards, log)


rule run_pod:
    """The same for intrusive POD."""
    input:
        **trajectories,
        operators=made_by(rules.galerkin, modes=modes),
    output:
        errors="results/cache/{experiment}/runs/pod_r{rank}_{window}-{key}.nc",
    log:
        "results/logs/{experiment}/runs/pod_r{rank}_{window}-{key}.log",
    resources:
        **needs(costs.run),
    params:
        script="scripts/run.py",
    run:
        perform(input, output, params, wildcards, log)


rule gather:
    """The errors of a selection of models, led by the projection's."""
    input:
        runs=made_by(rules.run, rules.run_form, rules.run_pod, each=select.runs),
        training=made_by(rules.project, each=select.in_each_basis(plan.training)),
        forecast=made_by(rules.project, each=select.in_each_basis(plan.forecast)),
        testing=made_by(rules.project, each=select.in_each_basis(plan.testing)),
    output:
        errors="results/cache/{experiment}/errors/{selection}-{key}.nc",
    log:
        "results/logs/{experiment}/errors/{selection}-{key}.log",
    resources:
        **needs(),
    params:
        script="scripts/gather.py",
        ranks=select.ranks_by_basis,
    run:
        perform(input, output, params, wildcards, log)
