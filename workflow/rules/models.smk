# Reduced models: inferred from the projected snapshots, or projected from the equations.


rule fit:
    """Operator inference for one regulariser, value and rank."""
    input:
        training=training,
    output:
        operators="results/cache/{experiment}/operators/{derivatives}_stride{stride}/{method}_{value}_r{rank}-{key}.nc",
    log:
        "results/logs/{experiment}/operators/{derivatives}_stride{stride}/{method}_{value}_r{rank}-{key}.log",
    resources:
        **needs(costs.fit),
    params:
        script="scripts/fit.py",
        regulariser=regulariser,
        dependence=plan.dependence,
    run:
        perform(input, output, params, wildcards, log)


rule galerkin:
    """Intrusive POD: the equations, projected on all modes."""
    input:
        basis=made_by(rules.svd),
        snapshots=snapshots_of(one=plan.first_case),
    output:
        operators="results/cache/{experiment}/equations/{modes}_modes-{key}.nc",
    log:
        "results/logs/{experiment}/equations/{modes}_modes-{key}.log",
    threads: blas_threads
    resources:
        **needs(costs.galerkin),
    params:
        script="scripts/galerkin.py",
        dependence=lambda w: plan.dependence(w, intrusive=True),
        blas_threads=blas_threads,
    run:
        perform(input, output, params, wildcards, log)


rule pod:
    """Intrusive POD at one rank."""
    input:
        equations=made_by(rules.galerkin, modes=modes),
    output:
        operators="results/cache/{experiment}/operators/pod_r{rank}-{key}.nc",
    log:
        "results/logs/{experiment}/operators/pod_r{rank}-{key}.log",
    resources:
        **needs(costs.run),
    params:
        script="scripts/pod.py",
    run:
        perform(input, output, params, wildcards, log)
