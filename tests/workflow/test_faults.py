import base64
import math
import os
import resource
import shutil
import signal
import time
from contextlib import suppress

import pytest

from swerom.files.tables import where
from tests.project import SWEEP

pytestmark = pytest.mark.slow

# Python turns Ctrl-C into an exception only if its own parent did not ignore it.
INTERRUPTIBLE = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}


def wait_for(path, process):
    while not path.exists():
        assert process.poll() is None
        time.sleep(0.05)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--config", "experiment=shear", "ranks=1..100000000"], "above the limit of 300"),
        ([], "sweep needs an experiment"),
    ],
)
def test_a_mistake_stops_the_run_before_any_job(fresh, arguments, message):
    output = fresh.run("sweep", *arguments, fails=True).output
    assert output.count("error:") == 1 and message in output
    assert not fresh.results.exists()


def test_a_run_that_cannot_fit_on_disk_is_refused(fresh):
    fresh.configure(grid=2048, time={"train": 4, "end": 90000})
    assert "GB of disk" in fresh.sweep(fails=True).output
    assert not fresh.files()


def test_a_full_model_that_fails_says_when_and_why(project):
    project.configure(latitudes={"train": 0.01}, time={"train": 20})
    output = project.sweep(fails=True).output
    assert "error: the full model at latitude 0.01 fails at t = " in output and "dries" in output


def test_a_model_that_blows_up_is_a_result(project):
    time = {"train": 40, "end": 60}
    project.configure(flow="adjustment", grid=24, latitudes={"train": "pi/4"}, time=time)
    run = project.sweep("ranks=12", "tikhonov=1e-10,1")
    weak, strong = where(project.table(), method="tikhonov")
    assert (weak["status"], strong["status"]) == ("diverged", "ok")
    assert math.isnan(weak["forecast_error"]) and 0 < weak["diverged_at"] <= 60
    assert "warning: 1 of 2 reduced models diverged. results/sweeps/small/errors.csv" in run.output


@pytest.mark.parametrize(
    ("kind", "stage"), [(signal.SIGINT, "snapshots"), (signal.SIGKILL, "operators")]
)
def test_after_an_interruption_the_same_command_finishes(finished, fresh, kind, stage):
    process = fresh.start(*SWEEP, start_new_session=True, **INTERRUPTIBLE)
    while process.poll() is None and not any(fresh.results.glob(f"cache/*/{stage}/**/*.partial")):
        if any(fresh.results.glob(f"cache/*/{stage}/**/*.nc")):
            break
        time.sleep(0.001)
    with suppress(ProcessLookupError):
        os.killpg(process.pid, kind)
    assert "Traceback" not in process.communicate()[0]
    assert not fresh.files("sweeps/**/*")
    fresh.sweep()
    assert fresh.files().items() <= finished.files().items()
    assert fresh.files("sweeps/**/*") == finished.files("sweeps/**/*")


def test_a_job_whose_process_is_killed_says_so_and_leaves_no_partial_file(project):
    killed = (
        "import os\nfrom pathlib import Path\nPath.replace = lambda *_: os.kill(os.getpid(), 9)\n"
    )
    project.edit("scripts/fit.py", "def main(", killed + "def main(")
    assert ".nc: its process was stopped" in project.sweep(fails=True).output
    assert not project.files("**/*.partial")


def test_no_process_outlives_snakemake(project):
    hang = "import os, time\nos.mkdir('hanging')\ntime.sleep(3000)\n"
    project.edit("scripts/fit.py", "def main(", hang + "def main(")
    process = project.start(*SWEEP, "--cores", "1")
    wait_for(project.root / "hanging", process)
    process.kill()
    process.communicate(timeout=600)  # they all hold the pipe, so it closes with the last


def test_a_job_killed_just_after_its_file_was_written_does_not_hide_the_rest(finished, project):
    (basis,) = project.files("cache/small/basis/*")
    mark = base64.urlsafe_b64encode(f"results/{basis}".encode()).decode()
    (project.root / ".snakemake/incomplete" / mark).write_text('{"external_jobid": null}')
    shutil.rmtree(project.results / "sweeps")
    project.sweep()
    assert project.files() == finished.files()


def test_after_a_full_disk_the_same_command_finishes(finished, fresh):
    def limit():  # no file can grow past this, which is what a full disk is to its writer
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    assert "Is the disk full" in fresh.sweep(fails=True, preexec_fn=limit).output
    assert not fresh.files("cache/*/snapshots/*")
    fresh.sweep()
    assert fresh.files("sweeps/**/*") == finished.files("sweeps/**/*")


def test_a_truncated_file_is_rebuilt(finished, project):
    (fit,) = project.results.glob("cache/small/operators/*/*_r4-*.nc")
    (score,) = project.results.glob("cache/small/runs/*/*_r6_train_*.nc")
    for path in (fit, score):
        os.truncate(path, path.stat().st_size - 8)
    run = project.sweep()
    assert all(f"{path.name} is not as it was written" in run.output for path in (fit, score))
    assert run.ran["fit"] == run.ran["run"] == 1
    assert project.files() == finished.files()


@pytest.mark.parametrize(("name", "kept"), [("errors.csv", 150), ("errors.nc", 0)])
def test_a_table_that_was_cut_short_is_made_again(finished, project, name, kept):
    os.truncate(project.results / "sweeps/small" / name, kept)
    assert project.sweep().ran == {"sweep_table": 1}
    assert project.files() == finished.files()


def test_prune_spares_a_sweep_that_is_running(project):
    wait = "import os, time\nos.mkdir('waiting')\nwhile os.path.exists('waiting'): time.sleep(.1)\n"
    project.edit("scripts/gather.py", "def main(", wait + "def main(")
    sweep = project.start(*SWEEP, "--config", "ranks=5")
    wait_for(project.root / "waiting", sweep)
    before = project.files("cache/**/*.nc")
    output = project.run("prune", *SWEEP[1:], fails=True).output
    assert "another run is at work" in output and project.files("cache/**/*.nc") == before
    (project.root / "waiting").rmdir()
    assert sweep.wait() == 0


def test_ctrl_c_while_the_dag_is_built_prints_no_traceback(project):
    interrupt = "import os, signal\nos.kill(os.getpid(), signal.SIGINT)\ntime.sleep(60)\n"
    (project.root / "slow.smk").write_text(f'include: "Snakefile"\n{interrupt}')
    output = project.run(*SWEEP, "--snakefile", "slow.smk", fails=True, **INTERRUPTIBLE).output
    assert output.endswith("Interrupted.\n")
