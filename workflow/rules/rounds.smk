# Between the checkpoint `review` and the plan, for studies whose runs may fail or are added.

from swerom.workflow.console.digest import NEWS
from swerom.workflow.reviews import forget_failures, read_review
from swerom.workflow.solver import reopen_failed


def review_of(w):
    """That of an experiment's round. Until it is made, Snakemake is told to ask again then."""
    forget_retried()
    key = keys.of_rule(rules.review, named(w))
    path = rules.review.output.review.format(key=key, **named(w))
    cached(path, key)
    if not is_current(path, key):
        checkpoints.review.get(key=key, **named(w))
    return read_review(path)


def awaited_reviews(names):
    """The next of each of these experiments. Asking for all at once lets them run side by side."""
    awaited = {}
    for name in names:
        try:
            plan.cases(name)
        except IncompleteCheckpointException as incomplete:
            awaited[name] = incomplete.targetfile
    return awaited


@cache  # so each is told once
def tell(news):
    logger.info(NEWS + news)


def verdicts():
    """Of the chosen experiments whose rounds have ended."""
    names = [variant.name for name in plan.chosen for variant in plan.variants[name]]
    for name in (name for name in names if not awaited_reviews([name])):
        yield from (f"{name}: {line}" for line in plan.rounds(name).verdicts())


@cache
def forget_retried():
    """Once, before any run or review is looked at, but not before Snakemake knows what is forced."""
    if not IS_PLANNING or IS_DRY:
        return
    for name in (v.name for study in plan.chosen or plan.variants for v in plan.variants[study]):
        experiment = plan.experiments[name]
        if experiment.solver:
            is_asked = plan.config.retry_failed or not experiment.may_fail
            reopen_failed(RUNS / name, experiment.solver.time_limit, is_asked)
    forget_failures(is_solver_forced())
