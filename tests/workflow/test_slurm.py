"""A real one-node Slurm on loopback. As root, with Debian's slurmctld, slurmd, slurm-client, munge:

envs/run pytest -m slurm -n 0
"""

import os
import socket
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.project import SMOKE, checkout
from tests.workflow.test_rounds import layer

pytestmark = pytest.mark.slurm

SLURM = ("--workflow-profile", "slurm", "--slurm-status-command", "squeue", "--slurm-no-account")

# The executor does not hand SLURM_CONF on to its jobs, so the file must be in its default place.
CONF = Path("/etc/slurm/slurm.conf")
SETTINGS = """\
ClusterName=swerom
SlurmctldHost={host}(127.0.0.1)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
StateSaveLocation={folder}
SlurmdSpoolDir={folder}
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
JobCompType=jobcomp/filetxt
JobCompLoc={folder}/jobs.txt
NodeName={host} NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
"""


@pytest.fixture
def cluster(tmp_path):
    assert os.geteuid() == 0, "starting Slurm needs root"
    assert not CONF.exists(), f"{CONF} exists: this machine has a Slurm of its own"
    (folder := tmp_path / "slurm").mkdir()
    with ExitStack() as stack:
        CONF.write_text(SETTINGS.format(host=socket.gethostname().partition(".")[0], folder=folder))
        stack.callback(CONF.unlink)
        Path("/run/munge").mkdir(exist_ok=True)
        log = stack.enter_context((folder / "daemons.log").open("w"))
        munged = ["munged", "--foreground", "--force"]
        running = subprocess.run(["munge", "-n"], capture_output=True).returncode == 0
        for command in [munged] * (not running) + [["slurmctld", "-D"], ["slurmd", "-D"]]:
            daemon = stack.enter_context(subprocess.Popen(command, stdout=log, stderr=log))
            stack.callback(daemon.terminate)
            time.sleep(1)
        for _ in range(30):
            if "idle" in subprocess.run(["sinfo"], capture_output=True, text=True).stdout:
                break
            time.sleep(1)
        yield folder


def test_slurm_gives_the_local_numbers_in_few_jobs(finished, cluster, tmp_path):
    project = checkout(tmp_path, name="checkout")  # the executor cannot quote spaces
    project.run(*SMOKE, *SLURM)
    assert project.files().items() <= finished.files().items()
    assert len(project.files("figures/*")) == 36 and project.files("report.html")
    jobs = (cluster / "jobs.txt").read_text().splitlines()
    assert all("JobState=COMPLETED" in job for job in jobs)
    assert 0 < len(jobs) < len(project.files("cache/**/*.nc")) / 2


def test_a_users_solver_runs_on_slurm_and_its_numbers_hold(cluster, tmp_path):
    project = checkout(tmp_path, name="checkout")
    run = project.run("verify", "--configfile", "config/examples/plume/plume.yaml", *SLURM)
    assert "All 18 numbers" in run.output
    assert (cluster / "jobs.txt").read_text().count("JobState=COMPLETED") >= 20


def test_runs_of_several_tasks_are_added_on_slurm_past_one_that_fails(cluster, tmp_path):
    study = layer(tmp_path)
    seen = "[os.environ[name] for name in ('SLURM_NTASKS', 'OMP_NUM_THREADS')]"
    both = "srun echo rank; mpirun --allow-run-as-root --bind-to none echo rank"
    ranks = f"os.popen({both!r}).read().count('rank')"
    study.solver(f"assert {seen} == ['2', '2'] and {ranks} == 4 and nu != 0.9")
    solver = {"command": "python layer.py {nu} {wind}", "output": "u.csv", "tasks": 2, "threads": 2}
    points = [{"nu": nu, "wind": wind} for nu, wind in [(0.1, 1), (0.2, 2), (0.4, 0.5), (0.9, 1)]]
    runs = {"train": points, "may_fail": 0.25, "target_error": 1e-6, "most": 6, "batch": 2}
    study.configure(runs, solver=solver, steady=True)
    output = study.run("sweep", *SLURM, "--cores", "2").output
    assert "after 6 runs" in output and output.count("left out") == 1 and len(study.solved) == 6
