"""A solver works on copies, and its runs are repeated just when what it can read has changed."""

import os
import shutil
import sys
import venv

import h5py
import pytest
import yaml

from tests.workflow.solvers import Study, script

PYTHON = """\
import sys
from pathlib import Path
from helper import tens

here = Path(__file__).parent
hundreds = int((here / "tables" / "hundreds.txt").read_text())
notes = "notes.txt"
(here / notes).write_text((here / notes).read_text() + ", overwritten")
Path("case").mkdir()
rows = (f"{t},{hundreds + tens + int(sys.argv[1]) + t},{t * t}\\n" for t in range(8))
Path(sys.argv[2]).write_text("time,u,v\\n" + "".join(rows))
"""


@pytest.fixture
def study(tmp_path):
    (tmp_path / "a project").mkdir()
    return Study(tmp_path / "a project")


def test_each_run_has_its_own_copies_and_an_edit_to_any_of_them_repeats_it(study):
    fill = 'sed "s/@N@/$1/" "$2/deck" > new; cat new > "$2/deck"'
    study.write(
        {
            "fill.sh": script(f'{fill}\nwrite $(($(cat "$2/deck") + $(cat "$2"/mesh/*))) "$3"'),
            "case/deck": "@N@",
            "meshes/size": "10",
            "run.csv": "precious",
            "solver.py": PYTHON,
            "helper.py": "from deeper import tens",
            "deeper/__init__.py": "tens = 10",
            "tables/hundreds.txt": "100",
            "notes.txt": "mine",
            "../tools/far.sh": script(
                'write $(($(cat "${2#*=}" "$(dirname "$0")/../data/sign") + $1)) run.csv\n'
                'for file in "${2#*=}" "$3" "$4" ../data/sign; do echo spoiled > "$file"; done'
            ),
            "../data/sign": "+ 0",
            "../data/size2": "30",
            "../data/absolute": "mine",
        }
    )
    (study.root / "case/mesh").symlink_to("../meshes")
    (study.root / "case/loop").symlink_to("..")
    absolute = [str(study.root.parent / "data/absolute"), str(study.root / "new.txt")]
    study.solvers(
        points=(2, 3),
        template={"command": "./fill.sh {n} case ./run.csv"},
        python={"command": [sys.executable, "solver.py", "{n}", "{output}"], "files": "solver.py"},
        far={
            "command": ["../tools/far.sh", "{n}", "--size=../data/size{n}", *absolute],
            "files": "../data/sign",
        },
    )
    study.write({"../data/size3": "40"})
    before = study.own_files()
    assert study.snapshots().ran["solve"] == 6
    assert study.own_files() == before
    found = {name: [study.first(name, n) for n in (2, 3)] for name in ("template", "python", "far")}
    assert found == {"template": [12, 13], "python": [112, 113], "far": [32, 43]}
    kept = {path.name for path in study.runs("python")[0].rglob("*")}
    assert kept == {"run.csv", "notes.txt", "swerom.json"}

    study.write({"meshes/size": "20", "deeper/__init__.py": "tens = 20", "../data/size3": "50"})
    assert study.snapshots().ran["solve"] == 5
    found = {name: [study.first(name, n) for n in (2, 3)] for name in found}
    assert found == {"template": [22, 23], "python": [122, 123], "far": [32, 53]}


@pytest.mark.slow
def test_what_repeats_a_run_and_what_does_not(study, tmp_path):
    body = 'write $(($1 + $2 + $(cat case/a/x 2>/dev/null || echo 0))) "$3"'
    study.write({"s.sh": script(body), "case/a/x": "10", "case/z": ""})
    solver = {"command": "sh s.sh {n} 0 {output}", "files": ["s.sh", "case"]}

    def outcome():
        return study.snapshots().ran.get("solve", 0), study.first("e")

    study.solvers(e=solver)
    assert outcome() == (1, 12)
    (study.root / "case/a").rename(study.root / "case/b")
    assert outcome() == (1, 2)
    study.edit("s.sh", "$1 + $2", "$1 + $2 + 100")
    assert outcome() == (1, 102)
    solver["command"] = "sh s.sh {n} 1000 {output}"
    study.solvers(e=solver)
    assert outcome() == (1, 1102)

    study.write({"unread.txt": "", "run.csv": "of a run by hand"})
    (study.root / "s.sh").touch()
    study.solvers(e=solver | {"files": "s.sh", "shared": "case", "time_limit": "1h"})
    study.root = study.root.rename(tmp_path / "moved")
    assert outcome() == (0, 1102)


@pytest.mark.slow
def test_verify_fails_once_a_linked_folder_has_changed(study):
    study.write({"s.sh": script("write $(cat case/mesh/size) run.csv"), "meshes/size": "1"})
    (study.root / "case").mkdir()
    (study.root / "case/mesh").symlink_to("../meshes")
    study.solvers(e={"command": "sh s.sh", "files": "case"})
    study.edit("s.sh", "$(($1 + t))", "$((t * t * t % (7 + $1)))")
    config = yaml.safe_load((study.root / "study.yaml").read_text())
    config["experiments"]["e"] |= {
        "reference": "e.csv",
        "vary": {"runs.seed": [20240101, 20240102]},
    }
    study.write({"study.yaml": yaml.safe_dump(config)})
    study.run("freeze")
    assert "All 4 numbers" in study.run("verify").output
    study.write({"meshes/size": "4"})
    assert "runs.seed=20240102 projection rank 1: train" in study.run("verify", fails=True).output


XDMF = """\
import os, sys
import h5py, numpy as np

assert sys.argv[1] == "0.5" and os.environ["PWD"] == os.getcwd()
beside_output = os.path.join(os.path.dirname(sys.argv[2]), "u.h5")
with h5py.File(os.path.join(os.environ["PWD"], "u.h5"), "w") as file:
    for t in range(8):
        file[str(t)] = np.arange(3.0) * t + 7
item = '<DataItem Format="HDF" Dimensions="{}">{}</DataItem>'.format
steps = "".join(
    f'''<Grid><Time Value="{t}"/><Topology TopologyType="Polyvertex" NumberOfElements="3"/>
    <Geometry GeometryType="XY">{item("3 2", sys.argv[3] + ":/points")}</Geometry>
    <Attribute Name="u" Center="Node">{item(3, f"{beside_output}:/{t}")}</Attribute></Grid>'''
    for t in range(8)
)
grid = f'<Grid GridType="Collection" CollectionType="Temporal">{steps}</Grid>'
open(sys.argv[2], "w").write(f"<Xdmf><Domain>{grid}</Domain></Xdmf>")
"""


@pytest.mark.slow
def test_a_value_stays_a_value_and_the_paths_that_an_output_holds_stay_valid(study):
    study.write({"s.py": XDMF, "0.5/U": "as OpenFOAM leaves it", "../far.txt": ""})
    with h5py.File(study.root / "mesh.h5", "w") as file:
        file["points"] = [[0.0, 0], [1, 0], [0, 1]]
    solver = {"command": [sys.executable, "s.py", "{n}", "{output}", "mesh.h5"], "output": "u.xdmf"}
    study.solvers(
        points=[0.5],
        copied=solver,
        shared=solver | {"shared": "mesh.h5", "files": "../far.txt"},
    )
    study.snapshots()
    shutil.rmtree(study.results / "cache")
    study.write({"0.5/U": "no part of any run"})
    assert "solve" not in study.snapshots().ran
    assert study.first("copied", 0.5) == study.first("shared", 0.5) == 7


@pytest.mark.slow
def test_programs_that_need_their_surroundings_run_in_place(study, tmp_path):
    venv.create(study.root / "env", symlinks=True)
    (site,) = study.root.glob("env/lib/*/site-packages")
    study.write(
        {"solver.py": PYTHON, site / "helper.py": "tens = 10", "tables/hundreds.txt": "100"}
    )
    study.write({"s.sh": script('[ -f "$(dirname "$3")/library" ]; write "$1" "$2"')})
    launcher = script('write "$(cat "$(dirname "$0")/../share/first")" run.csv')
    study.write({"notes.txt": ""})
    study.write({"build/library": "", "../app/bin/solve": launcher, "../app/share/first": "9"})
    shutil.copy("/bin/sh", study.root / "build/shell")
    (tmp_path / "scratch").mkdir()
    beside_program = 'echo spoiled > "$(dirname "$0")/library"; . ./s.sh'
    study.solvers(
        python={"command": "env/bin/python solver.py {n} {output}"},
        compiled={"command": f"build/shell s.sh {{n}} {{output}} build/shell {tmp_path}/scratch"},
        launcher={"command": f"{tmp_path}/app/bin/solve"},
        listed={
            "command": [
                "build/shell",
                "-c",
                beside_program,
                "build/shell",
                "{n}",
                "{output}",
                "build/shell",
            ],
            "files": ["build", "s.sh"],
        },
    )
    assert f"the folder {tmp_path}/scratch is used in place" in study.snapshots().output
    names = ("python", "compiled", "launcher", "listed")
    assert [study.first(name) for name in names] == [112, 2, 9, 2]
    assert (study.root / "build/library").read_text() == ""

    (study.root / "env/bin/python").unlink()
    study.write({"env/bin/python": "#!/bin/false\nan upgrade"})
    with (study.root / "build/shell").open("ab") as file:
        file.write(b"rebuilt")
    study.write({"../app/bin/solve": f"{launcher}# edited"})
    study.snapshots()
    assert [len(study.runs(name)) for name in names] == [1, 2, 2, 2]


@pytest.mark.slow
def test_a_write_by_an_absolute_path_or_a_lacking_file_is_an_error_with_a_way_out(study):
    study.write(
        {
            "writes.sh": script(f"echo more >> '{study.root}/deck'; write 1 run.csv"),
            "reads.sh": script("cat unlisted"),
            "idle.sh": script(""),
            "deck": "",
            "unlisted": "",
            "out/run.csv": "of a run by hand",
            "table.csv": "an input",
        }
    )
    study.solvers(
        writes={"command": "sh writes.sh", "files": "deck"},
        reads={"command": "sh reads.sh"},
        old={"command": "sh idle.sh out", "output": "out/run.csv"},
        pattern={"command": "sh idle.sh table.csv", "output": "*.csv"},
    )
    output = study.snapshots(fails=True).output
    assert "deck: changed while the workflow ran" in output and "by an absolute path" in output
    assert "add it to solver.files" in output
    assert "wrote no run.csv" in output and "wrote no *.csv" in output
    assert not list(study.results.glob("runs/*/*/swerom.json"))


@pytest.mark.slow
def test_a_shared_mesh_is_one_copy_and_a_run_that_writes_to_it_spoils_no_other(study):
    body = f"""
    wait_for() {{ until [ -e "{study.root}/results/$1" ]; do sleep 0.05; done; }}
    if [ "$1" = 6 ]; then touch '{study.root}/results/began'; wait_for wrote; fi
    if [ "$1" = 4 ]; then
      wait_for began; chmod u+w case/mesh; echo 99 > case/mesh; rm case/mesh
      touch '{study.root}/results/wrote'
    fi
    ls -i case/mesh > inode || true
    touch case/new
    write $(($(cat case/mesh || echo 0) + $1)) run.csv"""
    study.write({"s.sh": script(body), "case/mesh": "10"})
    solver = {"command": "sh s.sh {n}", "files": "case", "shared": "case/mesh"}
    study.solvers(points=(2, 3), e=solver)
    study.snapshots()
    (inode,) = {int((run / "inode").read_text().split()[0]) for run in study.runs("e")}
    assert inode != (study.root / "case/mesh").stat().st_ino
    assert not list(study.results.glob("runs/**/mesh"))

    study.solvers(points=(2, 3, 4, 6), e=solver | {"time_limit": "2min"})
    before = study.own_files()
    output = study.snapshots("--cores", "2", fails=True).output
    for n in (4, 6):
        assert f"n = {n} is not kept: this run or another wrote to case/mesh" in output
    assert study.own_files() == before and len(study.runs("e")) == 2
    study.solvers(points=(2, 3, 5), e=solver)
    study.snapshots()
    assert [study.first("e", n) for n in (2, 3, 5)] == [12, 13, 15]


@pytest.mark.slow
@pytest.mark.parametrize("flags", [(), ("--forceall",)])
def test_delete_all_output_spares_the_runs_and_says_so(study, flags):
    study.write({"s.sh": script("write 1 run.csv")})
    study.solvers(e={"command": "sh s.sh"})
    study.snapshots()
    assert "spares the runs" in study.snapshots("--delete-all-output", *flags).output
    ran = study.snapshots().ran
    assert "solve" not in ran and ran["ingest"] == 1


SETTINGS = """\
import sys
from pathlib import Path

files = [Path(__file__).parent.parent / "settings.ini", Path(__file__).with_suffix(".ini")]
first = sum(int(file.read_text()) for file in files if file.exists())
rows = (f"{t},{first + t},{t * t}\\n" for t in range(8))
Path(sys.argv[1]).write_text("time,u,v\\n" + "".join(rows))
"""


@pytest.mark.slow
def test_files_that_are_reached_in_roundabout_ways_are_copied_and_in_the_key(study, tmp_path):
    study.root = tmp_path / "project"
    allrun = script('cd "${0%/*}"; sed -i "s/N/$1/" ./deck; write "$(cat ./deck)" "$2"')
    study.write({"src/s.py": SETTINGS, "settings.ini": "10", "src/s.ini": "1"})
    study.write({"../case/Allrun": allrun, "../case/deck": "1N", "deck": "1N"})
    study.write({"s.sh": script('write "$(cat "${1#*:}/first")" run.csv'), "b/first": "10"})
    study.write({"bin/python": "#!/bin/false\n", "bin/solve": script("write 10 run.csv")})
    line = f"sed -i s/N/{{n}}/ {study.root}/deck; sh ./write.sh $(cat {study.root}/deck)"
    study.write({"write.sh": script("write $1 run.csv")})
    study.solvers(
        settings={"command": [sys.executable, "src/s.py", "{output}"]},
        foreign={"command": f"{tmp_path}/case/Allrun {{n}} {{output}}"},
        line={"command": ["sh", "-c", line]},
        search={"command": f"sh s.sh {study.root}/a:{study.root}/b"},
        own={"command": "bin/solve"},
    )
    names = ("settings", "foreign", "line", "search", "own")
    before = study.own_files()
    study.snapshots()
    assert [study.first(name) for name in names] == [11, 12, 12, 10, 10]
    assert study.own_files() == before
    study.write({"settings.ini": "20", "../case/deck": "2N", "deck": "2N", "b/first": "20"})
    study.edit("bin/solve", "write 10", "write 20")
    study.snapshots()
    assert [study.first(name) for name in names] == [21, 22, 22, 20, 20]


@pytest.mark.slow
def test_a_space_in_the_projects_path_does_not_split_a_shell_line(study):
    study.write({"s.sh": script("write $1 run.csv")})
    study.solvers(e={"command": ["sh", "-c", "sh ./s.sh {n}"]})
    study.snapshots()
    assert study.first("e") == 2


@pytest.mark.slow
def test_a_case_folder_may_be_the_output_and_an_editor_may_open_its_files(study):
    body = f"touch '{study.root}/case/.deck.swp'; write $(cat case/deck) case/run.csv"
    study.write({"s.sh": script(body), "case/deck": "7"})
    study.solvers(e={"command": "sh s.sh", "files": "case", "output": "case"})
    study.snapshots()
    assert study.first("e") == 7 and "solve" not in study.snapshots().ran


@pytest.mark.slow
def test_a_run_is_repeated_when_asked_and_only_then(study):
    study.write({"s.sh": script('write "$1" run.csv')})
    study.solvers(points=(2, 3), e={"command": "sh s.sh {n}"})
    study.snapshots()
    shutil.rmtree(study.runs("e")[0])
    shutil.rmtree(study.results / "cache")
    assert study.snapshots().ran["solve"] == 1
    study.solvers(points=(2, 3), renamed={"command": "sh s.sh {n}"})
    assert "solve" not in study.snapshots("--forcerun", "ingest").ran
    assert study.snapshots("--forcerun", "solve").ran["solve"] == 2


@pytest.mark.slow
def test_freeze_replaces_nothing_but_a_reference(study):
    study.write({"s.sh": script("write 1 run.csv")})
    study.solvers(e={"command": "sh s.sh", "files": "."})
    study.edit("study.yaml", "ranks: 1", "ranks: 1\n    reference: s.sh")
    before = study.own_files()
    output = " ".join(study.run("freeze", fails=True).output.split())
    assert "s.sh: is no reference" in output and "each freeze repeats every run" in output
    assert study.own_files() == before


EARLIER_FILES = {
    "s.sh": script('write "$1" run.csv'),
    "case/a/x": "1",
    "case/z": "2",
    "moved/a/x": "3",
    "linked/y": "4",
    "meshes/size": "5",
    "deck": "6",
}
# By experiment: the solver, and the key that swerom 0.1.0 (7bec364) gave its run at n = 2.
EARLIER = {
    "plain": ({"command": "sh s.sh {n}", "files": ["s.sh", "deck"]}, "811263542851"),
    "folder": ({"command": "sh s.sh {n}", "files": ["s.sh", "case"]}, "52aeeacfbba5"),
    "moved": ({"command": "sh s.sh {n}", "files": ["s.sh", "moved"]}, "9a2b3a97e74d"),
    "linked": ({"command": "sh s.sh {n}", "files": ["s.sh", "linked"]}, "10653452b2d8"),
    "unlisted": ({"command": "sh s.sh {n} deck", "files": ["s.sh"]}, "e8974813a896"),
    "empty": ({"command": "sh s.sh {n} ./run.csv", "files": ["s.sh"]}, "983e1bbf98d8"),
}


def as_the_earlier_release_left_it(study):
    """Its runs begin with 77, which tells them from runs that were repeated."""
    study.write(EARLIER_FILES)
    (study.root / "linked/mesh").symlink_to("../meshes")
    study.solvers(**{name: solver for name, (solver, _) in EARLIER.items()})
    rows = "".join(f"{t},{77 + t},{t * t}\n" for t in range(8))
    for name, (_, key) in EARLIER.items():
        run = f"results/runs/{name}/n=2-{key}"
        study.write({f"{run}/swerom.json": '{"command": [], "parameters": {"n": 2.0}}'})
        if name != "empty":  # that solver wrote through a link, which was then removed
            study.write({f"{run}/run.csv": f"time,u,v\n{rows}"})
    (study.root / "moved/a").rename(study.root / "moved/b")
    later = (study.root / "moved").stat().st_mtime + 10  # than the run, however coarse the clock
    os.utime(study.root / "moved", (later, later))


def test_runs_of_the_earlier_release_are_kept_unless_they_may_be_stale(study):
    as_the_earlier_release_left_it(study)
    assert study.snapshots().ran["solve"] == 4
    assert [name for name in EARLIER if study.first(name) == 77] == ["plain", "folder"]
    # Later releases must find this one in their turn.
    assert [run.name for run in study.runs("folder")] == ["n=2-d033b97e83e0"]


@pytest.mark.slow
def test_a_dry_run_counts_on_earlier_runs_and_prune_keeps_them(study):
    as_the_earlier_release_left_it(study)
    only = ("--config", "experiment=folder")
    before = study.runs("folder")
    assert "rule solve" not in study.snapshots("--dry-run", *only).output
    assert study.runs("folder") == before
    study.run("prune", *only, "prune_runs=true")
    (study.root / "case/an editor's file").touch()
    (study.root / "case/an editor's file").unlink()
    assert "solve" not in study.snapshots(*only).ran and study.first("folder") == 77
