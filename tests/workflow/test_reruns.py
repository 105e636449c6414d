"""What a change reruns. Each count is exact, so it also says what did not run."""

import ast
import os
import shutil
import subprocess

import numpy as np
import pytest
import yaml

from swerom.files.tables import column, where
from tests.project import SMALL, SMOKE, SWEEP
from tests.samples import distance

PLOTS = {"plot_sweep": 3}
TABLE_AND_PLOTS = {"gather": 1, "sweep_table": 1, **PLOTS}
FITS = {"fit": 2, "run": 2, **TABLE_AND_PLOTS}
EVERYTHING = {"simulate": 3, "svd": 1, "project": 3, "break_down": 3, **FITS}


def assert_near_the_floor(rows):
    for row in (row for row in rows if row["method"] != "projection"):
        (floor,) = where(rows, method="projection", rank=row["rank"])
        assert floor["test_error"] < row["test_error"] < 10 * floor["test_error"]


def test_nothing_reruns_when_nothing_that_matters_changed(project):
    def git(*arguments):
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        subprocess.run(["git", *identity, *arguments], cwd=project.root, check=True)

    assert project.run("all", *SWEEP).ran == {}
    git("init", "-qb", "main")
    git("add", "src", "scripts", "workflow", "config")
    git("commit", "-qm", "first")
    git("switch", "-qc", "other")
    project.edit("src/swerom/paper/shallow_water/equations.py", "self.delta *", "-self.delta *")
    git("commit", "-qam", "second")
    git("switch", "-q", "main")
    for part in ("src", "scripts", "workflow", "config"):
        for path in (project.root / part).rglob("*"):
            os.utime(path)
    (project.root / "my.yaml").write_text("""\
experiments:  # reordered, and spelt otherwise
  small:
    tikhonov: 0.01
    ranks: 4..6..2
    time: {end: 4.0, train: 4}
    latitudes: {train: [60deg, 45deg, 30deg]}
    grid: 12
    flow: shear
experiment: small
""")
    assert project.run("figures", "tables", *SWEEP).ran == {}

    for edited in (False, True):
        if edited:
            project.edit("config/smoke.yaml", "tiny", "small")
        assert project.run("report", *SMOKE).ran == {"write_report": 1}
        page = (project.results / "report.html").read_text()
        assert (project.root / ".git/refs/heads/main").read_text().strip() in page
        assert ("with uncommitted edits" in page) == edited


def test_comments_docstrings_and_formatting_rerun_nothing(project):
    for path in (*project.root.glob("src/**/*.py"), *project.root.glob("scripts/*.py")):
        reformatted = ast.unparse(ast.parse(path.read_text()))
        path.write_text(f'# A comment.\n"""A docstring."""\n{reformatted}')
    assert project.run("all", *SWEEP).ran == {}


def test_one_more_rank_or_value_costs_only_its_fits_and_going_back_costs_none(finished, project):
    assert project.sweep("ranks=4,6,100").ran == {"fit": 1, "run": 1, **TABLE_AND_PLOTS}
    ran = project.sweep("tikhonov=1e-2,1.04e-2", "tqr=auto").ran
    assert ran == {"fit": 4, "run": 4, "plot_choice": 2, **TABLE_AND_PLOTS}
    assert len(project.table()) == 2 * 4
    shutil.rmtree(project.root / ".snakemake")  # Snakemake's own records are not needed
    assert project.sweep().ran == {"sweep_table": 1, **PLOTS}
    for folder in ("sweeps", "figures", "tables"):
        assert project.files(f"{folder}/**/*") == finished.files(f"{folder}/**/*")


def test_a_new_test_latitude_needs_no_svd_and_no_fit(project):
    project.configure(latitudes=SMALL["latitudes"] | {"test": "50deg"})
    new = {"simulate": 1, "project": 1, "break_down": 1}
    assert project.sweep().ran == {**new, "run": 2, **TABLE_AND_PLOTS}
    project.run("basis", "snapshots", *SWEEP[1:])
    folder, fields = project.results / "experiments/small", ["u_tilde", "v_tilde", "h"]
    run, basis = (project.open(folder / name) for name in ("snapshots/lat0.8727.nc", "basis.nc"))
    states, modes = (
        np.hstack([data[f].values.reshape(-1, 144) for f in fields]) for data in (run, basis)
    )
    for floor in where(project.table(), method="projection"):
        leading = modes[: floor["rank"]]
        assert floor["test_error"] == pytest.approx(distance(states @ leading.T @ leading, states))
    assert_near_the_floor(project.table())
    assert len(project.files("cache/small/runs/*/*_train_*")) == 2  # and those were not run again


@pytest.mark.slow
def test_the_paper_leaves_the_test_errors_that_it_does_not_show_to_a_sweep(project):
    ranks = {"experiments": {"adjustment_parametric": {"ranks": [4, 5, 8]}}}
    (project.root / "my.yaml").write_text(yaml.safe_dump(ranks))
    ran = project.run("tables", *SMOKE, "my.yaml").ran
    assert ran == {"fit": 2, "run": 2, "gather": 1, "write_tables": 1}
    ran = project.sweep("experiment=adjustment_parametric").ran
    assert ran.keys() == {"break_down", "run", *TABLE_AND_PLOTS} and ran["run"] == 12
    rows = project.table("adjustment_parametric")
    assert len(rows) == 9
    assert_near_the_floor(rows)


def test_a_new_training_latitude_reruns_that_experiment_alone(project):
    project.configure(latitudes={"train": ["pi/6", "pi/4", "50deg", "pi/3"]})
    new = {"simulate": 1, "svd": 1, "project": 4, "break_down": 4}
    assert project.run("all", *SWEEP).ran == {**new, **FITS}


@pytest.mark.slow
def test_a_longer_forecast_keeps_the_basis_and_the_fits(finished, project):
    project.configure(time={"train": 4, "end": 5})
    new = {"simulate": 3, "project": 3, "break_down": 3}
    assert project.sweep().ran == {**new, "run": 2, **TABLE_AND_PLOTS}
    assert column(project.table(), "train_error") == column(finished.table(), "train_error")
    project.configure()  # back to the shorter simulations
    assert project.sweep().ran == {"sweep_table": 1, **PLOTS}
    assert project.files("sweeps/**/*") == finished.files("sweeps/**/*")


@pytest.mark.parametrize(
    ("module", "old", "new", "expected"),
    [
        ("plots/palette.py", "#0072B2", "#000080", PLOTS),
        ("labels.py", '"Tikhonov"', '"Ridge"', {"sweep_table": 1, **PLOTS}),
        (
            "plots/__init__.py",
            '"""\n',
            '"""\nimport swerom.plots.palette as s\ns.MARKERS = "x" * 20\n',
            PLOTS,
        ),
        (
            "reduction/regression.py",
            "return np.vstack(self.responses)",
            "return 0.9 * np.vstack(self.responses)",
            FITS,
        ),
        ("paper/shallow_water/equations.py", "self.delta *", "2 * self.delta *", EVERYTHING),
    ],
)
def test_changed_code_reruns_what_uses_it(project, module, old, new, expected):
    before = project.files("sweeps/*/error_vs_rank.png")
    project.edit(f"src/swerom/{module}", old, new)
    assert project.sweep().ran == expected
    assert project.files("sweeps/*/error_vs_rank.png") != before


@pytest.mark.parametrize("change", [{"delta": 0.1}, {"grid": 10}])
def test_changed_physics_reruns_everything(finished, project, change):
    project.configure(**change)
    assert project.sweep().ran == EVERYTHING
    ours, before = (where(p.table(), method="tikhonov", rank=4)[0] for p in (project, finished))
    assert ours["train_error"] != before["train_error"]


@pytest.mark.parametrize("library", ["numpy", "cftime"])
def test_a_new_library_version_reruns_everything(project, library):
    (record := project.root / f"libraries/{library}-99.0.dist-info").mkdir(parents=True)
    (record / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {library}\nVersion: 99.0\n")
    assert project.sweep().ran == EVERYTHING
