"""A user's method that fails has a row that says so, and stops nothing."""

import shutil

import pytest

from swerom.files.tables import column, where
from tests import methods
from tests.project import SMALL, SWEEP

BROKEN = """
import numpy as np
from mine import Cubic, Dmd


class Raises(Dmd):
    def fit(self, runs):
        raise ValueError("=no\\nway")


class Singular(Dmd):
    def fit(self, runs):
        return {"step": np.linalg.inv(np.zeros((2, 2)))}


class Late(Dmd):
    def run(self, learned, start, times, parameters):
        assert abs(parameters["latitude"] - 0.9) > 0.01, "only at the test latitude"
        return super().run(learned, start, times, parameters)


class Greedy(Dmd):
    def fit(self, runs):
        return {"step": np.zeros((10**8, 10**8))}


class Fragile(Dmd):
    def fit(self, runs):
        return super().fit(runs) if self.cutoff > 1e-6 else 1 / 0


class Flat(Cubic):
    def fit(self, coordinates, rank):
        assert rank < 6, "too high"
        return super().fit(coordinates, rank)


def leaves(matrix, targets, value):
    raise SystemExit(3)
"""
TESTED = {"latitudes": SMALL["latitudes"] | {"test": 0.9}}


@pytest.fixture
def project(project):
    shutil.copy(methods.__file__, project.root / "mine.py")
    (project.root / "broken.py").write_text(BROKEN)
    (project.root / "lacking.py").write_text("import nowhere\n\n\nclass Lacking: ...\n")
    return project


def test_each_kind_of_failure_gets_its_row_and_the_rest_is_written(project):
    forms = {name.lower(): f"broken.py:{name}" for name in ("Raises", "Singular", "Late", "Greedy")}
    forms["lacking"] = "lacking.py:Lacking"
    regularisers = {"gone": {"function": "broken.py:leaves", "values": [0.1, "auto"]}}
    project.configure(**TESTED, ranks=6, forms=forms, regularisers=regularisers)
    output = project.run("panels", "diagnostics", *SWEEP).output
    rows = project.table()
    assert column(rows, "status") == ["ok"] * 2 + ["failed"] * 7
    expected = {
        "gone": "SystemExit: 3",
        "raises": "Raises.fit fails, in line 8 of broken.py: ValueError: =no way",
        "singular": "LinAlgError",
        "greedy": "MemoryError",
        "late": "only at the test latitude",
        "lacking": "No module named 'nowhere'",
    }
    for row in rows[2:]:
        assert expected[row["method"]] in row["message"]
        assert row["test_error"] != row["test_error"] and row["diverged_at"] != row["diverged_at"]
    assert where(rows, method="late")[0]["train_error"] > 0
    assert "1 row of raises failed: Raises.fit fails" in output and "7 failed" in output
    (log,) = project.results.glob("logs/small/operators/*/raises_*")
    assert "Traceback" in log.read_text()


@pytest.mark.slow
def test_a_manifold_that_fails_at_one_rank_leaves_the_others(project):
    project.configure(manifold="broken.py:Flat", pod=True, reference="frozen.csv")
    project.run("freeze", *SWEEP)
    rows = project.table()
    floor, failed = where(rows, status="failed")
    assert floor["method"] == "projection" and "the linear basis's" in floor["message"]
    assert (failed["method"], failed["rank"]) == ("tikhonov", 6) and "too high" in failed["message"]
    assert "too high" in project.run("models", *SWEEP, fails=True).output
    project.edit("broken.py", "rank < 6", "rank < 4")
    assert "is now failed, and was ok. Flat.fit" in project.run("verify", *SWEEP, fails=True).output


@pytest.mark.slow
def test_auto_passes_over_the_values_at_which_a_form_fails(project):
    project.configure(ranks=4, forms={"fragile": {"class": "broken.py:Fragile", "values": "auto"}})
    project.sweep()
    (row,) = where(project.table(), method="fragile")
    assert row["status"] == "ok" and row["value"] > 1e-6
