# An experiment's files under plain names, to open or to build on. They are links into the cache.


rule name_snapshots:
    """One trajectory of the full state."""
    input:
        cached=snapshots_of(),
        changed=if_changed("name_snapshots"),
    output:
        plain="results/experiments/{experiment}/snapshots/{case}.nc",
    log:
        "results/logs/{experiment}/name_snapshots/{case}.log",
    localrule: True
    params:
        script="scripts/plain_names.py:name_file",
        name=lambda w: Path(snapshots_of()(w)).name,
    run:
        perform(input, output, params, wildcards, log)


rule name_basis:
    """The modes on the grid, and the singular values."""
    input:
        cached=basis_of(rank=lambda w: max(plan.swept[w.experiment].ranks)),
        changed=if_changed("name_basis"),
    output:
        plain="results/experiments/{experiment}/basis.nc",
    log:
        "results/logs/{experiment}/name_basis.log",
    localrule: True
    params:
        script="scripts/plain_names.py:name_file",
    run:
        perform(input, output, params, wildcards, log)


rule name_operators:
    """One model's operators."""
    input:
        cached=made_by(rules.fit, one=select.model),
        changed=if_changed("name_operators"),
    output:
        plain="results/experiments/{experiment}/operators/{model}.nc",
    log:
        "results/logs/{experiment}/name_operators/{model}.log",
    localrule: True
    params:
        script="scripts/plain_names.py:name_file",
    run:
        perform(input, output, params, wildcards, log)


plain_snapshots = made_by(rules.name_snapshots, each=plan.every_case)
plain_operators = made_by(rules.name_operators, each=select.every_model)


rule list_snapshots:
    """Their names. Those of earlier configs are removed."""
    input:
        files=plain_snapshots,
        changed=if_changed("list_snapshots"),
    output:
        listing="results/experiments/{experiment}/snapshots.txt",
    log:
        "results/logs/{experiment}/list_snapshots.log",
    localrule: True
    params:
        script="scripts/plain_names.py:list_files",
    run:
        perform(input, output, params, wildcards, log)


rule list_operators:
    """Their names. Those of earlier configs are removed."""
    input:
        files=plain_operators,
        changed=if_changed("list_operators"),
    output:
        listing="results/experiments/{experiment}/operators.txt",
    log:
        "results/logs/{experiment}/list_operators.log",
    localrule: True
    params:
        script="scripts/plain_names.py:list_files",
    run:
        perform(input, output, params, wildcards, log)


rule export:
    """A model with its basis, as the one file that `swerom predict` needs."""
    input:
        operators=made_by(rules.fit, one=select.model),
        errors=made_by(rules.run, each=select.model_runs),
        basis=basis_of(one=select.model),
        snapshots=snapshots_of(each=every_run),
        equations=only_if(
            lambda w: select.model(w)["method"] == "pod",
            made_by(rules.galerkin, one=select.model, modes=modes),
        ),
        changed=if_changed("export"),
    output:
        saved="results/models/{experiment}/{model}.nc",
    log:
        "results/logs/{experiment}/export/{model}.log",
    resources:
        **needs(costs.rebuild),
    params:
        script="scripts/export.py",
        until=lambda w: plan.of(w).time.train,
        points=plan.points(every_run),
        failed=plan.failed_points,
        recipe=select.model_recipe,
        own=lambda w: plan.own_code(Wildcards.of(named(w) | select.model(w))),
    run:
        perform(input, output, params, wildcards, log)


saved_models = made_by(rules.export, each=select.top_models)
