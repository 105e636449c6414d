# What goes beyond the paper, against the paper's choices.


rule extend_derivatives:
    """Tikhonov with derivatives from the snapshots alone."""
    input:
        errors=made_by(rules.gather, each=select.derivatives),
        changed=if_changed("extend_derivatives"),
    output:
        csv="results/extensions/derivatives.csv",
        png="results/extensions/derivatives.png",
        pdf="results/extensions/derivatives.pdf",
    log:
        "results/logs/extensions/derivatives.log",
    resources:
        **needs(),
    params:
        script="scripts/extensions.py:extend_derivatives",
        look=papers_look,
    run:
        perform(input, output, params, wildcards, log)


rule extend_auto:
    """The automatic λ beside the paper's, on unseen data."""
    input:
        errors=made_by(rules.gather, each=four_experiments, selection="auto"),
        changed=if_changed("extend_auto"),
    output:
        csv="results/extensions/auto.csv",
        png="results/extensions/auto.png",
        pdf="results/extensions/auto.pdf",
    log:
        "results/logs/extensions/auto.log",
    resources:
        **needs(),
    params:
        script="scripts/extensions.py:extend_auto",
        look=papers_look,
    run:
        perform(input, output, params, wildcards, log)


rule implicit:
    """The full model, by an implicit solver at the paper's tolerance."""
    output:
        snapshots="results/cache/{experiment}/implicit/{case}_n{length}-{key}.nc",
    log:
        "results/logs/{experiment}/implicit/{case}_n{length}-{key}.log",
    priority: 1
    resources:
        **needs(costs.implicit),
    params:
        **simulation,
        script="scripts/simulate.py",
        solver=Code("swerom.paper.shallow_water.implicit:simulate"),
    run:
        perform(input, output, params, wildcards, log)


rule implicit_svd:
    """The singular values of those snapshots."""
    input:
        snapshots=made_by(rules.implicit, each=plan.training, length=plan.training_length),
    output:
        basis="results/cache/{experiment}/implicit/{modes}_modes_{centring}-{key}.nc",
    log:
        "results/logs/{experiment}/implicit/{modes}_modes_{centring}-{key}.log",
    resources:
        **needs(costs.basis),
    params:
        script="scripts/svd.py",
        until=None,
        scaling=plan.scaling,
        comparison=plan.comparison,
    run:
        perform(input, output, params, wildcards, log)


with_tails = lambda w: [{"experiment": tail.experiment} for tail in TAILS]


rule extend_tails:
    """The tails of Figures 12 and 16, by both solvers."""
    input:
        explicit=basis_of(each=with_tails, rank=1),
        implicit=made_by(rules.implicit_svd, each=with_tails, rank=1, **suiting),
        published=published("singular_values"),
        changed=if_changed("extend_tails"),
    output:
        csv="results/extensions/tails.csv",
        png="results/extensions/tails.png",
        pdf="results/extensions/tails.pdf",
    log:
        "results/logs/extensions/tails.log",
    resources:
        **needs(),
    params:
        script="scripts/extensions.py:extend_tails",
        look=papers_look,
    run:
        perform(input, output, params, wildcards, log)


extensions = together(
    made_by(rules.extend_derivatives),
    made_by(rules.extend_auto),
    made_by(rules.plot_manifolds, folder="extensions"),
    made_by(rules.extend_tails),
    made_by(rules.extend_forms),
    made_by(rules.extend_imperfect),
    made_by(rules.extend_horizons),
)
