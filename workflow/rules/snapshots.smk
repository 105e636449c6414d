# The full model, for one flow and latitude. All other rules inherit how this one runs its task.
rule simulate:
    input:
        needs("simulate"),
    output:
        "results/cache/simulate/{name}.nc",
    log:
        "results/logs/simulate/{name}.log",
    threads: task_threads
    resources:
        mem_mb=task_memory,
        runtime=task_minutes,
    run:
        perform(rule, wildcards, log)


# A user's own file, in place of a simulation.
use rule simulate as ingest with:
    input:
        needs("ingest"),
    output:
        "results/cache/ingest/{name}.nc",
    log:
        "results/logs/ingest/{name}.log",
