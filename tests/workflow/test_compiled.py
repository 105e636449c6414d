import subprocess
import sys

from tests.project import checkout

KERNEL = """
from swerom.reduction.compiled import kernel

@kernel
def is_nan(x):
    return x != x

print(is_nan(float("nan")))
"""


def test_new_flags_make_new_machine_code(tmp_path):
    project = checkout(tmp_path)
    (script := project.root / "kernel.py").write_text(KERNEL)

    def answer():
        return subprocess.check_output([sys.executable, script], env=project.environment).strip()

    assert answer() == b"True"
    project.edit("src/swerom/reduction/compiled.py", '"contract"', '"contract", "nnan"')
    assert answer() == b"False"
