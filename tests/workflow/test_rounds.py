"""Studies whose runs may fail, or are added until the model is good enough."""

import json
import shutil
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import yaml

import swerom
from tests.workflow.solvers import Study, eventually

# The profile of a boundary layer. Each run notes its parameters in a log.
SOLVER = """\
import math, os, sys, time
nu, wind = map(float, sys.argv[1:3])
with open("{log}", "a") as log:
    print(nu, wind, file=log)
value = lambda x: math.expm1(wind * x / nu) / math.expm1(wind / nu)
{before}
with open("u.csv", "w") as file:
    print("x,u", file=file)
    for k in range(21):
        print(f"{{k / 20}},{{value(k / 20)}}", file=file)
"""
PARAMETERS = {"nu": {"from": 0.05, "to": 1, "scale": "log"}, "wind": {"from": 0.5, "to": 2}}
X = np.linspace(0, 1, 21)


def profile(nu, wind):
    return np.expm1(wind * X / nu) / np.expm1(wind / nu)


class Layer(Study):
    def solver(self, before=""):
        self.write({"layer.py": SOLVER.format(log=self.root.parent / "runs", before=before)})

    def configure(self, runs, **changes):
        solver = {"command": "python -S layer.py {nu} {wind}", "output": "u.csv", "steady": True}
        experiment = {"solver": solver, "parameters": PARAMETERS, "runs": runs} | changes
        self.write(
            {"study.yaml": yaml.safe_dump({"experiment": "e", "experiments": {"e": experiment}})}
        )

    @property
    def solved(self):
        """The point of each time that the solver ran."""
        lines = (self.root.parent / "runs").read_text().splitlines()
        return [tuple(map(float, line.split())) for line in lines]

    def csv(self, name):
        return pd.read_csv(self.results / "sweeps/e" / name)

    @property
    def model(self):
        return swerom.load(self.results / "models/e/interpolated_r64.nc")


def layer(folder):
    study = Layer(folder / "study")
    study.solver()
    return study


@pytest.fixture
def study(tmp_path):
    return layer(tmp_path)


def true_error(model):
    random = np.random.default_rng(0)
    nus, winds = 0.05 * 20 ** random.random(200), random.uniform(0.5, 2, 200)
    truth = np.array(list(map(profile, nus, winds)))
    ours = model.predict(parameter={"nu": nus, "wind": winds}).u.values
    return np.linalg.norm(ours - truth) / np.linalg.norm(truth - truth.mean(axis=0))


def test_runs_are_added_past_a_failing_corner_until_the_target_is_met(study):
    study.solver("if nu < 0.08 and wind > 1.6: sys.exit('no convergence')")
    study.configure({"train": 6, "test": 2, "target_error": 0.02, "may_fail": 0.3, "batch": 3})
    output = study.run("sweep", "models").output
    assert "e: met the target of 0.02" in output and "which failed with exit code 1" in output
    assert len(set(study.solved)) == len(study.solved) > 8

    progress = study.csv("error_vs_runs.csv")
    assert progress.runs.tolist() == list(range(6, len(study.solved) - 1, 3))
    assert progress.stated.iloc[-1] < 0.02 <= progress.stated.iloc[:-1].min()
    (row,) = study.csv("errors.csv").query("method == 'interpolated'").itertuples()
    crashed = [(nu, wind) for nu, wind in study.solved if nu < 0.08 and wind > 1.6]
    failed = study.csv("runs.csv").dropna(subset="failure")
    assert sorted(zip(failed.nu, failed.wind, strict=True)) == sorted(crashed) != []
    assert all(f"nu = {nu:g}, wind = {wind:g}" in row.failed_runs for nu, wind in crashed)
    assert study.csv("error_vs_parameters.csv").failure.count() == len(crashed)
    assert "no convergence" in (study.root / failed.folder.iloc[0] / "swerom.log").read_text()

    with pytest.warns(swerom.SweromWarning, match="nearer to a failed run"):
        study.model.predict(parameter={"nu": 0.05, "wind": 2})
    study.model.predict(parameter={"nu": 1, "wind": 0.5})  # the config's range counts


@pytest.mark.slow
def test_no_run_is_repeated_and_nothing_but_the_config_steers(study, tmp_path):
    runs = {"train": 6, "test": 2, "target_error": 1e-4, "most": 9, "batch": 2}
    study.configure(runs)
    assert "did not meet the target of 0.0001: after 9 runs" in study.run("sweep").output
    assert "did not meet" in study.run("sweep").output and len(study.solved) == 11

    study.configure(runs | {"most": 40, "target_error": 0.02})
    assert "met the target of 0.02" in study.run("sweep").output
    study.configure(runs | {"most": 40, "target_error": 0.003})
    assert "met the target of 0.003" in study.run("sweep", "models").output
    assert len(set(study.solved)) == len(study.solved)
    assert 0.003 / 5 < true_error(study.model) < 0.003 * 1.5

    fresh = layer(tmp_path / "elsewhere")
    fresh.configure(runs | {"most": 40, "target_error": 0.003, "test": 3})
    fresh.run("sweep", "--cores", "1")
    trained = [each.csv("runs.csv").query("set == 'train'") for each in (study, fresh)]
    np.testing.assert_array_equal(*(each[["nu", "wind", "error"]] for each in trained))

    count = len(study.solved)
    assert "Spared" not in study.run("prune", "--config", "prune_runs=true").output
    assert study.run("sweep").ran == {}
    shutil.rmtree(study.results / "cache")
    assert "Spared all runs" in study.run("prune", "--config", "prune_runs=true").output
    study.run("sweep")
    assert len(study.solved) == count


@pytest.mark.slow
def test_a_kill_repeats_only_the_run_that_it_cut_off(study):
    hold = study.root.parent / "hold"
    hold.touch()
    count = f"len(open({str(study.root.parent / 'runs')!r}).readlines())"
    study.solver(f"while {count} > 8 and os.path.exists({str(hold)!r}): time.sleep(0.05)")
    study.configure({"train": 6, "target_error": 1e-4, "most": 12, "batch": 2, "may_fail": 0.5})
    process = study.start("sweep", "--cores", "1")
    eventually(lambda: (study.root.parent / "runs").exists() and len(study.solved) == 9)
    process.send_signal(signal.SIGKILL)
    process.communicate()
    hold.unlink()
    assert "left out" not in study.run("sweep").output
    assert len(study.solved) == 13 and len(set(study.solved)) == 12


@pytest.mark.slow
def test_points_that_were_picked_stay_when_the_code_picks_others(study):
    study.configure({"train": 5, "target_error": 1e-4, "most": 7, "batch": 2})
    study.run("sweep")
    (remembered,) = study.results.glob("runs/.added/*")
    remembered.write_text(json.dumps([{"nu": 0.5, "wind": 1.0}, {"nu": 0.25, "wind": 1.0}]))
    study.run("sweep")
    assert sorted(study.solved[7:]) == [(0.25, 1), (0.5, 1)]


@pytest.mark.slow
def test_a_rank_that_cannot_meet_the_target_ends_the_rounds(study):
    study.configure({"train": 6, "target_error": 0.01}, ranks=1)
    assert "Rank 1 alone leaves" in study.run("sweep").output and len(study.solved) == 6


@pytest.mark.slow
def test_variants_share_their_runs_and_a_file_can_be_asked_for(study):
    study.configure({"train": 6, "most": 12}, vary={"runs.target_error": [0.5, 1e-4]})
    study.run("results/models/e@runs.target_error=0.0001/interpolated_r64.nc")
    output = study.run("sweep", "panels", "diagnostics").output
    assert "met the target of 0.5: after 10 runs" in output and len(study.solved) == 12
    assert study.csv("error_vs_runs.csv").runs.tolist() == [6, 10, 6, 10, 12]


@pytest.mark.slow
def test_a_built_in_flow_may_have_a_target_too(study):
    flow = {"flow": "shear", "grid": 12, "time": {"train": 1}, "solver": None}
    flow["parameters"] = {"latitude": {"from": "30deg", "to": "60deg"}}
    study.configure({"train": 3, "target_error": 1e-6, "most": 5, "batch": 2}, ranks=20, **flow)
    study.run("sweep")
    first, second = study.csv("error_vs_runs.csv").stated
    assert second < first


FAULTS = {
    "sys.exit(3)": "failed with exit code 3",
    "sys.exit()": "wrote no u.csv",
    "open('u.csv', 'w').write('x,u'); sys.exit()": "wrote nothing of use",
    "value = lambda x: math.nan if x > 0.5 else x": "wrote NaN where other runs have values",
    "value = lambda x: 1e30 * x": "ended over 1e+10 times as large",
}


@pytest.mark.slow
def test_each_kind_of_failure_is_left_out_and_tried_again_only_when_asked(study):
    flaky = study.root.parent / "flaky"
    flaky.touch()
    points = [{"nu": nu / 10, "wind": 1 + nu % 3 / 2} for nu in range(1, 11)]
    faults = (f"    if nu == {nu / 10}: {fault}" for nu, fault in enumerate(FAULTS, start=2))
    study.solver("\n".join([f"if os.path.exists({str(flaky)!r}):", *faults]))
    study.configure({"train": points, "may_fail": 0.4})
    assert "5 of 10 runs have failed" in study.run("sweep", fails=True).output

    study.configure({"train": points, "may_fail": 0.5})
    study.run("sweep")
    failed = study.csv("runs.csv").dropna(subset="failure")
    assert all(map(str.startswith, failed.failure, FAULTS.values())) and len(failed) == 5
    flaky.unlink()
    assert study.run("sweep").ran == {} and len(study.solved) == 10

    study.run("sweep", "--config", "retry_failed=true")
    assert study.csv("runs.csv").failure.count() == 3 and len(study.solved) == 12
    for folder in failed.folder[3:]:
        shutil.rmtree(study.root / folder)
    study.run("sweep")
    assert study.csv("runs.csv").failure.count() == 1 and len(study.solved) == 14
    study.run("sweep", "--forcerun", "solve")
    assert study.csv("runs.csv").failure.count() == 0 and len(study.solved) == 24


@pytest.mark.slow
def test_without_may_fail_the_error_names_it_and_no_earlier_table_stays(study):
    study.solver("if nu == 0.9: sys.exit('no convergence')")
    points = [{"nu": nu, "wind": 1} for nu in (0.1, 0.2, 0.3, 0.4, 0.9)]
    study.configure({"train": points[:-1]})
    study.run("sweep")
    study.configure({"train": points})
    output = study.run("sweep", fails=True).output
    assert "no convergence" in output and "runs.may_fail" in output
    assert [path.name for path in study.results.glob("sweeps/e/*")] == ["outdated"]
    assert len(study.csv("outdated/runs.csv")) == 8
    study.configure({"train": points, "may_fail": "20%"})
    study.run("sweep")
    assert not (study.results / "sweeps/e/outdated").exists()


@pytest.mark.slow
def test_a_run_that_timed_out_is_tried_again_when_it_gets_more_time(study):
    study.solver("if nu == 0.4: time.sleep(3)")
    points = [{"nu": nu / 10, "wind": 1} for nu in range(1, 6)]
    for limit, count, failed in (("2s", 5, 1), ("1.5s", 5, 1), ("1min", 6, 0)):
        solver = {
            "command": "python -S layer.py {nu} {wind}",
            "output": "u.csv",
            "time_limit": limit,
        }
        study.configure({"train": points, "may_fail": 0.2}, solver=solver, steady=True)
        study.run("sweep")
        assert (len(study.solved), study.csv("runs.csv").failure.count()) == (count, failed)


MODULE = """\
import swerom.bundle, yaml

module swe:
    snakefile: str(swerom.bundle.SNAKEFILE)
    config: yaml.safe_load(open("study.yaml"))

use rule * from swe as swe_*

rule mine:
    default_target: True
    input: "results/models/e/interpolated_r64.nc"
    output: touch("done")
"""


@pytest.mark.slow
def test_as_a_module_it_goes_on_from_the_runs_that_exist(study):
    runs = {"train": 4, "target_error": 1e-4, "batch": 2}
    study.configure(runs | {"most": 6})
    study.run("snapshots")
    study.configure(runs | {"most": 8})
    study.write({"Snakefile": MODULE})
    command = [sys.executable, "-m", "snakemake", "--cores", "2", "--force-use-threads"]
    subprocess.run(command, cwd=study.root, check=True, capture_output=True)
    assert (study.root / "done").exists() and len(study.solved) == 8


@pytest.mark.slow
def test_it_says_if_the_test_runs_disagree(study):
    study.solver("if nu == 0.3: value = lambda x: -x")
    study.configure({"train": 15, "test": [{"nu": 0.3, "wind": 1}], "target_error": 0.2})
    assert "The test runs disagree" in study.run("sweep").output and len(study.solved) == 16


@pytest.mark.slow
def test_whole_numbers_run_out_and_a_value_between_them_warns(study):
    parameters = {"nu": 0.5, "wind": {"from": 1, "to": 6, "whole": True}}
    study.configure({"train": 4, "target_error": 1e-30}, parameters=parameters)
    assert "No other point is left" in study.run("models").output
    assert sorted(study.solved) == [(0.5, wind) for wind in range(1, 7)]
    with pytest.warns(swerom.SweromWarning, match="only whole numbers for wind"):
        study.model.predict(parameter=2.5)
