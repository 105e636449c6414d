"""The workflow pairs and compares a user's runs as `swerom.fit` does."""

import numpy as np
import pandas as pd
import pytest
import yaml

import swerom
from tests.samples import NUS, STEPS, distance, wave
from tests.workflow.solvers import Study

READER = """\
import numpy as np
import xarray as xr


def read(folder):
    with np.load(folder / "fields/u.npz") as file:
        return xr.DataArray(file["u"], {"time": file["t"], "x": file["x"]}, name="u")
"""


def save(study, name, run):
    (folder := study.root / name / "fields").mkdir(parents=True, exist_ok=True)
    np.savez(folder / "u.npz", u=run.values, t=run.time.values, x=run.x.values)


@pytest.fixture
def study(tmp_path):
    study = Study(tmp_path / "study")
    shuffled = np.random.default_rng(0).permutation(16)
    runs = {f"run{k}": wave(nu) for k, nu in enumerate(NUS)}
    runs["run1"] = runs["run1"].isel(x=shuffled)
    runs["run2"] = runs["run2"] * (STEPS < 2.45)[:, None]
    runs["run3"] = runs["run3"][:30]
    runs["test"] = wave(0.22)[:, ::-1] * (STEPS < 3.05)[:, None]
    for name, run in runs.items():
        save(study, name, run)
    snapshots = {"files": [*runs][:-1], "parameters": NUS, "reader": "mine.py:read"}
    snapshots |= {"test_files": "test", "test_parameters": 0.22}
    experiment = {"snapshots": snapshots, "ranks": 5, "interpolated": True}
    config = {"experiment": "e", "experiments": {"e": experiment}}
    study.write({"mine.py": READER, "study.yaml": yaml.safe_dump(config)})
    return study


def test_runs_from_a_users_reader_are_paired_and_compared(study):
    output = " ".join(study.run("models").output.split())
    assert "run2: is all zeros after t = 2.4" in output and "run3 at t = 2.9" in output
    assert "test: is all zeros after t = 3," in output
    model = swerom.load(study.results / "models/e/interpolated_r5.nc")
    assert distance(model.predict(parameter=0.07).u, wave(0.07).values) < 1e-3
    assert model.summary["unseen_error"] < 1e-3


@pytest.mark.slow
def test_the_reader_and_all_files_in_its_folder_count_in_the_key(study):
    study.run("sweep")
    save(study, "run4", wave(NUS[0]))
    changed = study.run("sweep")
    assert changed.ran["ingest"] == 1 and "run4 equals run0, at another" in changed.output
    study.write({"mine.py": READER.replace('file["u"]', '2 * file["u"]')})
    assert study.run("sweep").ran["ingest"] == 6


@pytest.mark.slow
def test_a_test_runs_inputs_go_by_their_headings(study):
    random = np.random.default_rng(0)
    for name, columns in (("a", ["q1", "q2"]), ("b", ["q2", "q1"]), ("c", ["q2", "q1"])):
        gates = pd.DataFrame(
            random.normal(size=(41, 2)), pd.Index(STEPS, name="time"), ["q1", "q2"]
        )
        (gates.q1 - gates.q2 / 2).ewm(alpha=0.2, adjust=False).mean().to_csv(
            study.root / f"{name}.csv"
        )
        gates[columns].to_csv(study.root / f"{name}_in.csv")
    snapshots = {"files": ["a.csv", "b.csv"], "inputs": ["a_in.csv", "b_in.csv"]}
    snapshots |= {"test_files": "c.csv", "test_inputs": "c_in.csv"}
    experiment = {"snapshots": snapshots, "ranks": 1, "discrete": True}
    study.write(
        {"study.yaml": yaml.safe_dump({"experiment": "e", "experiments": {"e": experiment}})}
    )
    study.run("sweep")
    (row,) = (row for row in study.table("e") if row["method"] == "discrete")
    assert max(row["train_error"], row["test_error"]) < 1e-9


@pytest.mark.slow
def test_a_test_run_is_held_against_the_training_runs(study):
    save(study, "test", wave(NUS[0]))
    assert "test equals run0, at another" in " ".join(study.run("sweep").output.split())
    save(study, "test", wave(0.22) * (STEPS == 0)[:, None])
    assert "test: holds nothing after its start" in study.run("sweep", fails=True).output


@pytest.mark.slow
def test_the_files_that_go_with_a_readers_file_count_in_the_key(study):
    study.write(
        {"mine.py": READER.replace('folder / "fields/u.npz"', 'folder.with_suffix(".npz")')}
    )
    study.write({"a.meta": ""})
    experiment = {"snapshots": {"files": "a.meta", "reader": "mine.py:read"}, "ranks": 2}
    config = {"experiment": "e", "experiments": {"e": experiment | {"linear": True}}}
    study.write({"study.yaml": yaml.safe_dump(config)})
    for name in ("run0", "run4"):
        (study.root / name / "fields/u.npz").rename(study.root / "a.npz")
        assert study.snapshots().ran["ingest"] == 1
