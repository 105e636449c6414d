import subprocess
import sys

import pytest

from swerom.pipeline.fingerprint import dependencies


@pytest.mark.parametrize("stage", ["simulate", "fit", "figures", "export"])
def test_a_stage_depends_on_exactly_the_code_that_it_loads(stage):
    script = f"""
import sys, swerom.stages.{stage}
files = [name for name, module in sys.modules.items() if not hasattr(module, "__path__")]
print(*(name for name in files if name.startswith("swerom.")))
"""
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert {n for n in dependencies(f"swerom.stages.{stage}") if "." in n} == set(loaded)


def test_planning_and_help_load_no_numerics():
    script = "import sys, swerom.cli, swerom.pipeline.plan; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
