# The paper's 18 figures: our curves over the published points.

published = lambda name: given(str(PUBLISHED / f"{name}.csv"))
caption = lambda w: paper.FIGURES[int(w.number) - 1].caption
as_figure = lambda path: report(
    path, caption="../report/figure.rst", category="Figures", labels={"figure": "{number}"}
)


rule l_curve:
    """The points of one L-curve."""
    input:
        training=training,
    output:
        curve="results/cache/{experiment}/l_curves/{derivatives}_stride{stride}/{method}_r{rank}-{key}.nc",
    log:
        "results/logs/{experiment}/l_curves/{derivatives}_stride{stride}/{method}_r{rank}-{key}.log",
    resources:
        **needs(costs.fit),
    params:
        script="scripts/l_curve.py",
        strengths=lambda w: paper.L_CURVE_VALUES[w.method],
        recipe=lambda w: plan.recipe(Wildcards(**named(w), value="auto")),
    run:
        perform(input, output, params, wildcards, log)


rule plot_rotation:
    """Figure 1, a sketch."""
    input:
        changed=if_changed("plot_rotation"),
    output:
        png=as_figure("results/figures/{number}_rotation.png"),
        pdf="results/figures/{number}_rotation.pdf",
    log:
        "results/logs/figures/{number}_rotation.log",
    resources:
        **needs(),
    params:
        script="scripts/figures.py:plot_rotation",
        look=papers_look,
        caption=caption,
    run:
        perform(input, output, params, wildcards, log)


rule plot_spectrum:
    """Figures 2, 7, 12 and 16."""
    input:
        basis=basis_of(rank=1),
        published=published("singular_values"),
        changed=if_changed("plot_spectrum"),
    output:
        png=as_figure("results/figures/{number}_{experiment}_singular_values.png"),
        pdf="results/figures/{number}_{experiment}_singular_values.pdf",
    log:
        "results/logs/figures/{number}_{experiment}_singular_values.log",
    wildcard_constraints:
        experiment=PAPER,
    resources:
        **needs(),
    params:
        script="scripts/figures.py:plot_spectrum",
        look=papers_look,
        caption=caption,
    run:
        perform(input, output, params, wildcards, log)


rule plot_l_curves:
    """Figure 3."""
    input:
        curves=made_by(rules.l_curve, each=select.l_curves),
        published=published("l_curves"),
        changed=if_changed("plot_l_curves"),
    output:
        png=as_figure("results/figures/{number}_{experiment}_l_curves.png"),
        pdf="results/figures/{number}_{experiment}_l_curves.pdf",
    log:
        "results/logs/figures/{number}_{experiment}_l_curves.log",
    wildcard_constraints:
        experiment=PAPER,
    resources:
        **needs(),
    params:
        script="scripts/figures.py:plot_l_curves",
        look=papers_look,
        chosen=lambda w: select.paper_values(w.experiment),
        caption=caption,
    run:
        perform(input, output, params, wildcards, log)


rule plot_errors:
    """Figures 4, 8, 11 and 15."""
    input:
        errors=made_by(rules.gather, selection="paper"),
        published=published("error_vs_rank"),
        changed=if_changed("plot_errors"),
    output:
        png=as_figure("results/figures/{number}_{experiment}_errors.png"),
        pdf="results/figures/{number}_{experiment}_errors.pdf",
    log:
        "results/logs/figures/{number}_{experiment}_errors.log",
    wildcard_constraints:
        experiment=PAPER,
    resources:
        **needs(),
    params:
        script="scripts/figures.py:plot_errors",
        look=papers_look,
        caption=caption,
    run:
        perform(input, output, params, wildcards, log)


rule plot_latitudes:
    """Figures 9 and 17."""
    input:
        errors=made_by(rules.gather, selection="paper"),
        published=published("error_vs_latitude"),
        changed=if_changed("plot_latitudes"),
    output:
        png=as_figure("results/figures/{number}_{experiment}_latitudes.png"),
        pdf="results/figures/{number}_{experiment}_latitudes.pdf",
    log:
        "results/logs/figures/{number}_{experiment}_latitudes.log",
    wildcard_constraints:
        experiment=PAPER,
    resources:
        **needs(),
    params:
        script="scripts/figures.py:plot_latitudes",
        look=papers_look,
        ranks=lambda w: select.paper_ranks(w.experiment),
        caption=caption,
    run:
        perform(input, output, params, wildcards, log)


rule plot_fields:
    """Figures 5, 6, 10, 13, 14 and 18."""
    input:
        fields=made_by(rules.fields, selection="paper"),
        changed=if_changed("plot_fields"),
    output:
        png=as_figure("results/figures/{number}_{experiment}_{kind}.png"),
        pdf="results/figures/{number}_{experiment}_{kind}.pdf",
    log:
        "results/logs/figures/{number}_{experiment}_{kind}.log",
    wildcard_constraints:
        experiment=PAPER,
        kind="fields|trained_fields|forecast_fields",
    resources:
        **needs(),
    params:
        script="scripts/figures.py:plot_fields",
        look=papers_look,
        caption=caption,
    run:
        perform(input, output, params, wildcards, log)


four_experiments = lambda w: [{"experiment": name} for name in paper.EXPERIMENTS]
figures_of = lambda *kinds: lambda w: [
    f._asdict() | {"number": f"{f.number:02}"} for f in paper.FIGURES if f.kind in kinds
]
figures = together(
    made_by(rules.plot_rotation, each=figures_of("rotation")),
    made_by(rules.plot_spectrum, each=figures_of("singular_values")),
    made_by(rules.plot_l_curves, each=figures_of("l_curves")),
    made_by(rules.plot_errors, each=figures_of("errors")),
    made_by(rules.plot_latitudes, each=figures_of("latitudes")),
    made_by(rules.plot_fields, each=figures_of("fields", "trained_fields", "forecast_fields")),
)
