"""At the paper's size, in the checkout's own results/: `pytest -m paper -n 0`."""

import math
import re

import numpy as np
import pytest

import swerom
from swerom.bundle import PUBLISHED, ROOT
from swerom.files.tables import column, read_table, where
from tests.project import Project, checkout

pytestmark = pytest.mark.paper


@pytest.fixture(scope="module")
def results():
    Project(ROOT).run("all", "extensions")
    return ROOT / "results"


def test_splines_give_the_published_errors(results):
    rows = where(read_table(results / "extensions/derivatives.csv"), derivatives="spline")
    assert len(rows) == 4
    for row in rows:
        place = {key: row[key] for key in ("experiment", "rank")}
        (theirs,) = where(read_table(PUBLISHED / "error_vs_rank.csv"), method="tikhonov", **place)
        assert row["train_error"] == pytest.approx(theirs["relative_error"], rel=0.02)


def test_auto_does_as_well_as_the_papers_value(results):
    rows = read_table(results / "extensions/auto.csv")
    assert column(rows, "status") == ["ok"] * 12
    assert np.max(column(rows, "ratio")) <= 1.05
    assert np.mean(column(rows, "ratio")) < 1


def test_an_implicit_solver_raises_the_tails_to_the_published_level(results):
    rows = read_table(results / "extensions/tails.csv")
    assert len(rows) == 318
    assert all(row["ours"] < min(row["published"], row["implicit"]) for row in rows)
    assert all(0.5 < row["implicit"] / row["published"] < 5 for row in rows)


def test_the_learned_equations_are_the_true_ones(results):
    rows = read_table(results / "beyond/equations.csv")
    for flow in ("adjustment", "shear"):
        assert column(rows, flow) == pytest.approx(column(rows, "true"), rel=1e-3)


def test_local_equations_beat_the_paper(results):
    rows = where(read_table(results / "extensions/forms.csv"), method="local")
    forecasts, tests = (column(where(rows, unseen=kind), "gain") for kind in ("forecast", "test"))
    assert len(rows) == 6 and min(forecasts) > 1000 and min(tests) > 100
    assert max(column(rows[-2:], "error")) < 1e-5  # each on the other's flow


def test_the_runner_up_explains_each_tie(results):
    page = (results / "report.html").read_text()
    ties = page[page.index('id="ties"') : page.index('id="choices"')]
    assert re.findall(r'class="mark \w+">(\w+)', ties) == ["yes"] * 3
    assert "numbers replicate" in page


def test_no_job_needs_a_gigabyte(results):
    logs = (results / "logs").rglob("*.log")
    peaks = [int(peak) for log in logs for peak in re.findall(r"(\d+) MB at", log.read_text())]
    assert len(peaks) > 1000 and max(peaks) < 1000


def test_a_saved_model_has_the_published_error_at_a_test_latitude(tmp_path):
    (project := checkout(tmp_path)).run(
        "models", "--config", "experiment=adjustment_parametric", "ranks=75", "tikhonov="
    )
    model = swerom.load(project.results / "models/adjustment_parametric/tqr_1e-06_r75.nc")
    ours = model.predict(parameter="11pi/48").to_dataarray()
    (full,) = project.results.glob("cache/adjustment_parametric/snapshots/lat0.7199_*")
    truth = project.open(full).to_dataarray()
    rows = where(read_table(PUBLISHED / "error_vs_latitude.csv"), figure=9, rank=75)
    (theirs,) = [row for row in rows if math.isclose(row["latitude"], 11 * math.pi / 48)]
    error = np.linalg.norm(ours - truth) / np.linalg.norm(truth)
    assert error == pytest.approx(theirs["relative_error"], rel=0.01)


def test_bounded_models_last_where_the_papers_blow_up(results):
    rows = read_table(results / "extensions/horizons.csv")
    inferred = [row for row in rows if row["method"] != "pod"]
    assert len(inferred) == 4 and all(row["fails_at"] < 600 for row in inferred)
    for row in rows:
        assert row["bounded_until"] == 6000 and math.isnan(row["bounded_fails_at"])
        assert 0.5 < row["bounded_size"] < 2 and row["bounded_error"] < 1.01 * row["error"]


def test_the_manifolds_get_below_the_floor_and_spoil_no_forecast(results):
    rows = read_table(results / "extensions/manifolds.csv")
    for name, rank, gain in (("adjustment_parametric", 25, 8), ("shear_parametric", 20, 2.5)):
        (row,) = where(rows, experiment=name, rank=rank, manifold="kernel")
        assert row["gain"] > gain
    assert len(rows) == 36 and min(column(rows, "gain")) > 1 / 1.1


def test_the_report_says_no_more_than_is_true(results):
    page = (results / "report.html").read_text()
    assert re.search(r'long horizons.</a></td><td><span class="mark bad">does not hold', page)
    assert "248 of them are only bounded from above" in page
    assert "+9.2% from Table 1" in page
