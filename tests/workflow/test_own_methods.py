"""A user's own form and manifold in a sweep: its table, its plots, its cache and its models."""

import shutil

import numpy as np
import pytest
from PIL import Image

import swerom
from swerom.files.tables import column, where
from tests import methods
from tests.project import SMALL, SWEEP
from tests.samples import distance

FIELDS = ["u_tilde", "v_tilde", "h"]
ONE_LATITUDE = {"latitudes": {"train": "pi/4"}, "time": {"train": 4, "end": 5}}
FORMS = {
    "dmd": {"class": "mine.py:Dmd", "label": "DMD"},
    "plain": {"class": "mine.py:PlainInference", "values": [1e-6, 1e-2]},
}


@pytest.fixture
def project(project):
    shutil.copy(methods.__file__, project.root / "mine.py")
    return project


@pytest.mark.slow
def test_a_form_gets_rows_and_only_what_it_does_reruns_it(project):
    project.configure(**ONE_LATITUDE, ranks=6, forms=FORMS)
    project.sweep()
    rows = project.table()
    assert column(rows, "method") == ["projection", "tikhonov", "dmd", "plain", "plain"]
    assert column(where(rows, method="plain"), "value") == [1e-6, 1e-2]
    assert all(1 <= row["train_error"] / rows[0]["train_error"] < 3 for row in rows)

    before = project.files("sweeps/*/error_vs_rank.png")
    project.edit(
        "mine.py", "    def fit(self, runs):\n", '    def fit(self, runs):  # So.\n        "Doc"\n'
    )
    project.configure(**ONE_LATITUDE, ranks=6, forms=FORMS | {"dmd": FORMS["dmd"] | {"label": "$"}})
    assert project.sweep().ran == {"sweep_table": 1, "plot_sweep": 2}
    assert project.files("sweeps/*/error_vs_rank.png") != before

    project.edit("mine.py", '{"step": step,', '{"step": 0.99 * step,')
    assert project.sweep().ran["fit"] == 3
    assert where(project.table(), method="dmd")[0]["train_error"] > 2 * rows[2]["train_error"]


@pytest.mark.slow
def test_a_forms_models_are_saved_diagnosed_and_chosen_among(project):
    forms = {"dmd": {"class": "mine.py:Dmd", "values": [0.5, "auto"]}}
    project.configure(**ONE_LATITUDE, forms=forms | {"plain": "mine.py:PlainInference"})
    project.run("models", "diagnostics", "animation", "operators", *SWEEP)
    given, chosen = where(project.table(), method="dmd", rank=6)
    assert chosen["chosen_by"] == "auto" and chosen["forecast_error"] < given["forecast_error"]
    model = swerom.load(project.results / "models/small/dmd_auto_r6.nc", form=methods.Dmd)
    (full,) = map(project.open, project.results.glob("cache/small/snapshots/*_n51-*"))
    ours = model.predict(until=5)
    later = (data[FIELDS].to_dataarray()[:, 41:] for data in (ours, full))
    assert distance(*later) == pytest.approx(chosen["forecast_error"], rel=1e-6)
    assert (ours.h_std[41:] > 0).all()
    assert swerom.load(project.results / "models/small/plain_r6.nc").form == "plain"
    assert Image.open(project.results / "diagnostics/small/animation.gif").n_frames == 51


def test_a_manifold_lowers_the_floor_and_leaves_the_paper_alone(finished, project):
    project.configure(latitudes=SMALL["latitudes"] | {"test": "50deg"}, ranks=6, pod=True)
    run = project.run("all", "models", "snapshots", *SWEEP, "--config", "manifold=mine.py:Cubic")
    assert run.ran["embed"] == 1 and run.ran["fit"] == 2 and "svd" not in run.ran
    assert project.files("tables/*") == finished.files("tables/*")
    floor, pod, inferred = project.table()
    linear, _ = where(finished.table(), rank=6)
    assert floor["train_error"] < 0.2 * linear["train_error"] < 0.2 * pod["train_error"]
    path = project.results / "models/small/tikhonov_0.01_r6.nc"
    ours = swerom.load(path, manifold=methods.Cubic).predict(parameter="50deg")
    full = project.open("experiments/small/snapshots/lat0.8727.nc")
    error = distance(*(data[FIELDS].to_dataarray() for data in (ours, full)))
    assert error == pytest.approx(inferred["test_error"], rel=1e-6)
    stated = swerom.load(project.results / "models/small/pod_r6.nc").summary["unseen_error"]
    assert stated == pytest.approx(pod["test_error"], rel=1e-6)


@pytest.mark.slow
def test_exact_rates_follow_a_manifolds_own_coordinates(project):
    errors = []
    for derivatives in ("exact", "spline"):
        given = {"manifold": "mine.py:Warped", "derivatives": derivatives, "tikhonov": "auto"}
        project.configure(**ONE_LATITUDE, **given, ranks=4, continuous=True)
        project.run("diagnostics", "animation", *SWEEP)
        errors.append(column(project.table(), "train_error"))
    np.testing.assert_allclose(*errors, rtol=0.01)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"forms": {"dmd": "mine.py:DMD"}}, "forms.dmd.class: mine.py has no class DMD"),
        ({"forms": {"linear": "mine.py:Dmd"}}, "forms.linear: is one of our methods"),
        ({"forms": {"tqr_auto": "mine.py:Dmd"}}, "forms.tqr_auto: ends as the models of auto"),
        ({"style": "gplot"}, "style: gplot is no file, and none of Matplotlib's"),
        ({"manifold": "cubic"}, "manifold: should be linear, kernel, quadratic or file.py:Class"),
    ],
)
def test_a_mistake_stops_the_run_before_any_job(project, keys, message):
    project.configure(**keys)
    run = project.sweep(fails=True)
    assert message in run.output and not run.ran


@pytest.mark.slow
def test_values_that_give_no_model_stay_apart_in_the_table(project):
    project.edit("mine.py", '{"step": step,', '{"step": step * (1e9 if self.cutoff > 0.1 else 1),')
    forms = {"dmd": {"class": "mine.py:Dmd", "values": [1e-8, 0.2, 0.3]}}
    project.configure(**ONE_LATITUDE, ranks=6, forms=forms, reference="frozen.csv")
    project.run("freeze", *SWEEP)
    rows = where(project.table(), method="dmd")
    assert column(rows, "value") == [1e-8, 0.2, 0.3]
    assert column(rows, "status") == ["ok", "diverged", "diverged"]
    assert np.isnan(column(rows, "diverged_at")).all()


@pytest.mark.slow
def test_a_failure_from_outside_is_cached_until_the_fit_is_forced(project):
    project.edit("mine.py", '{"step": step,', '{"step": step * float(open("factor.txt").read()),')
    project.configure(**ONE_LATITUDE, ranks=6, forms={"dmd": {"class": "mine.py:Dmd", "values": 0}})
    project.sweep()
    (project.root / "factor.txt").write_text("1")
    project.sweep()
    assert column(where(project.table(), method="dmd"), "status") == ["failed"]
    project.run("sweep", *SWEEP, "--forcerun", "fit")
    assert column(where(project.table(), method="dmd"), "status") == ["ok"]


RECORDING = """
from mine import Dmd


class Recording(Dmd):
    def fit(self, runs):
        with open("seen.txt", "a") as file:
            print(self.cutoff, len(runs[0].rates), file=file)
        return super().fit(runs)
"""


@pytest.mark.slow
def test_auto_tries_the_stated_values_and_a_stride_thins_no_rates(project):
    (project.root / "recording.py").write_text(RECORDING)
    forms = {"recording": {"class": "recording.py:Recording", "values": "auto"}}
    project.configure(**ONE_LATITUDE, ranks=6, stride=2, forms=forms)
    project.sweep()
    values, counts = np.loadtxt(project.root / "seen.txt").T
    assert (values.max(), values.min()) == (0.1, 1e-14)
    assert counts[-1] == 41  # the last fit is on all training snapshots
