# Full fields, rebuilt from reduced models at the top rank, beside the full model's.

shown_inputs = dict(
    snapshots=snapshots_of(one=select.shown),
    basis=basis_of(one=select.shown),
    training=projections_of(one=select.shown, window="train"),
    forecast=projections_of(each=select.shown_forecast, window="forecast"),
    models=made_by(rules.fit, each=select.shown_models),
)
shown_params = dict(
    rank=lambda w: select.shown(w)["rank"],
    bounded=select.bounded,
    own=plan.own_code,
)


rule fields:
    """Maps of one quantity at some times."""
    input:
        **shown_inputs,
    output:
        fields="results/cache/{experiment}/fields/{selection}-{key}.nc",
    log:
        "results/logs/{experiment}/fields/{selection}-{key}.log",
    resources:
        **needs(costs.rebuild),
    params:
        **shown_params,
        script="scripts/fields.py",
        quantity=select.shown_quantity,
        times=select.shown_times,
    run:
        perform(input, output, params, wildcards, log)


rule history:
    """The error at every time, and a flow's mass and energy."""
    input:
        **shown_inputs,
    output:
        history="results/cache/{experiment}/history/{selection}-{key}.nc",
    log:
        "results/logs/{experiment}/history/{selection}-{key}.log",
    resources:
        **needs(costs.rebuild),
    params:
        **shown_params,
        script="scripts/history.py",
    run:
        perform(input, output, params, wildcards, log)


rule plot_variables:
    """Each variable beside its errors, at the end of training and of the forecast."""
    input:
        **shown_inputs,
        changed=if_changed("plot_variables"),
    output:
        index="results/diagnostics/{experiment}/fields/index.txt",
    log:
        "results/logs/{experiment}/plot_variables.log",
    resources:
        **needs(costs.rebuild),
    params:
        **shown_params,
        script="scripts/variables.py",
        look=look,
    run:
        perform(input, output, params, wildcards, log)
