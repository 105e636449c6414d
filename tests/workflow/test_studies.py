"""A user's solver, flow and regulariser in the DAG; studies; and their own check."""

import shutil

import numpy as np
import pytest
import xarray as xr
import yaml
from PIL import Image

import swerom
from swerom.data.projection import Projection
from swerom.files.tables import column, read_table, where
from swerom.workflow.experiments.cases import Case, score_of
from tests.project import SMALL, SWEEP
from tests.samples import distance

# It needs no library, so that a run takes no time. Its answer is known.
SOLVER = """
import math, sys, time
a, b, out = float(sys.argv[1]), float(sys.argv[2][4:]), sys.argv[3]
if a == 7: sys.exit("too stiff")
if a == 8: time.sleep(600)
if a == 9: sys.exit()
with open(out, "w") as file:
    print("time,x,y,push", file=file)
    for t in (k / 10 for k in range(40)):
        size = math.exp(-a * t)
        print(t, size * math.cos(b * t), size * math.sin(b * t), 1, sep=",", file=file)
"""
STUDY = {
    "solver": {
        "command": "python 'my solver.py' {a} --b={b} {output}",
        "files": "my solver.py",
        "output": "run.csv",
        "variables": "x, y",
    },
    "parameters": {"a": {"from": 0.1, "to": 1, "scale": "log"}, "b": {"from": 1, "to": 2}},
    "runs": {"train": 5, "test": 1},
    "ranks": 2,
    "continuous": True,
    "reference": "numbers.csv",
}
CONFIG = ("--configfile", "config/smoke.yaml", "mine/study.yaml")


def configure(project, **changes):
    (folder := project.root / "mine").mkdir(exist_ok=True)
    (folder / "my solver.py").write_text(SOLVER)
    config = {"experiment": "mine", "experiments": {"mine": STUDY | changes}}
    (folder / "study.yaml").write_text(yaml.safe_dump(config))


def test_a_form_that_ends_with_its_runs_has_not_diverged():
    times = np.arange(6.0)
    run = Projection(times, np.ones((6, 1)), np.zeros(6), np.ones(6))
    cases, misfits = [Case(False, run[:4], run)], [np.where(times < 4, 0.01, np.nan)]
    assert np.isnan(score_of(cases, misfits, {}, horizon=3).diverged_at[0])
    assert score_of(cases, misfits, {}).diverged_at[0] == 4


def test_a_solver_runs_once_per_point_and_its_numbers_are_held_to(project):
    configure(project)
    assert project.run("freeze", "models", *CONFIG).ran["solve"] == 6
    model = swerom.load(project.results / "models/mine/continuous_r2.nc")
    ours = model.predict(parameter={"a": 0.4, "b": 1.5})
    assert (
        distance(np.ravel(ours.x) + 1j * np.ravel(ours.y), np.exp((1.5j - 0.4) * ours.time.values))
        < 1e-4
    )
    runs = read_table(project.results / "sweeps/mine/runs.csv")
    (test,) = where(runs, method="continuous", set="test")
    assert (
        test["error"] == pytest.approx(project.table("mine")[1]["test_error"])
        and test["error"] < 1e-4
    )

    # More runs leave the others, and the test point, as they are. Our own code reruns no solver.
    configure(project, runs={"train": 7, "test": 1})
    project.edit("src/swerom/files/atomic.py", "PARTIAL =", "# edited\nPARTIAL =")
    run = project.run("verify", *CONFIG, fails=True)
    assert run.ran["solve"] == 2 and "continuous auto rank 2: train_error is " in run.output
    (again,) = where(
        read_table(project.results / "sweeps/mine/runs.csv"), method="continuous", set="test"
    )
    assert (again["a"], again["b"]) == (test["a"], test["b"])

    configure(project)
    run = project.run("verify", *CONFIG)
    assert "solve" not in run.ran and "All 4 numbers of " in run.output, run.output
    assert "Spared 2 runs" in project.run("prune", *CONFIG).output
    project.run("prune", *CONFIG, "--config", "prune_runs=true")
    assert len(list(project.results.glob("runs/mine/*/run.csv"))) == 6


def test_runs_that_fail_hang_or_write_nothing_are_named_and_the_others_kept(project):
    points = [{"a": a, "b": 1} for a in (1, 7, 8, 9)]
    configure(project, runs={"train": points}, solver=STUDY["solver"] | {"time_limit": "3s"})
    output = project.run("sweep", *CONFIG, fails=True).output
    assert "a = 7, b = 1 failed with exit code 1" in output and "\n    too stiff" in output
    assert "a = 8, b = 1 was stopped at its time limit of 3 s" in output
    assert "a = 9, b = 1 wrote no run.csv" in output
    whole = project.results.glob("runs/mine/*/swerom.json")
    assert [path.parent.name[:4] for path in whole] == ["a=1-"]
    (log,) = project.results.glob("runs/mine/a=7-*/swerom.log")
    assert "too stiff" in log.read_text()


@pytest.mark.slow
def test_a_study_is_one_table_and_its_variants_share_their_work(project):
    project.configure(
        vary={"time.train": [3, 4], "stride": [1, 2]}, ranks=4, figure_size=[6, 9], style="ggplot"
    )
    ran = project.sweep().ran
    assert "simulate" not in ran and (ran["svd"], ran["fit"]) == (1, 3)
    rows = where(project.table(), method="tikhonov")
    assert [(row["time.train"], row["stride"]) for row in rows] == [(3, 1), (4, 1), (3, 2), (4, 2)]
    assert len(set(column(rows, "train_error"))) == 4
    folder = project.results / "sweeps/small"
    assert Image.open(folder / "error_vs_variant.png").size == (900, 1350)
    assert all(read_table(png.with_suffix(".csv")) for png in folder.glob("*.png"))
    assert len(xr.open_datatree(folder / "errors.nc").children) == 4

    project.configure()
    ran = project.run(
        "results/sweeps/small,shear/errors.csv", *SWEEP[1:], "--config", "experiment=small,shear"
    ).ran
    assert "fit" not in ran and set(column(project.table("small,shear"), "experiment")) == {
        "small",
        "shear",
    }


OWN = """
import numpy as np
from helper import WIDTH

def ridge(x, y, height=0.2):
    return 0, 0, 1 + height * np.exp(-((x / WIDTH) ** 2))

def least_squares(matrix, targets, value):
    return np.linalg.lstsq(matrix, targets, rcond=value)[0]
"""


@pytest.mark.slow
def test_a_users_flow_and_regulariser_are_named_in_the_config_and_are_in_the_keys(project):
    (project.root / "own.py").write_text(OWN)
    (project.root / "helper.py").write_text("WIDTH = 2")
    own = {key: SMALL[key] for key in ("grid", "time")} | {
        "flow": "own.py:ridge",
        "parameters": {
            "latitude": "45deg",
            "delta": {"from": 0, "to": 0.3},
            "height": {"from": 0.1, "to": 0.2},
        },
        "runs": {"train": 4, "test": 1},
        "ranks": 6,
        "pod": True,
        "tsvd": 1e-6,
        "regularisers": {"mine": {"function": "own.py:least_squares", "values": [1e-6, "auto"]}},
    }
    (project.root / "my.yaml").write_text(
        yaml.safe_dump({"experiment": "small", "experiments": {"small": own}})
    )
    project.run("sweep", "results/models/small/mine_1e-06_r6.nc", *SWEEP[1:])
    floor, pod, built_in, mine, _ = project.table()
    assert mine["test_error"] == pytest.approx(built_in["test_error"], rel=1e-5)
    assert floor["test_error"] < pod["test_error"] < 3 * floor["test_error"]
    (project.root / "helper.py").write_text("WIDTH = 3")
    assert "simulate" in project.run(*SWEEP, "-n").output
    shutil.move(project.root / "own.py", project.root / "gone.py")
    model = swerom.load(project.results / "models/small/mine_1e-06_r6.nc")
    point = {
        name: np.mean([r.conditions.parameters[name] for r in model.records])
        for name in ("delta", "height")
    }
    assert model.predict(parameter=point).h[0].max() == pytest.approx(1 + point["height"], abs=0.01)


def test_inputs_periods_weights_and_bounds_reach_a_sweep(project):
    times, x = np.arange(200) / 10, np.linspace(0, 1, 12) ** 2
    for name, seed in (("a", 0), ("b", 1)):
        push, states = np.random.default_rng(seed).uniform(-1, 1, 200) / (1 + seed), [0 * x]
        for k in range(199):
            states.append(0.9 * states[-1] + push[k] * x + np.sin(times[k]) * (1 - x))
        variables = {"u": (("time", "x"), states), "push": ("time", push)}
        xr.Dataset(variables, {"time": times, "x": x}).to_netcdf(project.root / f"{name}.nc")
    files = {
        "files": "a.nc",
        "test_files": "b.nc",
        "inputs": "push",
        "periods": 2 * np.pi,
        "weights": "auto",
    }
    driven = {"snapshots": files, "ranks": [1, 2], "discrete": True, "bounded": True}
    (project.root / "my.yaml").write_text(
        yaml.safe_dump({"experiment": "small", "experiments": {"small": driven}})
    )
    project.run("results/sweeps/small/errors.csv", "models", *SWEEP[1:])
    direct = swerom.fit(project.root / "a.nc", rank=1, inputs="push", weights="auto", form="linear")
    assert project.table()[0]["train_error"] == pytest.approx(direct.summary["projection_error"])
    assert project.table()[-1]["test_error"] < 1e-8
    model, test = (
        swerom.load(project.results / "models/small/discrete_r2.nc"),
        project.open(project.root / "b.nc"),
    )
    assert (
        model.summary["bounded"]
        and distance(model.predict(start=test, inputs=test).u, test.u) < 1e-8
    )


@pytest.mark.slow
def test_the_example_study_holds_to_its_reference(project):
    project.run("sweep", "verify", "--configfile", "config/examples/plume/plume.yaml")
    best = min(column(where(project.table("plume"), method="continuous"), "test_error"))
    assert best < 2 * where(project.table("plume"), method="projection")[-1]["test_error"]
