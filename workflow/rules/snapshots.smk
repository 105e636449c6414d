# Trajectories of the full state: simulated, made by a user's solver, or read from their files.

simulation = dict(
    flow=lambda w: Path(plan.of(w).flow).name,
    start=plan.start,
    grid=setting("grid"),
    parameters=plan.physics,
    bottom=plan.bottom,
    step=lambda w: plan.of(w).time.step,
)
solver = setting("solver")


rule simulate:
    """The full model, for one flow and parameter point."""
    output:
        snapshots="results/cache/{experiment}/snapshots/{case}_n{length}-{key}.nc",
    log:
        "results/logs/{experiment}/snapshots/{case}_n{length}-{key}.log",
    priority: 1
    resources:
        **needs(costs.simulate),
    params:
        **simulation,
        script="scripts/simulate.py",
        solver=Code("swerom.paper.shallow_water.simulation:simulate"),
    run:
        perform(input, output, params, wildcards, log)


rule solve:
    """A user's solver at one parameter point. Its key holds none of our code."""
    output:
        mark="results/runs/{experiment}/{case}-{key}/swerom.json",
    log:
        "results/logs/{experiment}/solver/{case}-{key}.log",
    priority: 1
    threads: lambda w: solver(w).tasks * solver(w).threads
    resources:
        mem_mb=lambda w: math.ceil(solver(w).memory),
        runtime=lambda w: solver(w).minutes,
        disk_mb=0,
        tasks=lambda w: solver(w).tasks,
        cpus_per_task=lambda w: solver(w).threads,
        # Without this, Slurm's executor would confine the job to one of its tasks.
        mpi=lambda w: "srun" if solver(w).tasks > 1 else None,
    params:
        solver=lambda w: plan.call(w).settings,
    run:
        perform_solver(input, output, params, wildcards, log, threads)


rule ingest:
    """A user's run, checked and copied into our layout."""
    input:
        solved=only_if(solver, run_of),
    output:
        snapshots="results/cache/{experiment}/snapshots/{case}_read-{key}.nc",
    log:
        "results/logs/{experiment}/snapshots/{case}_read-{key}.log",
    resources:
        **needs(costs.ingest),
    params:
        script="scripts/ingest.py",
        run=lambda w: plan.case(w).run,
        member=lambda w: plan.case(w).member,
        output=lambda w: solver(w) and solver(w).output,
        options=plan.reading,
        driving=plan.driving,
        may_fail=plan.may_fail,
    run:
        perform(input, output, params, wildcards, log)


checkpoint review:
    """All runs so far: which have failed, how large the error is, and where to run next."""
    input:
        snapshots=snapshots_of(each=plan.in_round),
    output:
        review="results/cache/{experiment}/reviews/{round}-{key}.json",
    log:
        "results/logs/{experiment}/reviews/{round}-{key}.log",
    priority: 1
    resources:
        **needs(costs.review),
    params:
        script="scripts/review.py",
        study=plan.reviewing,
        recipe=plan.steering_recipe,
        until=lambda w: plan.of(w).time.train,
    run:
        perform(input, output, params, wildcards, log)
