"""The real DAG on the smoke config."""

import json
import os
import pty
import re
from contextlib import suppress

import netCDF4
import pytest

from swerom.bundle import PUBLISHED
from swerom.files.tables import column, read_table, where
from tests.project import SMOKE, SWEEP


def test_everything_is_made(finished):
    for kind in ("png", "pdf"):
        names = sorted(path.name[:3] for path in finished.results.glob(f"figures/*.{kind}"))
        assert names == [f"{number:02}_" for number in range(1, 19)]
    for theirs in PUBLISHED.glob("*.csv"):
        ours = read_table(finished.results / "tables" / theirs.name)
        assert list(ours[0]) == list(read_table(theirs)[0])
    assert len(finished.files("tables/table_*")) == 8


def test_experiments_share_their_simulations(finished):
    assert len(finished.files("cache/*/snapshots/*")) == 2 * 4 + 3
    assert len(finished.files("cache/*/basis/*")) == 4 + 1


def test_a_run_prints_a_few_lines_and_ends_with_its_results(finished):
    lines = (finished.root.parent / "output").read_text().splitlines()
    assert len(lines) < 36
    assert lines[-3].startswith("The paper does not replicate. Of 1752 numbers: ")
    best = min(column(where(finished.table(), method="tikhonov"), "train_error"))
    assert f"{best:.2e}" in "".join(lines[-2:]) and "Open results/report.html" in lines[-2:]
    assert "results/sweeps/small/errors.csv" in "".join(lines[-2:])
    (log,) = finished.logs()
    assert log.read_text().count("Finished jobid") > 150


def test_every_netcdf_file_describes_itself(finished):
    for path in finished.results.rglob("*.nc"):
        dataset = finished.open(path)
        assert dataset.attrs["format_version"] == 5 and json.loads(dataset.attrs["settings"])
        with netCDF4.Dataset(path) as file:
            assert dataset.coords or file.groups or not dataset.dims
            assert all(variable.long_name for variable in file.variables.values())


def test_no_model_beats_the_projection_and_the_cube_is_the_table(finished):
    rows, cube = finished.table(), finished.open("sweeps/small/errors.nc")
    columns = "method,value,rank,train_error,test_error,forecast_error,status"
    assert ",".join(rows[0]).startswith(columns)
    for row in where(rows, method="tikhonov"):
        (floor,) = where(rows, method="projection", rank=row["rank"])
        assert floor["train_error"] <= row["train_error"] < 3 * floor["train_error"]
        place = {"method": "tikhonov", "value": 1e-2, "rank": row["rank"]}
        assert cube.train_error.sel(place) == row["train_error"]


@pytest.mark.slow
def test_two_clean_runs_give_the_same_bytes_whatever_the_cores(finished, fresh):
    fresh.run("all", *SWEEP, "--cores", "1")
    ours, theirs = fresh.files(), finished.files()
    assert ours.keys() == theirs.keys()
    assert [name for name in ours if ours[name] != theirs[name]] == []


def test_a_failed_check_names_a_number_and_leaves_the_table_and_the_report(project):
    (project.results / "report.html").unlink()
    output = project.run(*SMOKE, "--config", "require_agreement=true", fails=True).output
    assert re.search(r"error: \d+ of 1752 published numbers are out.*\n  Figure 2", output)
    assert len(read_table(project.results / "check.csv")) == 1752
    assert "The check failed" in (project.results / "report.html").read_text()[:3000]
    assert not (project.results / "check.passed").exists()


@pytest.mark.slow
def test_snakemakes_own_report_has_captions_and_categories(project):
    project.run(*SMOKE, "--report", "snakemake.html")
    page = (project.root / "snakemake.html").read_text()
    assert "Figures" in page and "Verdict" in page and "No model in the basis can fall" in page
    assert "Unknown target" not in project.run(*SWEEP, "--report", "sweep.html").output


def test_a_terminal_shows_progress_and_the_time_left(project):
    ours, theirs = pty.openpty()
    process = project.start(*SWEEP, "--config", "ranks=5", stdout=theirs)
    os.close(theirs)
    shown = b""
    with suppress(OSError), os.fdopen(ours, "rb") as terminal:
        while chunk := terminal.read1():
            shown += chunk
    assert process.wait() == 0 and re.search(rb"all stages.*about \d:\d\d:\d\d left", shown)
    assert b"results/sweeps/small/errors.csv" in shown.splitlines()[-1]
