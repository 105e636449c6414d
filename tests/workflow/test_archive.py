"""An archive passes `verify` far from where it was made."""

import importlib.metadata
import os
import re
import shutil
import subprocess
import sys
import tarfile

import pytest
import xarray as xr
import yaml

from tests import methods
from tests.samples import NUS, wave
from tests.workflow.solvers import WRITE, Study


def verified_elsewhere(study, name, place):
    """With the archive's own swerom, after all the originals have gone. Returns its folder."""
    with tarfile.open(study.results / f"archives/{name}.tar.gz") as archive:
        assert all(member.isfile() or member.isdir() for member in archive)
        archive.extractall(place, filter="data")
    shutil.rmtree(study.root.parent)
    root = place / name
    (command,) = re.findall(r"environment/envs/run (.*)", (root / "README.md").read_text())
    environment = os.environ | {"PYTHONPATH": str(root / "environment/src")}
    done = subprocess.run(
        [sys.executable, "-m", *command.split()],
        cwd=root,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0 and "hold, within" in done.stderr and "lacks" not in done.stderr, (
        done.stderr
    )
    assert "Rule: fit" in "".join(log.read_text() for log in root.glob(".snakemake/log/*"))
    assert os.access(root / "environment/envs/run", os.X_OK)
    assert (root / "environment/envs/requirements.lock").is_file()
    return root


def configure(study, experiment):
    study.write(
        {"study.yaml": yaml.safe_dump({"experiment": "e", "experiments": {"e": experiment}})}
    )


@pytest.mark.slow
def test_files_and_code_go_with_it_wherever_they_lay(tmp_path):
    study = Study(tmp_path / "home/study")
    study.write({"code/curved.py": "from helper import Cubic\n", "unnamed.txt": "private"})
    shutil.copy(methods.__file__, study.root / "code/helper.py")
    (data := tmp_path / "home/data").mkdir()
    for k, nu in enumerate(NUS[:3]):
        wave(nu).to_netcdf(data / f"{k}.nc")
    files = {"files": [str(data / "0.nc"), "../data/1.nc", "../data/2.nc"], "parameters": NUS[:3]}
    vary = {"manifold": ["linear", "code/curved.py:Cubic"]}
    configure(study, {"snapshots": files, "ranks": 2, "tikhonov": 1e-3, "vary": vary})
    study.run("archive", "--config", "ranks=3")
    table = (study.results / "sweeps/e/errors.csv").read_text()
    versions = xr.open_datatree(study.results / "sweeps/e/errors.nc").attrs["versions"]
    assert f"swerom={importlib.metadata.version('swerom')} numpy=" in versions

    root = verified_elsewhere(study, "e", tmp_path / "far away")
    again = (root / "results/sweeps/e/errors.csv").read_text()
    assert (root / "results/archived/sweeps/e/errors.csv").read_text() == table
    assert again == table.replace("code/curved", "study/code/curved")
    assert not list(root.rglob("unnamed.txt"))


@pytest.mark.slow
def test_a_solver_goes_with_it_and_the_reference_must_hold(tmp_path):
    study = Study(tmp_path / "home/study")
    script = f'#!/bin/sh\n{WRITE}[ -d case/empty ] && write $(($1 + $(cat "$2"))) run.csv\n'
    study.write({"run.sh": script, "case/start": "1", "../shift": "5"})
    (study.root / "case/empty").mkdir()
    command = f"{study.root}/run.sh {{n}} {study.root.parent}/shift"
    solver = {"command": command, "files": "case", "output": "run.csv"}
    experiment = {"solver": solver, "runs": {"train": [{"n": 2}]}, "ranks": 1, "tikhonov": 1}
    configure(study, experiment | {"reference": "frozen.csv"})
    study.run("freeze")
    study.write({"../shift": "50"})
    assert "differs from" in study.run("archive", fails=True).output
    study.write({"../shift": "5"})
    study.run("archive")
    first = (study.results / "archives/e.tar.gz").read_bytes()
    study.write({"case/start": "2"})
    study.run("archive")
    assert (study.results / "archives/e.tar.gz").read_bytes() != first
    verified_elsewhere(study, "e", tmp_path / "far away")
