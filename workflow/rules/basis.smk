# One basis per experiment, and each trajectory in it.


rule svd:
    """One SVD of all training snapshots."""
    input:
        snapshots=snapshots_of(each=plan.training),
    output:
        basis="results/cache/{experiment}/basis/{modes}_modes_{centring}-{key}.nc",
    log:
        "results/logs/{experiment}/basis/{modes}_modes_{centring}-{key}.log",
    priority: 1
    threads: blas_threads
    resources:
        **needs(costs.basis),
    params:
        script="scripts/svd.py",
        until=lambda w: plan.of(w).time.train,
        scaling=plan.scaling,
        comparison=plan.comparison,
        blas_threads=blas_threads,
    run:
        perform(input, output, params, wildcards, log)


rule project:
    """One window of one trajectory, in the basis."""
    input:
        basis=made_by(rules.svd),
        snapshots=snapshots_of(),
    output:
        trajectory="results/cache/{experiment}/projections/{case}_{window}_{modes}_modes_{centring}-{key}.nc",
    log:
        "results/logs/{experiment}/projections/{case}_{window}_{modes}_modes_{centring}-{key}.log",
    threads: blas_threads
    resources:
        **needs(costs.project),
    params:
        script="scripts/project.py",
        span=plan.span,
        point=lambda w: list(plan.case(w).point.items()),
        blas_threads=blas_threads,
    run:
        perform(input, output, params, wildcards, log)


rule break_down:
    """A whole trajectory in the basis, variable by variable. Only a sweep's table needs that."""
    input:
        basis=made_by(rules.svd),
        snapshots=snapshots_of(),
    output:
        breakdown="results/cache/{experiment}/breakdowns/{case}_{window}_{modes}_modes_{centring}-{key}.nc",
    log:
        "results/logs/{experiment}/breakdowns/{case}_{window}_{modes}_modes_{centring}-{key}.log",
    threads: blas_threads
    resources:
        **needs(costs.break_down),
    params:
        script="scripts/break_down.py",
        until=plan.end,
        point=lambda w: list(plan.case(w).point.items()),
        blas_threads=blas_threads,
    run:
        perform(input, output, params, wildcards, log)


# The basis that holds the job's rank and suits its method, and its experiment's trajectories in it.
suiting = {"modes": modes, "centring": plan.centring}
basis_of = lambda **wildcards: made_by(rules.svd, **wildcards, **suiting)
projections_of = lambda **wildcards: made_by(rules.project, **wildcards, **suiting)
training = projections_of(each=plan.training)
forecast = projections_of(each=plan.forecast)
testing = projections_of(each=plan.testing)


rule embed:
    """A manifold of one rank, which all methods share."""
    input:
        training=made_by(rules.project, each=plan.training),
    output:
        embedding="results/cache/{experiment}/manifolds/{space}_r{rank}_{modes}_modes_{centring}-{key}.nc",
    log:
        "results/logs/{experiment}/manifolds/{space}_r{rank}_{modes}_modes_{centring}-{key}.log",
    resources:
        **needs(costs.fit),
    params:
        script="scripts/embed.py",
        manifold=plan.manifold,
    run:
        perform(input, output, params, wildcards, log)
