"""The cores that a solver's run really has, on this machine or in a Slurm job."""

import os
from contextlib import suppress

import psutil

from swerom.exceptions import counted


def allocation() -> dict[str, str]:
    """Slurm's variables for this job, if it is one.

    For a job of several tasks, Snakemake's executor removes most of them, and `mpirun` cannot find
    its nodes. The batch script above us still has them.
    """
    job = os.environ.get("SLURM_JOB_ID")
    for process in (psutil.Process(), *psutil.Process().parents()) if job else ():
        with suppress(psutil.Error):
            found = process.environ()
            if found.get("SLURM_JOB_ID") == job and "SLURM_JOB_NODELIST" in found:
                return {name: text for name, text in found.items() if name.startswith("SLURM_")}
    return {}


def threads_within(cores: int, tasks: int, wanted: int, is_local: bool) -> tuple[int, str]:
    """Those of each task, and a warning if the job has too few cores.

    Snakemake caps a job's `cores` by --cores. Slurm grants `cpus_per_task`, whatever that is.
    """
    if not is_local and (granted := allocation().get("SLURM_CPUS_PER_TASK")):
        cores = tasks * int(granted)
    threads = max(1, cores // tasks)
    if cores >= tasks * wanted:
        return threads, ""
    return threads, (
        f"solver.tasks × solver.threads is {tasks * wanted}, but a job may have only"
        f" {counted(cores, 'core')}. So a run gets {counted(tasks, 'task')} of"
        f" {counted(threads, 'thread')}. Raise --cores, or ask for fewer."
    )
