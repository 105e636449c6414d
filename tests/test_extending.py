"""The manual's way to add a term to the package works."""

import os
import subprocess
import sys

import pytest

from tests.project import checkout

NEW_TERMS = 'Term("quartic", 4, "leading"), Term("input_squared", 2, "present"),'
FIT = """
import numpy as np, scipy.integrate, swerom

def run(push):
    rate = lambda t, x: -x - 0.5 * x**4 + push(t) ** 2
    return scipy.integrate.solve_ivp(rate, (0, 20), [1.0], t_eval=times, rtol=1e-11, atol=1e-12).y.T

times = np.linspace(0, 20, 801)
seen, new = (lambda t: np.sin(t) + np.sin(2.7 * t) / 2), (lambda t: np.cos(1.9 * t))
terms = "linear,quartic,input_squared"
swerom.fit(run(seen), times, inputs=seen, terms=terms).save("m.nc")
model = swerom.load("m.nc")
assert np.abs(model.predict(inputs=new).state - run(new)).max() < 1e-4
assert {"quartic", "input_squared", "input_scale"} <= set(model.operators())
"""


@pytest.mark.slow
def test_a_term_is_one_line(tmp_path):
    project = checkout(tmp_path)
    last = 'times="present"),'
    project.edit("src/swerom/reduction/terms.py", last, f"{last} {NEW_TERMS}")
    environment = os.environ | {"PYTHONPATH": str(project.root / "src")}
    subprocess.run([sys.executable, "-c", FIT], cwd=tmp_path, env=environment, check=True)
