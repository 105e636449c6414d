"""What other people's rules and scripts rely on: plain names, a module, logs and `prune`."""

import re
import shutil
import subprocess

import numpy as np
import pytest

from swerom.bundle import ROOT
from tests.project import SWEEP

PLAIN = ("snapshots", "basis", "operators", *SWEEP[1:])


def test_plain_names_hold_the_current_result_and_take_no_room(project):
    project.run(*PLAIN, "--config", "pod=true")
    folder = project.results / "experiments/small"
    cached = {path.stat().st_ino for path in project.results.glob("cache/**/*.nc")}
    assert {path.stat().st_ino for path in folder.rglob("*.nc")} <= cached
    names = sorted(path.stem for path in folder.glob("operators/*"))
    assert names == ["pod_r4", "pod_r6", "tikhonov_0.01_r4", "tikhonov_0.01_r6"]
    assert project.open(folder / "operators/pod_r4.nc").quadratic.sizes["mode"] == 4

    runs = [project.open(path).to_dataarray() for path in sorted(folder.glob("snapshots/*"))]
    matrix = np.vstack([run.transpose("time", ...).values.reshape(41, -1) for run in runs])
    basis = project.open(folder / "basis.nc")
    assert len(runs) == 3 and basis.h.dims == ("mode", "y", "x") and (basis.x == runs[0].x).all()
    assert np.allclose(basis.singular_value[:20], np.linalg.svd(matrix, compute_uv=False)[:20])

    project.configure(latitudes={"train": "pi/4"}, ranks=5)
    project.run(*PLAIN)
    names = sorted(path.name for path in folder.rglob("*.nc"))
    assert names == ["basis.nc", "lat0.7854.nc", "tikhonov_0.01_r5.nc"]
    assert project.open(folder / "basis.nc").singular_value[0] < 0.7 * basis.singular_value[0]


@pytest.mark.slow
def test_prune_frees_what_the_config_does_not_need(finished, project):
    project.sweep("ranks=5")
    sizes = {name: len(data) for name, data in project.files("cache/*/**/*.nc").items()}
    output = project.run("prune", *SWEEP[1:]).output
    freed = sum(sizes[name] for name in sizes.keys() - finished.files().keys())
    assert f"Pruned 3 of {len(sizes)} cached files, which freed {freed / 1e6:.1f} MB" in output
    assert project.files("cache/*/**/*.nc") == finished.files("cache/*/**/*.nc")


def test_a_log_says_how_to_repeat_its_job(finished, project):
    (log,) = project.results.glob("logs/small/operators/*/*_r4-*.log")
    (path,) = project.results.glob("cache/small/operators/*/*_r4-*.nc")
    path.unlink()
    command = log.read_text().splitlines()[1]
    subprocess.run(command, shell=True, cwd=project.root, env=project.environment, check=True)
    assert project.files() == finished.files()


@pytest.mark.slow
def test_the_manuals_module_follows_its_own_config(fresh):
    page = (ROOT / "docs/building-on.md").read_text(encoding="utf-8")
    (snakefile,) = re.findall(r"```python\n(# study/Snakefile\n.*?)```", page, re.DOTALL)
    (study := fresh.root / "study").mkdir()
    (study / "Snakefile").write_text(snakefile)
    arguments = ("--cores", "2", "--snakefile", "study/Snakefile", "--directory", "study")
    run = fresh.run(*arguments)
    assert run.ran == {"swe_simulate": 1, "swe_svd": 1, "swe_name_basis": 1, "energy": 1}
    basis = fresh.open(study / "results/experiments/mine/basis.nc")
    share = basis.singular_value[0] ** 2 / (basis.singular_value**2).sum()
    assert basis.sizes["x"] == 32 and float((study / "results/energy.txt").read_text()) == share
    assert "Nothing to be done" in fresh.run(*arguments).output
    fresh.edit("study/Snakefile", '"grid": 32', '"grid": 16')
    assert fresh.run(*arguments).ran == run.ran
    fresh.edit("study/Snakefile", '"grid"', '"gird"')
    assert "the module's config: experiments.mine.gird" in fresh.run(*arguments, fails=True).output


@pytest.mark.parametrize(
    ("flag", "usual"), [("-n", "rule fit:"), ("--dag", "digraph"), ("--summary", "output_file")]
)
def test_looking_prints_as_usual_and_changes_nothing(project, flag, usual):
    shutil.rmtree(project.results / "cache/small")
    before = project.files()
    assert usual in project.run(*SWEEP, "--config", "ranks=5", flag).output
    assert project.files() == before
