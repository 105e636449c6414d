"""`swerom run`, in a user's folder."""

import pytest

from tests.project import SMOKE

SWEROM = {"command": ("-P", "-m", "swerom", "run")}
CONFIG = "# größer\nexperiment: shear\nranks: 5\n"


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_a_config_is_read_as_saved_beside_a_users_own_modules(project, encoding):
    (project.root / "random.py").write_text("raise SystemExit('the wrong module')")
    (project.root / "saved.yaml").write_text(CONFIG, encoding=encoding)
    output = project.run("sweep", "-n", *SMOKE, "saved.yaml", **SWEROM).output
    assert "experiment=shear" in output and "rank=5" in output


def test_a_fault_of_syntax_is_located(project):
    (project.root / "bad.yaml").write_text("experiment: shear\nranks: [4\npod: true\n")
    output = project.run("--configfile=bad.yaml", fails=True, **SWEROM).output
    assert output.startswith("error: bad.yaml, line 3: ") and "from line 2" in output
