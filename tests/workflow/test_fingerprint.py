"""A key follows all the code behind a result."""

import ast
import subprocess
import sys

import pytest

from swerom.bundle import ROOT
from swerom.workflow.source_code import _imported, code_digest, dependencies


@pytest.mark.parametrize("name", ["simulate", "fit", "figures", "export"])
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


PLAIN = """\
def solve(matrix, value=1e-3):
    return matrix * value


class Empty:
    pass
"""
DOCUMENTED = '''\
"""A module."""
def solve(
    matrix,  # the data
    value = 0.001,
):
    """Scales it."""
    return (matrix
            * value)
class Empty:
    "Nothing."
'''


def test_only_what_code_does_counts(tmp_path):
    def digest_of(text, encoding="utf-8", newline="\n"):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.py"
        path.write_text(text, encoding, newline=newline)
        return code_digest(path)

    assert digest_of(PLAIN) == digest_of(DOCUMENTED) == digest_of(PLAIN, "utf-8-sig", "\r\n")
    edits = [("1e-3", "1e-4"), ("*", "/"), ("return ", ""), ("pass", "text = 'Nothing.'")]
    digests = {digest_of(PLAIN.replace(old, new)) for old, new in edits}
    assert len(digests - {digest_of(PLAIN)}) == len(edits)


def test_a_users_package_is_followed_through_its_relative_imports(tmp_path):
    (tmp_path / "helpers").mkdir()
    (tmp_path / "mine.py").write_text("import helpers")
    (tmp_path / "helpers/__init__.py").write_text("from . import first\nfrom .second import f")
    for name in ("first", "second", "unused"):
        (tmp_path / f"helpers/{name}.py").touch()
    files, _ = dependencies(tmp_path / "mine.py")
    assert {file.stem for file in files} == {"mine", "__init__", "first", "second"}
