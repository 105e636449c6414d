"""Nothing that a solver starts outlives its run."""

import os
import signal
import sys

import psutil
import pytest

from tests.project import Project
from tests.workflow.solvers import SWEROM, Study, eventually, living, script

INTERRUPTIBLE = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}


def brood(pids):
    """A child in the background, an orphan, one that ignores SIGTERM, and on Linux a daemon."""
    lines = [
        f"sleep 600 & echo $! >> '{pids}'",
        f"(sleep 600 & echo $! >> '{pids}')",
        f"(trap '' TERM; env -i sleep 600 & echo $! >> '{pids}')",
    ]
    if sys.platform == "linux":
        lines.append(f"(setsid sleep 600 & echo $! >> '{pids}')")
    return "\n".join([*lines, f"echo $$ >> '{pids}'", f"touch '{pids}.ready'\n"])


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path)


@pytest.fixture
def pids(tmp_path):
    path = tmp_path / "pids"
    path.touch()
    yield path
    for pid in living(path):
        os.kill(pid, signal.SIGKILL)


def test_nothing_outlives_a_time_limit_or_a_solver_that_ends(study, pids, monkeypatch):
    temporary = study.root / ("a long name " * 12)  # too long for a socket
    temporary.mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    last_words = "trap 'sleep 0.2 && echo tidied up; exit' TERM\n"
    study.write(
        {
            "hangs.sh": script(f"{last_words}{brood(pids)}set +e; wait"),
            "ends.sh": script(f"{brood(pids)}write 5 run.csv"),
        }
    )
    study.solvers(
        hangs={"command": "sh hangs.sh", "time_limit": "2s"},
        ends={"command": "sh ends.sh"},
    )
    output = study.snapshots(fails=True).output
    assert "was stopped at its time limit of 2 s" in output and "\n    tidied up" in output
    assert study.first("ends") == 5
    assert len(pids.read_text().split()) >= 8 and not living(pids)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("send", "number", "flags"),
    [
        (os.kill, signal.SIGINT, ()),
        (os.kill, signal.SIGTERM, ()),
        (os.kill, signal.SIGKILL, ()),
        (os.killpg, signal.SIGINT, ()),
        (os.killpg, signal.SIGKILL, ()),
        (os.kill, signal.SIGKILL, ("--workflow-profile", "none", "--cores", "1")),
    ],
)
def test_nothing_outlives_the_workflow_and_no_half_run_is_kept(study, pids, send, number, flags):
    first_time = f"write 1 run.csv; trap 'exit 0' TERM\n{brood(pids)}wait"
    body = f"if [ -s '{pids}' ]; then [ ! -e run.csv ]; write 2 run.csv; exit; fi\n{first_time}"
    study.write({"s.sh": script(body)})
    study.solvers(e={"command": "sh s.sh"})
    process = study.start("snapshots", *flags, start_new_session=True, **INTERRUPTIBLE)
    eventually(pids.with_suffix(".ready").exists)
    send(process.pid, number)
    process.wait(120)
    eventually(lambda: not living(pids))
    output = process.communicate(timeout=120)[0]
    assert flags or "Traceback" not in output
    study.snapshots()
    assert study.first("e") == 2


@pytest.mark.slow
def test_only_the_end_of_a_log_is_read(study):
    """The log has a hole of 2 GB, which takes no room on disk."""
    code = "import os; os.lseek(1, 2**31, 0); os.write(1, b'\\nlast words'); exit(3)"
    study.solvers(e={"command": [sys.executable, "-c", code]})
    # A process inherits its parent's peak of memory, so a small one stands between.
    measure = (
        "import resource, subprocess, sys; subprocess.run([sys.executable, *sys.argv[1:]]);"
        " print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    arguments = ("snapshots", "--configfile", "study.yaml")
    output = Project(study.root).run(*arguments, command=("-c", measure, *SWEROM)).output
    unit = 1 if psutil.MACOS else 1024
    assert "exit code 3" in output and "\n    last words" in output
    assert int(output.split()[-1]) * unit < 2**30
