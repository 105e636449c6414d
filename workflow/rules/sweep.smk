# The table and the cube.
use rule simulate as sweep_table with:
    input:
        needs("sweep_table"),
    output:
        report(
            "results/sweeps/{name}/errors.csv",
            caption="../report/sweep.rst",
            category="Sweeps",
            labels={"plot": "{name}/errors.csv"},
        ),
        "results/sweeps/{name}/errors.nc",
    log:
        "results/logs/sweep_table/{name}.log",
    params:
        key=key_of("sweep_table"),


# Error against rank, or against λ or tol.
use rule simulate as plot_sweep with:
    input:
        needs("plot_sweep"),
    output:
        report(
            "results/sweeps/{name}.png",
            caption="../report/sweep.rst",
            category="Sweeps",
            labels={"plot": "{name}"},
        ),
        "results/sweeps/{name}.pdf",
    log:
        "results/logs/plot_sweep/{name}.log",
    wildcard_constraints:
        name="[^/]+/error_vs_[a-z]+",
    params:
        key=key_of("plot_sweep"),


# What `auto` chose from, at one rank.
use rule simulate as plot_l_curve with:
    input:
        needs("plot_l_curve"),
    output:
        report(
            "results/sweeps/{name}.png",
            caption="../report/sweep.rst",
            category="Sweeps",
            labels={"plot": "{name}"},
        ),
        "results/sweeps/{name}.pdf",
    log:
        "results/logs/plot_l_curve/{name}.log",
    wildcard_constraints:
        name="[^/]+/l_curves/[^/]+",
    params:
        key=key_of("plot_l_curve"),


# Conservation, or error over time.
use rule simulate as plot_history with:
    input:
        needs("plot_history"),
    output:
        report(
            "results/diagnostics/{name}.png",
            caption="../report/sweep.rst",
            category="Diagnostics",
            labels={"plot": "{name}"},
        ),
        "results/diagnostics/{name}.pdf",
    log:
        "results/logs/plot_history/{name}.log",
    params:
        key=key_of("plot_history"),


# The maps as a film.
use rule simulate as animate with:
    input:
        needs("animate"),
    output:
        "results/diagnostics/{name}/animation.gif",
    log:
        "results/logs/animate/{name}.log",
    params:
        key=key_of("animate"),


# A model with its basis.
use rule simulate as export with:
    input:
        needs("export"),
    output:
        "results/models/{name}.nc",
    log:
        "results/logs/export/{name}.log",
    params:
        key=key_of("export"),
