# Trajectories of the full state: simulated, or read from a user's files.

simulation = dict(
    flow=setting("flow"),
    start=plan.start,
    grid=setting("grid"),
    theta=lambda w: plan.case(w).parameter,
    delta=lambda w: plan.of(w).delta + 0.0,
    orientation=setting("orientation"),
    bottom=plan.bottom,
    step=lambda w: plan.of(w).time.step,
)


rule simulate:
    """The full model, for one flow and latitude."""
    output:
        snapshots="results/cache/{experiment}/snapshots/lat{latitude}_n{length}-{key}.nc",
    log:
        "results/logs/{experiment}/snapshots/lat{latitude}_n{length}-{key}.log",
    priority: 1
    resources:
        **needs(costs.simulate),
    params:
        **simulation,
        script="scripts/simulate.py",
        solver=Code("swerom.shallow_water.simulation:simulate"),
    run:
        perform(input, output, params, wildcards, log)


rule ingest:
    """A user's run, checked and copied into our layout."""
    output:
        snapshots="results/cache/{experiment}/snapshots/{case}-{key}.nc",
    log:
        "results/logs/{experiment}/snapshots/{case}-{key}.log",
    wildcard_constraints:
        case=r"file\d+",
    resources:
        **needs(costs.ingest),
    params:
        script="scripts/ingest.py",
        run=lambda w: plan.case(w).run,
        options=plan.reading,
    run:
        perform(input, output, params, wildcards, log)
