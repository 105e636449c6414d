"""Installed into a new environment, swerom works in an empty folder."""

import os
import shutil
import subprocess
import sys
import venv

import pytest

from swerom.bundle import ROOT
from swerom.files.tables import read_table
from tests.project import checkout

pytestmark = pytest.mark.slow


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


def test_from_a_wheel_and_from_git(finished, tmp_path):
    source = checkout(tmp_path, name="source").root
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for step in (["init"], ["add", "."], ["commit", "-m", "first"]):
        run("git", *identity, *step, cwd=source)
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", cwd=source)
    (wheel,) = source.glob("dist/*.whl")

    venv.create(home := tmp_path / "new environment", with_pip=True)
    install = [home / "bin/python", "-m", "pip", "install"]
    # The lock only constrains: what is installed is what the package says that it needs.
    run(*install, "--constraint", ROOT / "envs/requirements.lock", wheel)
    clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    swerom, smoke = home / "bin/swerom", ["--configfile", ROOT / "config/smoke.yaml"]
    assert "predict" in run(swerom, "--help", env=clean)

    (folder := tmp_path / "empty").mkdir()
    run(swerom, "run", *smoke, cwd=folder, env=clean)
    assert (folder / "results/check.csv").read_bytes() == finished.files()["check.csv"]

    run(*install, "--force-reinstall", "--no-deps", f"git+{source.as_uri()}")
    run(swerom, "run", *smoke, cwd=folder, env=clean)
    commit = run("git", "rev-parse", "HEAD", cwd=source).strip()
    assert commit in (folder / "results/report.html").read_text()
    sweep = ["sweep", *smoke, "--config", "experiment=shear", "ranks=5"]
    run(swerom, "run", *sweep, cwd=folder, env=clean)
    assert len(read_table(folder / "results/sweeps/shear/errors.csv")) == 4

    run(swerom, "run", "archive", *sweep[1:], cwd=folder, env=clean)
    shutil.unpack_archive(folder / "results/archives/shear.tar.gz", tmp_path)
    verify = ["swerom", "run", "verify", "--configfile", "study/study.yaml"]
    run("environment/envs/run", *verify, cwd=tmp_path / "shear", env=clean)  # it installs the lock
