# What joins the plan to Snakemake.

import gc
import math
import os
import sys
from contextlib import contextmanager
from pathlib import Path

from snakemake.utils import min_version

from swerom.bundle import PAPER_CONFIG
from swerom.config.loading import load_config
from swerom.exceptions import SweromError
from swerom.pipeline.plan import Plan
from swerom.pipeline.recovery import claim_folder, is_truncated
from swerom.pipeline.tasks import upstream
from swerom.pipeline.workers import Workers
from swerom.replication import paper
from swerom.storage.atomic import require_space

min_version("9.27")


@contextmanager
def refusing():
    """End the run with the message alone: Snakemake would add a traceback."""
    try:
        yield
    except SweromError as error:
        print(f"error: {error}", file=sys.stderr, flush=True)
        os._exit(1)  # from an input function, Snakemake would catch anything gentler


gc.set_threshold(100_000)  # a DAG is many small objects, and none of them is garbage
with refusing():
    files = [PAPER_CONFIG, *workflow.config_settings.configfiles]
    plan = Plan(*load_config(files, workflow.config_settings.config))
workers, messages = Workers(), {}
config["captions"] = {figure.name: figure.caption for figure in paper.FIGURES}
if workflow.is_main_process:
    claim = claim_folder()
    for doubt in plan.doubts:
        logger.warning(f"warning: {doubt}")


def target(name):
    """A target's files. Its recipes are among them, or Snakemake would not miss a missing one."""

    def files(wildcards):
        with refusing():
            goals = plan.target(name)
        wanted = [path for task in goals for path in task.outputs]
        for task in upstream(goals):
            for path in task.outputs:
                if path.endswith(".nc") and is_truncated(path):
                    logger.warning(f"warning: {path} is truncated, and will be rebuilt.")
                    Path(path).unlink()
                    wanted.append(path)
                elif task.is_recipe:
                    wanted.append(path)
        return wanted

    return files


def task_of(rule, wildcards):
    if task := plan.graph.tasks.get((rule, wildcards.get("name", "paper"))):
        return task
    with refusing():
        raise SweromError(
            f"this config has no task {rule} for {wildcards.name}. Ask for a target, such as sweep,"
            " with the --config or --configfile that describes it."
        )


def needs(rule):
    """A cached file's name fixes its content, so one that exists needs nothing.

    That keeps the DAG small. A forced run, a report or a picture of the DAG gets all of it.
    """

    def files(wildcards):
        task, asked = task_of(rule, wildcards), workflow.dag_settings
        forced = asked.forcerun or asked.forceall or asked.forcetargets
        trusted = task.is_cached and workflow.execution_settings and not forced
        if trusted and Path(task.outputs[0]).exists():
            return []
        return [path for need in task.needs for path in need.outputs]

    return files


def key_of(rule):
    """For an output with a fixed name: it is remade on a change, also if asked for by path."""
    return lambda wildcards: task_of(rule, wildcards).key


def task_threads(wildcards, rulename):
    return task_of(rulename, wildcards).cost.threads


def task_memory(wildcards, rulename, attempt):
    return attempt * math.ceil(1000 + task_of(rulename, wildcards).cost.memory / 1e6)


def task_minutes(wildcards, rulename, attempt):
    """At a cautious 1 GFLOP/s."""
    return attempt * math.ceil(2 + task_of(rulename, wildcards).cost.flops / 60e9)


class TaskFailed(Exception):
    """Its message is in the recap, so Snakemake's traceback is dropped."""


logger.addFilter(lambda record: TaskFailed.__name__ not in str(record.msg))


def perform(rule, wildcards, log):
    try:
        for warning in workers.run(task_of(rule, wildcards), log[0]):
            messages[f"warning: {warning}"] = None
    except SweromError as error:
        messages[f"error: {error}"] = None
        raise TaskFailed from None
    finally:
        if not workflow.is_main_process:  # a cluster job runs no hooks
            recap()


def check_disk():
    jobs = [job for job in workflow.dag.needrun_jobs() if job.output]
    needed = sum(task_of(job.rule.name, job.wildcards).cost.disk for job in jobs)
    remedy = "Use a smaller grid or fewer snapshots, or delete results/cache."
    with refusing():
        require_space("results", needed, "this run", remedy)


def recap():
    """Each message once, and last, where it is seen."""
    for message in sorted(messages, reverse=True):
        logger.warning(message)


onstart:
    check_disk()
    if workflow.local_exec:
        # No flag turns this off, and its timers multiply until they take a whole core.
        workflow.scheduler.job_rate_limiter = None


onsuccess:
    recap()


onerror:
    recap()
