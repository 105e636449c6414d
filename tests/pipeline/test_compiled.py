import subprocess
import sys

from tests.project import checkout

KERNEL = """
from swerom.compiled import kernel

@kernel
def is_nan(x):
    return x != x

print(is_nan(float("nan")))
"""
PREPARE = """
import contextlib, os
from swerom.pipeline.nursery import for_numerics

for_numerics()
with contextlib.suppress(ChildProcessError):  # raised once its forked compiler has ended
    os.wait()
"""


def test_new_flags_make_new_machine_code(tmp_path):
    project = checkout(tmp_path)
    (script := project.root / "kernel.py").write_text(KERNEL)

    def answer():
        return subprocess.check_output([sys.executable, script], env=project.environment).strip()

    assert answer() == b"True"
    project.edit("src/swerom/compiled.py", '"contract"', '"contract", "nnan"')
    assert answer() == b"False"


def test_a_sweep_finds_its_kernels_compiled_ahead(fresh):
    def machine_code():
        return {path: path.read_bytes() for path in fresh.root.rglob("*.nbc")}

    for path in list(fresh.root.rglob("*.nb[ci]")):
        path.unlink()
    fresh.run(command=("-c", PREPARE))
    ahead = machine_code()
    fresh.sweep()
    assert len(ahead) == 3 and machine_code() == ahead
