# One SVD per experiment.
use rule simulate as basis with:
    input:
        needs("basis"),
    output:
        "results/cache/basis/{name}.nc",
    log:
        "results/logs/basis/{name}.log",
    priority: 1


# One trajectory in the basis, over the training or the forecast window.
use rule simulate as project with:
    input:
        needs("project"),
    output:
        "results/cache/project/{name}.nc",
    log:
        "results/logs/project/{name}.log",


# Intrusive POD: the equations in the basis.
use rule simulate as galerkin with:
    input:
        needs("galerkin"),
    output:
        "results/cache/galerkin/{name}.nc",
    log:
        "results/logs/galerkin/{name}.log",


# Intrusive POD at one rank.
use rule simulate as pod with:
    input:
        needs("pod"),
    output:
        "results/cache/pod/{name}.nc",
    log:
        "results/logs/pod/{name}.log",


# Operator inference for one regulariser, value and rank.
use rule simulate as fit with:
    input:
        needs("fit"),
    output:
        "results/cache/fit/{name}.nc",
    log:
        "results/logs/fit/{name}.log",


# One reduced model along every trajectory: its errors.
use rule simulate as run with:
    input:
        needs("run"),
    output:
        "results/cache/run/{name}.nc",
    log:
        "results/logs/run/{name}.log",


# An experiment's errors in one file.
use rule simulate as gather with:
    input:
        needs("gather"),
    output:
        "results/cache/gather/{name}.nc",
    log:
        "results/logs/gather/{name}.log",


# Maps of the full model and of some reduced ones.
use rule simulate as fields with:
    input:
        needs("fields"),
    output:
        "results/cache/fields/{name}.nc",
    log:
        "results/logs/fields/{name}.log",


# Their mass, energy and error over time.
use rule simulate as history with:
    input:
        needs("history"),
    output:
        "results/cache/history/{name}.nc",
    log:
        "results/logs/history/{name}.log",


# How an output with a fixed name is made. A new recipe remakes the output.
use rule simulate as recipe with:
    input:
        needs("recipe"),
    output:
        "results/cache/recipe/{name}.json",
    log:
        "results/logs/recipe/{name}.log",
