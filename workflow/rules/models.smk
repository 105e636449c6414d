# Models: each is a form, fitted at one rank. Rank 0 stands for a form without a basis.

on_the_grid = lambda w: int(w.rank) == 0
reads_snapshots = lambda w: not plan.fits_projections(w)


rule galerkin:
    """Intrusive POD: the equations, projected on all modes."""
    input:
        basis=made_by(rules.svd, centring=plan.centring),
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
        dependence=plan.equations,
        blas_threads=blas_threads,
    run:
        perform(input, output, params, wildcards, log)


equations = made_by(rules.galerkin, modes=modes)


rule fit:
    """One method at one value and rank. Intrusive POD takes the leading part of the equations."""
    input:
        training=only_if(plan.fits_projections, training),
        embedding=only_if(lambda w: w.space != "linear", made_by(rules.embed, **suiting)),
        equations=only_if(lambda w: w.method == "pod", equations),
        snapshots=only_if(reads_snapshots, snapshots_of(each=plan.training)),
        basis=only_if(reads_snapshots, basis_of()),
    output:
        operators="results/cache/{experiment}/operators/{derivatives}_stride{stride}_{space}/{method}_{value}_r{rank}-{key}.nc",
    log:
        "results/logs/{experiment}/operators/{derivatives}_stride{stride}_{space}/{method}_{value}_r{rank}-{key}.log",
    resources:
        **needs(lambda size, w: (costs.contest if reads_snapshots(w) else costs.fit)(size, w)),
    params:
        script="scripts/fit.py",
        recipe=plan.recipe,
        points=only_if(reads_snapshots, plan.points(plan.training)),
        until=lambda w: plan.of(w).time.train,
    run:
        perform(input, output, params, wildcards, log)
