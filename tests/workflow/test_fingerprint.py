"""A key follows all the code behind a result."""

import ast
import subprocess
import sys

import pytest

from swerom.bundle import ROOT
from swerom.files.users_code import code_named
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
    edits.append(("pass", "print('Nothing.')"))
    digests = {digest_of(PLAIN.replace(old, new)) for old, new in edits}
    assert len(digests - {digest_of(PLAIN)}) == len(edits)


def test_a_users_packages_are_followed_however_they_import(tmp_path):
    used = {
        "mine.py": "import outer.inner.leaf\ndef run():\n    import late",
        "outer/__init__.py": "from . import first\nfrom .second import f",
        "outer/first.py": "from bare.constants import GAIN",
        "outer/second.py": "import beside",
        "outer/inner/__init__.py": "",
        "outer/inner/leaf.py": "from ..third import g",
        "outer/third.py": "",
        "bare/constants.py": "",
        "beside.py": "",
        "late.py": "",
    }
    for name, text in {**used, "unused.py": "", "outer/beside.py": ""}.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    files, _ = dependencies(tmp_path / "mine.py")
    assert files == {tmp_path / name for name in used}


def test_packages_of_one_name_in_two_folders_are_kept_apart(tmp_path):
    for name in "ab":
        (tmp_path / name / "helpers").mkdir(parents=True)
        (tmp_path / name / "helpers/constants.py").write_text(f"NAME = {name!r}")
        (tmp_path / name / "mine.py").write_text("from helpers.constants import NAME")
    assert [code_named(f"{tmp_path / name}/mine.py:NAME") for name in "ab"] == ["a", "b"]
