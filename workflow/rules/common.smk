# The config, and the words that the rules are written in.
#
#   made_by(rules.X, …)   an input: the output of X, for this job's wildcards or for others
#   snapshots_of(…)       the same for a trajectory, from rule simulate or rule ingest
#   run_of                the same for a run of a user's solver
#   given(…)              an input that no rule makes
#   if_changed("X")       an input of X, whose outputs have fixed names. It remakes them
#   perform(…)            runs params.script in a warm worker
#
# A cached file has a {key} in its name: a digest of its script's code, wildcards, params and inputs.

import math
import re
import time
from functools import cache, partial
from pathlib import Path

from snakemake.utils import min_version

from swerom.bundle import BENCHMARKS, PAPER_CONFIG, PUBLISHED, REPORT
from swerom.catalogue import MANIFOLD_CHOICES, REGULARISERS, SWEPT_FORMS
from swerom.workflow.config import costs, looks
from swerom.workflow.config.loading import load_config
from swerom.workflow.config.plan import Plan, modes
from swerom.workflow.config.selections import DERIVATIVES, Selections
from swerom.exceptions import SweromError
from swerom.files.versions import versions
from swerom.workflow import jobs, packing, reference
from swerom.workflow.arguments import Code
from swerom.workflow.keys import KEY, Job, Keys, assignments, paths_in, wildcards_of
from swerom.workflow.records import expire, is_current, unprotect
from swerom.workflow.recovery import NOW
from swerom.workflow.runs import MARK
from swerom.workflow.runs.cores import threads_within
from swerom.workflow.runs.upgrade import earlier_run, with_key
from swerom.workflow.sharing import Places, is_whole
from swerom.workflow.wildcards import BOUNDS, WHOLE_NUMBERS, Wildcards
from swerom.workflow.workers import Workers
from swerom.paper.replication import paper
from swerom.paper.replication.excused import TAILS
from swerom.paper.replication.provenance import provenance

min_version("9.27")


include: "session.smk"
include: "rounds.smk"


with refusing():
    if IS_MODULE:
        loaded = load_config([PAPER_CONFIG], config, origin="the module's config")
    else:  # read again, since `config` has lost the line numbers, and takes 010 for 8
        typed = workflow.config_settings
        loaded = load_config([PAPER_CONFIG, *typed.configfiles], typed.config)
    plan = Plan(*loaded, review_of)
select = Selections(plan)
look = lambda w: looks.look(plan, w)
papers_look = lambda w: looks.papers_look(plan, w)
keys = Keys()
places = Places()
workers = Workers()
damaged = {}  # the cached files that are to be rebuilt
for doubt in plan.doubts() if workflow.is_main_process else ():
    logger.warning(f"warning: {doubt}")

PAPER = "|".join(paper.EXPERIMENTS)
own_methods = {name for each in plan.swept.values() for name in (*each.regularisers, *each.forms)}


wildcard_constraints:
    **dict.fromkeys(WHOLE_NUMBERS + ("number",), r"\d+"),
    experiment="|".join(map(re.escape, plan.experiments)),
    study="|".join(map(re.escape, [*plan.variants, ",".join(plan.chosen or plan.variants)])),
    case=r"[^/]+",
    window="train|test|forecast",
    centring="centred|uncentred",
    space="|".join([*MANIFOLD_CHOICES, "own"]),
    detail="whole|variables",
    bound="|".join(BOUNDS),
    method="|".join(["pod", *REGULARISERS, *SWEPT_FORMS, *own_methods]),
    value=r"auto|none|[\d.e+-]+",
    derivatives="|".join(["none", *DERIVATIVES]),
    selection="|".join(["sweep", "paper", "auto", "forms", *DERIVATIVES, *MANIFOLD_CHOICES]),
    model=r"[^/]+",
    key=KEY,


def made_by(maker, one=None, each=None, output=None, **fixed):
    """An input function for the outputs of a rule.

    Its wildcards are this job's, then those that the function `one` gives, and then the keywords.
    The function `each` gives a list of them instead, for a list of files.
    """

    def files(wildcards):
        with refusing():
            found = [outputs_of(maker, k) for k in assignments(named(wildcards), fixed, one, each)]
        paths = paths_in(f[output] if output else paths_in(f.values()) for f in found)
        return paths if each or len(paths) > 1 else paths[0]

    return files


def only_if(condition, files):
    return lambda wildcards: files(wildcards) if condition(wildcards) else []


def together(*inputs):
    return lambda wildcards: paths_in(files(wildcards) for files in inputs)


def snapshots_of(one=None, each=None):
    """`made_by` for the trajectory of a case: from rule simulate, or from rule ingest."""

    def file(known):
        w = Wildcards(**known)
        if not plan.has_flow(w):
            return outputs_of(rules.ingest, known)["snapshots"][0]
        return outputs_of(rules.simulate, plan.simulation(w), plan.length(w))["snapshots"][0]

    def files(wildcards):
        with refusing():
            found = list(map(file, assignments(named(wildcards), {}, one, each)))
        return found if each else found[0]

    return files


def run_of(wildcards):
    """`made_by` for rule solve. It first takes over a run that an earlier release has cached."""
    forget_retried()
    known = {name: getattr(wildcards, name) for name in wildcards_of(rules.solve)}
    with refusing():
        key = keys.of_rule(rules.solve, known)
        call = plan.call(wildcards)
        run = earlier_run(call.settings, call.reach) if IS_PLANNING else None
    if run and not with_key(run, key).exists():
        if not IS_DRY:
            run = run.rename(with_key(run, key))
        places.note(str(run / MARK), key)
    return made_by(rules.solve)(wildcards)


def outputs_of(maker, known, length=0):
    names = sorted(wildcards_of(maker))
    return _outputs_of(maker, tuple((name, str(known[name])) for name in names), length)


@cache
def _outputs_of(maker, pairs, length):
    key = keys.of_rule(maker, dict(pairs))

    def path(pattern):
        if "{key}" in pattern:
            planned = pattern.format(key=key, **dict(pairs))
            return cached(places.of(planned, length, reuse=may_borrow(maker)), key)
        keys.of_file[fixed := pattern.format(**dict(pairs))] = key
        return fixed

    return {name: list(map(path, paths_in([item]))) for name, item in maker.output.items()}


@cache
def cached(path, key):
    """A cached file's name fixes its content. So its age means nothing, nor do its inputs."""
    if (
        IS_PLANNING
        and path.startswith("results/")
        and Path(path).exists()
        and not is_whole(path, key)
    ):
        logger.warning(f"warning: {path} is not as it was written, and will be rebuilt.")
        damaged[path] = unprotect(path) if IS_DRY else Path(path).unlink()
    elif IS_DELETING and path.startswith("results/runs/") and Path(path).exists():
        path = f"results/../{path}"  # no rule matches that, so it is no job's output
    elif is_forced():
        unprotect(path)
    elif may_skip_inputs() and Path(path).exists() and is_plain_folder():
        path = str(Path(path).absolute())  # no rule matches that, which keeps the DAG small
    if path.startswith("results/runs/") and Path(path).exists():
        forget_provenance(path)
    keys.of_file[path] = key
    return path if is_forced() else ancient(path)


@cache
def is_plain_folder():
    """Whether Snakemake can take absolute paths here: it reads { and < as its own."""
    return not {"{", "<"} & set(str(Path.cwd()))


def if_changed(name):
    """A file as new as this run, which counts only if an output is not what its key calls for."""

    def now(wildcards):
        maker = getattr(rules, name)
        known = named(wildcards)
        with refusing():
            key = keys.of_rule(maker, known)
        outputs = [pattern.format(**known) for pattern in maker.output]
        stale = not all(is_current(output, key) for output in outputs)
        for output in outputs if stale or is_forced() else ():
            unprotect(output)
            expire(output)
        return NOW if stale else ancient(NOW)

    return now


def given(path):
    """A file of ours that no rule makes. Its content is in the key, so a touch reruns nothing."""
    return lambda wildcards: ancient(path)


def setting(name):
    """A key of the job's experiment."""
    return lambda wildcards: getattr(plan.of(wildcards), name)


def needs(estimate=None):
    """Memory, time at a cautious 1 GFLOP/s, and disk. A retry asks for more."""

    def cost(wildcards):
        return estimate(costs.size_of(plan, wildcards), wildcards) if estimate else costs.Cost()

    return {
        "mem_mb": lambda w, attempt: attempt * math.ceil(1000 + cost(w).memory / 1e6),
        "runtime": lambda w, attempt: attempt * math.ceil(2 + cost(w).flops / 60e9),
        "disk_mb": lambda w: math.ceil(cost(w).disk / 1e6),
    }


def blas_threads(wildcards):
    return costs.threads(costs.size_of(plan, wildcards))


def job_of(input, params, wildcards):
    inputs = {name: paths for name, paths in input.items() if name != "changed"}
    return Job(inputs, named(params), named(wildcards))


def perform(input, output, params, wildcards, log):
    with reporting():
        for warning in jobs.perform(
            job_of(input, params, wildcards), named(output), log[0], keys, workers
        ):
            logger.warning(f"warning: {warning}")


def named(values):
    return vars(values) if isinstance(values, Wildcards) else dict(values.items())


def perform_solver(input, output, params, wildcards, log, threads):
    with reporting():
        job = job_of(input, params, wildcards)
        call = plan.call(wildcards)
        threads, doubt = threads_within(threads, call.tasks, call.threads, is_local=IS_PLANNING)
        call = call._replace(threads=threads)
        if doubt:
            logger.warning(f"warning: {doubt}")
        may_fail = plan.may_fail(wildcards)
        jobs.perform_solver(job, named(output), log[0], keys, call, lifeline, may_fail)


def with_references(action, tables, log):
    """Freezes or verifies the table of each chosen experiment."""
    lines = []
    for name, table in zip(plan.chosen, tables):
        (_, varied, experiment), *_ = plan.variants[name]
        tolerance = [experiment.tolerance] if action is reference.verify else []
        with reporting():
            lines.append(action(table, experiment.reference, list(varied), *tolerance))
    logger.warning("\n".join(lines))
    write_text(log, "\n".join(lines) + "\n")
