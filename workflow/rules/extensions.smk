# What goes beyond the paper, against the paper's choices.

four_experiments = lambda w: [{"experiment": name} for name in paper.EXPERIMENTS]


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
        script="scripts/extension_derivatives.py",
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
        script="scripts/extension_auto.py",
    run:
        perform(input, output, params, wildcards, log)


extensions = together(made_by(rules.extend_derivatives), made_by(rules.extend_auto))
