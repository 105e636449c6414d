# The points of Figure 3.
use rule simulate as l_curve with:
    input:
        needs("l_curve"),
    output:
        "results/cache/l_curve/{name}.nc",
    log:
        "results/logs/l_curve/{name}.log",


# A tQR fit with the runner-up at one tied pivot.
use rule simulate as tie with:
    input:
        needs("tie"),
    output:
        "results/cache/tie/{name}.nc",
    log:
        "results/logs/tie/{name}.log",


# One of the 18.
use rule simulate as figure with:
    input:
        needs("figure"),
    output:
        report(
            "results/figures/{name}.png",
            caption="../report/figure.rst",
            category="Figures",
            labels={"figure": "{name}"},
        ),
        "results/figures/{name}.pdf",
    log:
        "results/logs/figure/{name}.log",
    params:
        key=key_of("figure"),


# Our values under the published files' names, and Tables 1 to 4.
use rule simulate as write_tables with:
    input:
        needs("write_tables"),
    output:
        [
            report(
                f"results/tables/{name}.csv",
                caption="../report/numbers.rst",
                category="Tables",
                labels={"table": name},
            )
            for name in paper.TABLES
        ],
        expand("results/tables/table_{number}.{kind}", number=range(1, 5), kind=["md", "tex"]),
    log:
        "results/logs/write_tables/paper.log",
    params:
        key=key_of("write_tables"),


# Each published number beside ours.
use rule simulate as compare with:
    input:
        needs("compare"),
    output:
        report(
            "results/check.csv",
            caption="../report/check.rst",
            category="Verdict",
            labels={"file": "check.csv"},
        ),
    log:
        "results/logs/compare/paper.log",
    params:
        key=key_of("compare"),


# Fails if a number is out.
use rule simulate as verdict with:
    input:
        needs("verdict"),
    output:
        "results/check.passed",
    log:
        "results/logs/verdict/paper.log",
    params:
        key=key_of("verdict"),


# It does not wait for the verdict: a failed check needs the report most.
use rule simulate as write_report with:
    input:
        needs("write_report"),
    output:
        report(
            "results/report.html",
            caption="../report/report.rst",
            category="Verdict",
            labels={"file": "report.html"},
        ),
    log:
        "results/logs/write_report/paper.log",
    params:
        key=key_of("write_report"),


# What the method gains beyond the paper.
use rule simulate as extension with:
    input:
        needs("extension"),
    output:
        multiext("results/extensions/{name}", ".csv", ".png", ".pdf"),
    log:
        "results/logs/extension/{name}.log",
    params:
        key=key_of("extension"),
