"""A key follows all the code behind a result."""

import ast
import subprocess
import sys

import pytest

from swerom.bundle import ROOT
from swerom.workflow.fingerprint import _imported, dependencies


@pytest.mark.parametrize("name", ["simulate", "fit", "plot_fields", "export"])
def test_a_script_depends_on_all_the_code_that_it_loads(name):
    path = ROOT / "scripts" / f"{name}.py"
    script = f"""
import runpy, sys
runpy.run_path({str(path)!r})
print(*(m.__file__ for name, m in sys.modules.items() if name.startswith("swerom")), sep="\\n")
"""
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()
    files, libraries = dependencies(path)
    assert set(loaded) <= set(map(str, files)) and any("files/__init__" in f for f in loaded)
    assert {"numpy", "cftime"} <= libraries


def test_imports_are_found_at_any_depth():
    source = """
try:
    import a
except ImportError:
    import b
if x:
    from c import d
def f():
    with y:
        import e
if TYPE_CHECKING:
    import never
"""
    assert list(_imported(ast.parse(source).body)) == ["a", "b", "c", "c.d", "e"]


def test_planning_and_help_load_no_numerics():
    planning = ["config.selections", "jobs", "console.results"]
    modules = ", ".join(["swerom.cli", *(f"swerom.workflow.{name}" for name in planning)])
    script = f"import sys, {modules}; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
