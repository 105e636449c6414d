# Models: each is a form, fitted at one rank. Rank 0 stands for a form without a basis.

has_basis = lambda w: int(w.rank) > 0
on_the_grid = lambda w: not has_basis(w)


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


rule fit:
    """One method at one value and rank. Intrusive POD takes the leading part of the equations."""
    input:
        training=only_if(has_basis, training),
        snapshots=only_if(on_the_grid, snapshots_of(each=plan.training)),
        equations=only_if(lambda w: w.method == "pod", made_by(rules.galerkin, modes=modes)),
    output:
        operators="results/cache/{experiment}/operators/{derivatives}_stride{stride}/{method}_{value}_r{rank}-{key}.nc",
    log:
        "results/logs/{experiment}/operators/{derivatives}_stride{stride}/{method}_{value}_r{rank}-{key}.log",
    resources:
        **needs(costs.fit),
    params:
        script="scripts/fit.py",
        recipe=plan.recipe,
        on_grid=lambda w: on_the_grid(w) and plan.on_grid(w),
    run:
        perform(input, output, params, wildcards, log)


local_fit = partial(
    made_by, rules.fit, method="local", value="none", rank=0, derivatives="none", stride=1
)
