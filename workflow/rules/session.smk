# How a run begins and ends. It has no rules, and holds all that leans on how Snakemake works inside.

import atexit
import gc
import logging
import os
import signal
import sys
from contextlib import contextmanager, suppress

from snakemake.exceptions import IncompleteCheckpointException
from snakemake.io import IOFile

from swerom.workflow.console.digest import Digest
from swerom.workflow.console.results import results
from swerom.workflow.pruning import prune, prune_runs, set_aside
from swerom.workflow.records import remember_digests
from swerom.workflow.recovery import claim_folder, require_alone
from swerom.workflow.runs import MARK, RUNS
from swerom.workflow.runs.lifeline import Lifeline
from swerom.workflow.workers import warm_up
from swerom.files.atomic import require_space, write_text
from swerom.files.listings import listed_in

IS_MODULE = __name__ is not None
IS_PLANNING = workflow.is_main_process  # and not a job on a cluster
IS_DRY = workflow.output_settings.dryrun
# No setting tells of this flag, which may be cut short.
IS_DELETING = any(word.startswith("--delete-a") for word in sys.argv)
lifeline = Lifeline()
targets = {}  # a function for the files of each
asked = {}  # the files of those that this run is to make


@contextmanager
def refusing():
    """End the run with the message alone: Snakemake would add a traceback."""
    try:
        yield
    except SweromError as error:
        print(f"error: {error}", file=sys.stderr, flush=True)
        os._exit(1)  # from an input function, Snakemake would catch anything gentler


class JobFailed(Exception):
    """Its message has been logged, so Snakemake's traceback is dropped."""


@contextmanager
def reporting():
    try:
        yield
    except SweromError as error:
        logger.error(f"error: {error}")
        raise JobFailed from None


def is_forced():
    settings = workflow.dag_settings
    return bool(settings.forcerun or settings.forceall or settings.forcetargets)


def is_solver_forced():
    settings = workflow.dag_settings
    return settings.forceall or any(str(name).endswith("solve") for name in settings.forcerun)


def forget_provenance(mark):
    """Without our profile, Snakemake would repeat a run for any change in its rule or its params."""
    if IS_PLANNING and not may_skip_inputs():
        with suppress(AttributeError):
            workflow.persistence.cleanup_metadata(IOFile(mark, rule=rules.solve.rule))


def may_borrow(maker):
    """Whether another experiment's file will do. Forcing a later rule repeats no solver's run."""
    is_spared = maker is rules.solve and not is_solver_forced()
    return is_plain_folder() and (is_spared or not is_forced())


def may_skip_inputs():
    """Not for a picture or a report of the DAG, nor where a change of inputs would rerun a job."""
    triggers = {str(trigger).lower() for trigger in workflow.dag_settings.rerun_triggers}
    return bool(workflow.execution_settings) and triggers == {"mtime"} and not is_forced()


def target(name, *parts):
    """The files of a target, noted for the last lines of the run."""
    targets[name] = lambda w: paths_in(p(w) if callable(p) else p for p in parts)

    def files(wildcards):
        asked[name] = targets[name](wildcards)
        return [*asked[name], *damaged]

    return files


def study_target(name, *parts, per_variant=True, needs_flow=False):
    """A target for what `experiment` names: its files are the study's, or each variant's."""

    def of_study(w):
        each = [Wildcards(**one) for one in plan.members(w)] if per_variant else [w]
        for lacking in (one for one in each if needs_flow and not plan.has_flow(one)):
            raise SweromError(f"{name} needs a flow, and {lacking.experiment} has snapshots.")
        return paths_in(part(one) for one in each for part in parts)

    files = target(name, of_study)

    def for_chosen(wildcards):
        with refusing():
            if not plan.chosen:
                raise SweromError(
                    f"{name} needs an experiment. Add --config experiment=NAME, with one of"
                    f" {', '.join(plan.variants)}."
                )
            study = Wildcards(study=",".join(plan.chosen))
            waiting = awaited_reviews(variant.name for variant in plan.study(study))
            for each in waiting:
                if progress := plan.rounds(each).latest:
                    tell(f"{each}: {progress}. Adding runs.")
            return list(waiting.values()) or files(study)

    return for_chosen


def prune_cache(log):
    """Working out the keys of every target, for every experiment, names all that is needed."""
    with reporting():
        require_alone(claim)
    unsettled = awaited_reviews(variant.name for each in plan.variants.values() for variant in each)
    for files in targets.values():
        for study in plan.variants:
            with suppress(SweromError, IncompleteCheckpointException):  # not for it, or not yet
                files(Wildcards(study=study))
    summary = prune(Path(rules.svd.output.basis).parents[2], keys.of_file)
    summary += prune_runs(keys.of_file, plan.config.prune_runs, unsettled)
    logger.warning(summary)
    write_text(log, f"{summary}\n")


def last_lines(failed):
    made = {
        name: [f for file in files for f in (file, *listed_in(file)) if not f.endswith(".txt")]
        for name, files in asked.items()
        if all(is_made(f) for f in (files[:1] if name == "all" else files))
    }
    named = [path for path in workflow.dag_settings.targets if Path(path).is_file()]
    table = rules.compare.output.table
    yield from results(made, table if is_made(table) else None)
    yield from () if failed else verdicts()
    yield from () if failed else (f"Up to date: {path}" for path in named)
    if failed:
        yield "The run failed."


def set_aside_outdated():
    """After a failure, what an earlier config gave must not pass for this one's."""
    for study in dict.fromkeys([*plan.chosen, ",".join(plan.chosen)]) if plan.chosen else ():
        table = rules.sweep_table.output.table.format(study=study)
        if Path(table).exists():
            with suppress(IncompleteCheckpointException):
                made_by(rules.sweep_table)(Wildcards(study=study))
            if not is_made(table):
                folder = set_aside(Path(table).parent)
                logger.warning(
                    f"warning: the tables and plots of an earlier run are now in {folder}/."
                )


def is_made(path):
    return is_current(path, keys.of_file.get(path))


def interrupted(*_):
    """While the DAG is built, nothing needs tidying up, and Snakemake would add a traceback."""
    print("Interrupted.", file=sys.stderr, flush=True)
    os._exit(130)


def begin():
    """Two uses of Snakemake's internals. A run survives the loss of either."""
    with suppress(AttributeError):
        needed = sum(job.resources.get("disk_mb", 0) for job in workflow.dag.needrun_jobs())
        remedy = "Use a smaller grid or fewer snapshots, or run the target prune."
        with refusing():
            require_space("results", 1e6 * needed, "this run", remedy)
    with suppress(AttributeError):
        if workflow.local_exec:
            # No flag turns this off, and its timers multiply until they take a whole core.
            workflow.scheduler.job_rate_limiter = None


logger.addFilter(lambda record: JobFailed.__name__ not in str(record.msg))
if IS_PLANNING:
    claim = IS_DRY or claim_folder()
    with refusing():
        write_text(NOW, str(time.time_ns()))
    atexit.register(remember_digests)
if IS_PLANNING and not IS_MODULE:
    if not IS_DRY:
        warm_up()
    with suppress(ValueError):  # a program may run Snakemake in another thread
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, interrupted)
lifeline.cut_on_signals()
if IS_PLANNING:
    lifeline.lead()
else:
    lifeline.follow()
shown = workflow.output_settings
if IS_PLANNING and not (IS_MODULE or IS_DRY or shown.verbose or shown.printshellcmds):
    for handler in logger.handlers:
        if handler.name == "DefaultStreamHandler":  # a logger plugin would have taken its place
            handler.addFilter(digest := Digest(last_lines))
            atexit.register(digest.close)
if IS_DELETING and any(RUNS.glob(f"*/*/{MARK}")):
    logger.warning(
        "warning: --delete-all-output spares the runs of your solver. To repeat them, delete"
        f" {RUNS}/ and results/cache/."
    )


onstart:
    begin()
    gc.freeze()  # the DAG stays, and each full collection would walk through it
    if signal.getsignal(signal.SIGINT) is interrupted:
        signal.signal(signal.SIGINT, signal.default_int_handler)


onerror:
    set_aside_outdated()
