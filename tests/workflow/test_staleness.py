"""Ways in which a stale result might pass for a fresh one."""

import base64
import os

import netCDF4
import pytest
import xarray as xr

from swerom.files.tables import column
from tests.project import SWEEP
from tests.samples import TIMES, burgers

TABLE = ("results/sweeps/small/errors.csv", *SWEEP[1:])
# A Snakefile that changes a file once the DAG is built.
MEDDLING = """
include: "Snakefile"

import shutil

onstart:
    shutil.copy("other", {path!r})
"""


def meddled(project, path, other):
    before = (project.root / path).read_bytes()
    (project.root / "other").write_bytes(other)
    (project.root / "meddling.smk").write_text(MEDDLING.format(path=path))
    output = project.run(*TABLE, "--snakefile", "meddling.smk", fails=True).output
    assert f"{path}: changed while the workflow ran" in output
    (project.root / path).write_bytes(before)


@pytest.mark.slow
def test_data_swapped_after_planning_are_not_cached(project):
    for name, viscosity in (("a.nc", 0.2), ("b.nc", 0.3)):
        data = xr.DataArray(burgers(viscosity), {"time": TIMES}, ("time", "x"), "u")
        data.to_netcdf(project.root / name)
    experiment = "{small: {snapshots: {files: a.nc}, ranks: 4, tikhonov: 1e-4}}"
    (project.root / "my.yaml").write_text(f"experiment: small\nexperiments: {experiment}")
    meddled(project, "a.nc", (project.root / "b.nc").read_bytes())
    assert not project.files("cache/small/snapshots/file*")
    project.run(*TABLE)
    (cached,) = project.results.glob("cache/small/snapshots/file*")
    assert (project.open(cached).u == burgers(0.2)).all()


def test_code_edited_after_planning_is_not_cached(project):
    project.configure(ranks=5)
    path = "src/swerom/reduction/regression.py"
    meddled(project, path, (project.root / path).read_bytes().replace(b"TALL = 4", b"TALL = 5"))
    assert not project.files("cache/small/operators/*/*_r5-*")


@pytest.mark.slow
def test_touch_does_not_pass_an_old_table_off_as_new(project):
    project.configure(ranks=5)
    project.start(*TABLE, "--touch").communicate()
    project.run(*TABLE)
    assert set(column(project.table(), "rank")) == {5}


@pytest.mark.parametrize("flags", [["-n"], []])
def test_the_locks_and_marks_of_another_workflow_stay(project, flags):
    state = project.root / ".snakemake"
    theirs = {
        state / "locks/0.input.lock": "data.txt\n",
        state / "locks/0.output.lock": "results/theirs.txt\n",
        state / "incomplete" / os.fsdecode(base64.urlsafe_b64encode(b"results/theirs.txt")): "{}",
    }
    for path, text in theirs.items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
    project.configure(ranks=4)
    # Snakemake itself clears all locks when any run ends, so they are looked at before.
    looking = 'include: "Snakefile"\nimport shutil\nshutil.copytree(".snakemake", "seen")\n'
    (project.root / "looking.smk").write_text(looking)
    project.run(*TABLE, "--snakefile", "looking.smk", *flags)
    assert {p: (project.root / "seen" / p.relative_to(state)).read_text() for p in theirs} == theirs
    assert list(theirs)[-1].exists()


def test_an_edit_under_a_plain_name_does_not_reach_a_result(finished, project):
    project.run("basis", *SWEEP[1:])
    plain = project.results / "experiments/small/basis.nc"
    written, before = plain.read_bytes(), plain.stat()
    assert not before.st_mode & 0o222
    plain.chmod(0o644)
    with netCDF4.Dataset(plain, "a") as file:
        file["h"][0] = 0
    os.utime(plain, ns=(before.st_atime_ns, before.st_mtime_ns))
    run = project.run("basis", *SWEEP)
    assert "is not as it was written" in run.output and run.ran["svd"] == 1
    assert plain.read_bytes() == written and finished.files().items() <= project.files().items()


@pytest.mark.parametrize("date", [0, 2**32])
def test_a_stale_result_is_made_again_whatever_its_date(finished, project, date):
    for path in project.results.glob("sweeps/small/*"):
        path.write_text("of another study")
        os.utime(path, (date, date))
    project.sweep()
    assert project.files("sweeps/**/*") == finished.files("sweeps/**/*")
