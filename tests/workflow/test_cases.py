"""A solver as a case folder with steps; its cores; and a user's runs, steady or in one file."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml

import swerom
from tests.samples import distance, wave
from tests.workflow.solvers import Study, script

BINARY = b"\x00\x01{{ unknown }}{{ n }}\xff"
DECK = b"caf\xe9 {{n}} {{ how }}\r\nint a[1][2] = {{1, 2}}; $x {n} {{ tasks }}"


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path / "study")


def configure(study, **experiment):
    study.write(
        {"study.yaml": yaml.safe_dump({"experiment": "e", "experiments": {"e": experiment}})}
    )


def test_templates_are_filled_in_and_steps_run_in_turn(study):
    study.write({"case/first": "{{ n }}", "solve.sh": script('write "$(cat mesh)" run.csv')})
    study.write({"case/large": "{{ n }} {{ unknown }}"})
    (study.root / "case/deck").write_bytes(DECK)
    (study.root / "case/mesh.bin").write_bytes(BINARY)
    steps = ["cp case/first mesh", ["cp", "-r", "case", "seen"], "./solve.sh"]
    configure(
        study,
        solver={"steps": steps, "templates": "case", "shared": "case/large", "output": "run.csv"},
        parameters={"n": {"from": 2, "to": 3, "whole": True}, "how": {"choices": ["a/b $c"]}},
        runs={"train": 2},
        ranks=1,
    )
    before = study.own_files()
    study.snapshots()
    assert study.own_files() == before
    for run in study.runs("e"):
        n = pd.read_csv(run / "run.csv").u[0]
        expected = b"caf\xe9 %d a/b $c\r\nint a[1][2] = {{1, 2}}; $x {n} 1" % n
        assert (run / "seen/deck").read_bytes() == expected
        assert (run / "seen/mesh.bin").read_bytes() == BINARY
        assert (run / "seen/large").read_text() == "{{ n }} {{ unknown }}"
    assert sorted(pd.read_csv(run / "run.csv").u[0] for run in study.runs("e")) == [2, 3]


@pytest.mark.slow
def test_a_failed_step_ends_the_run_and_the_limit_holds_for_all_together(study):
    study.write({"after.sh": script("touch after; write 1 run.csv")})
    study.solvers(
        fails={"steps": ["true", "false", "./after.sh"]},
        slow={"steps": ["sleep 1.5", "sleep 1.5", "./after.sh"], "time_limit": "2.5s"},
    )
    output = study.snapshots(fails=True).output
    assert "failed with exit code 1 in step 2 (false)" in output
    assert "time limit of 2.5 s in step 2 (sleep)" in output
    assert not list(study.results.rglob("after"))


@pytest.mark.slow
@pytest.mark.parametrize(("cores", "threads"), [(6, 3), (4, 2), (1, 1)])
def test_each_task_gets_its_share_of_the_cores_and_fewer_is_told(study, cores, threads):
    study.write({"solve.sh": script('write "$1$2$OMP_NUM_THREADS" run.csv')})
    study.solvers(e={"command": "./solve.sh {tasks} {threads}", "tasks": 2, "threads": 3})
    output = study.snapshots("--cores", str(cores)).output
    assert study.first("e") == int(f"2{threads}{threads}")
    assert (f"2 tasks of {threads} thread" in output) == (threads < 3)


@pytest.mark.slow
def test_a_cluster_is_asked_for_tasks_and_for_less_than_a_day(study):
    study.solvers(mpi={"command": "a", "tasks": 8, "threads": 2}, plain={"command": "b"})
    output = study.snapshots("--dry-run", "--cores", "4").output
    asked = re.findall(r"experiment=(\w+).*\n(?:.*\n)*? +resources: (.*runtime=1430.*)", output)
    resources = {name: set(text.split(", ")) for name, text in dict(asked).items()}
    assert {"tasks=8", "cpus_per_task=2", "mpi=srun"} <= resources["mpi"]
    assert "tasks=1" in resources["plain"] and "mpi=srun" not in resources["plain"]


NUS = [0.02, 0.04, 0.06, 0.08, 0.1, 0.12]


@pytest.mark.slow
@pytest.mark.parametrize("steady", [False, True])
@pytest.mark.parametrize("parameters", ["nu", "design.csv"])
def test_one_file_may_hold_all_runs_and_gives_the_model_of_fit(study, steady, parameters):
    study.write({"design.csv": "nu\n" + "\n".join(map(str, NUS))})
    runs = xr.concat([wave(nu) for nu in NUS], pd.Index(NUS, name="nu"))
    runs.to_netcdf(study.root / "all.nc")
    snapshots = {"files": "all.nc", "parameters": parameters, "steady": steady}
    configure(study, snapshots=snapshots, ranks=5, interpolated=True)
    study.run("sweep", "models", "diagnostics", "archive")
    ours = swerom.load(study.results / "models/e/interpolated_r5.nc").predict(parameter=0.07)
    assert distance(ours.u, wave(0.07).values[-1] if steady else wave(0.07).values) < 1e-3
    direct = swerom.fit(runs, parameters="nu", steady=steady, form="interpolated", rank=5)
    assert distance(ours.u, direct.predict(parameter=0.07).u.values) < 1e-6


@pytest.mark.slow
def test_a_solver_may_give_just_a_few_numbers_over_a_choice(study):
    code = "import sys; n = float(sys.argv[1]); s = len(sys.argv[2]); print('drag,lift', file=f);"
    code = f"f = open('out.csv', 'w'); {code} print(1e6 * s * n, n**2 / s, sep=',', file=f)"
    study.write({"forces.py": code})
    configure(
        study,
        solver={"command": "python forces.py {n} {how}", "output": "out.csv", "steady": True},
        parameters={"n": {"from": 1, "to": 2}, "how": {"choices": ["a", "bb", "cccc"]}},
        runs={"train": 18, "test": 2},
    )
    study.run("sweep", "models", "diagnostics", "panels")
    model = swerom.load(study.results / "models/e/interpolated_r64.nc")
    result = model.predict(parameter={"n": 1.5, "how": "bb"})
    np.testing.assert_allclose([result.drag, result.lift], [3e6, 1.125], 1e-2)
    assert set(pd.read_csv(study.results / "sweeps/e/runs.csv").how) == {"a", "bb", "cccc"}
