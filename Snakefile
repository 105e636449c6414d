# simulate → basis → project → fit → run → gather → tables and figures → check → report
#
# Each file of rules is one stage. common.smk explains `made_by`, `perform` and the {key} in names.


include: "workflow/rules/common.smk"
include: "workflow/rules/snapshots.smk"
include: "workflow/rules/basis.smk"
include: "workflow/rules/models.smk"
include: "workflow/rules/errors.smk"
include: "workflow/rules/fields.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/beyond.smk"
include: "workflow/rules/extensions.smk"
include: "workflow/rules/check.smk"
include: "workflow/rules/sweep.smk"
include: "workflow/rules/experiments.smk"


report: "workflow/report/workflow.rst"


rule all:
    """The whole paper: the report, figures, tables and check."""
    default_target: True
    input:
        target("all", page, figures, tables, verdict if plan.config.require_agreement else []),


rule figures:
    """The paper's 18 figures."""
    input:
        target("figures", figures),


rule tables:
    """Our numbers in the paper's form, and its four tables."""
    input:
        target("tables", tables),


rule check:
    """Fails unless the published numbers are reproduced."""
    input:
        target("check", verdict),


rule report:
    """One page that says whether the paper holds."""
    input:
        target("report", page),


rule extensions:
    """What goes beyond the paper, against the paper's choices."""
    input:
        target("extensions", extensions),


# The rest take --config experiment=NAME.
rule sweep:
    """Errors by method, value and rank."""
    input:
        study_target("sweep", sweep, per_variant=False),


rule panels:
    """Each panel of a sweep's plots, alone and without a title."""
    input:
        study_target("panels", made_by(rules.plot_panels), per_variant=False),


rule freeze:
    """Writes a study's numbers to its reference."""
    input:
        study_target("freeze", referenced_tables, per_variant=False),
    log:
        "results/logs/freeze.log",
    localrule: True
    run:
        with_references(reference.freeze, input, log[0])


rule verify:
    """Brings a study up to date, and fails unless its numbers are those of its reference."""
    input:
        study_target("verify", referenced_tables, per_variant=False),
    log:
        "results/logs/verify.log",
    localrule: True
    run:
        with_references(reference.verify, input, log[0])


rule archive:
    """One file with a study's config, all that it names, its results and the locked environment."""
    input:
        study_target("archive", archives, per_variant=False),


rule diagnostics:
    """The spectrum, the fields beside their errors, and error, mass and energy over time."""
    input:
        study_target("diagnostics", diagnostics),


rule animation:
    """A film of the full model, the reduced ones and their errors."""
    input:
        study_target("animation", made_by(rules.animate), needs_flow=True),


rule models:
    """Files for `swerom predict`, at the top rank."""
    input:
        study_target("models", saved_models),


rule snapshots:
    """snapshots/LABEL.nc, one per latitude or file."""
    input:
        study_target("snapshots", plain_snapshots, made_by(rules.list_snapshots)),


rule basis:
    """basis.nc: the modes on the grid, and the singular values."""
    input:
        study_target("basis", made_by(rules.name_basis)),


rule operators:
    """operators/METHOD_VALUE_rRANK.nc, at every rank."""
    input:
        study_target("operators", plain_operators, made_by(rules.list_operators)),


rule prune:
    """Deletes the cached files that the config in force does not need."""
    log:
        "results/logs/prune.log",
    localrule: True
    run:
        prune_cache(log[0])
