"""A model of the workflow predicts as that of `swerom.fit` does, error bars included."""

import itertools
import shutil
import warnings
from typing import NamedTuple

import numpy as np
import pytest
import scipy.integrate
import xarray as xr
import yaml

import swerom
from tests import methods
from tests.samples import RING, STEPS, distance
from tests.workflow.solvers import Study

RANK = 4
# The key of each form in a config, and the name of its saved model.
FORMS = {
    "quadratic": ({"tikhonov": "auto"}, f"tikhonov_auto_r{RANK}"),
    "linear": ({"linear": True}, f"linear_r{RANK}"),
    "continuous": ({"continuous": True}, f"continuous_r{RANK}"),
    "discrete": ({"discrete": True}, f"discrete_r{RANK}"),
    "interpolated": ({"interpolated": True}, f"interpolated_r{RANK}"),
    "trend": ({"trend": True}, f"trend_r{RANK}"),
    "methods.py:Dmd": ({"forms": {"mine": {"class": "methods.py:Dmd"}}}, f"mine_r{RANK}"),
    "local": ({"local": True}, "local"),
}


class Request(NamedTuple):
    """What is asked of both routes."""

    runs: int = 1  # more than one have a parameter
    inputs: bool = False
    weights: bool = False
    forms: tuple = tuple(FORMS)
    keys: tuple = ()  # further pairs, which are the same in a config and in Python
    degree: int | None = None

    @property
    def viscosities(self):
        return np.linspace(0.1, 0.3, self.runs).tolist()

    @property
    def fitted_forms(self):
        unfit = {"interpolated"} if self.runs == 1 or self.inputs else set()
        unfit |= {"methods.py:Dmd"} if self.inputs else set()
        return [form for form in self.forms if form not in unfit]

    @property
    def reading(self):
        keys = {}
        if self.runs > 1:
            keys["parameters"] = {"nu": self.viscosities}
        if self.degree:
            keys["degree"] = self.degree
        if self.inputs:
            keys["inputs"] = "push"
        if self.weights:
            keys["weights"] = "area"
        return keys


def push(times):
    return np.sin(2.3 * times) + 0.5 * np.cos(5.1 * times)


def ring(nu, is_pushed):
    """Burgers' equation by central differences, with a little noise so that no choice is a tie."""
    step = RING[1]

    def rate(time, u):
        ahead, behind = np.roll(u, -1), np.roll(u, 1)
        diffusion = nu * (ahead - 2 * u + behind) / step**2
        return diffusion - u * (ahead - behind) / (2 * step) + 0.2 * is_pushed * push(time)

    start = 1 + 0.4 * np.sin(RING) + 0.2 * np.cos(2 * RING)
    u = scipy.integrate.solve_ivp(rate, STEPS[[0, -1]], start, t_eval=STEPS, rtol=1e-9).y.T
    u += np.random.default_rng(0).normal(0, 1e-5, u.shape)
    variables = {
        "u": (("time", "x"), u),
        "push": ("time", push(STEPS)),
        "area": ("x", 1.5 + np.sin(RING)),
    }
    return xr.Dataset(variables, {"time": STEPS, "x": RING})


def run_workflow(study, request):
    """Returns the files of the runs."""
    shutil.copy(methods.__file__, study.root)
    files = [str(study.root / f"run{k}.nc") for k in range(request.runs)]
    for file, nu in zip(files, request.viscosities, strict=True):
        ring(nu, request.inputs).to_netcdf(file)
    snapshots = {"files": files, "variables": "u", **request.reading}
    experiment = {"snapshots": snapshots, "ranks": RANK, **dict(request.keys)}
    for form in request.fitted_forms:
        experiment |= FORMS[form][0]
    config = {"experiment": "e", "experiments": {"e": experiment}}
    study.write({"study.yaml": yaml.safe_dump(config)})
    study.run("results/sweeps/e/errors.csv", "models")
    return files


def queries(request):
    """A replay, a forecast, and a run at another parameter."""
    later = np.linspace(0, 5, 51)
    inputs = {"inputs": xr.DataArray(push(later), {"time": later})} if request.inputs else {}
    yield {"until": 4, **inputs}
    yield {"until": 5, **inputs}
    if request.runs > 1:
        yield {"until": 4, "parameter": 0.17, **inputs}


def assert_alike(saved, direct, request):
    assert saved.form == direct.form.replace("Dmd", "mine")
    assert saved.summary.get("bounded") == direct.summary.get("bounded")
    for key in (key for key in direct.summary if "error" in key):
        assert saved.summary[key] == pytest.approx(direct.summary[key], rel=1e-5), key
    for query in queries(request):
        if direct.form == "interpolated" and query["until"] > STEPS[-1]:
            continue
        ours, theirs = saved.predict(**query), direct.predict(**query)
        assert ours.keys() == theirs.keys()
        for name in theirs:
            assert distance(ours[name], theirs[name].values) < 1e-6, (direct.form, name, query)


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Study(tmp_path)


def check(study, request):
    files = run_workflow(study, request)
    rows = {row["method"]: row for row in study.table("e")}
    for form in request.fitted_forms:
        keywords = request.reading | dict(request.keys)
        if form == "quadratic":
            keywords.pop("terms", None)
        if form != "local":
            keywords["rank"] = RANK
        path = study.results / f"models/e/{FORMS[form][1]}.nc"
        saved = swerom.load(path, form=form, manifold=keywords.get("manifold"))
        with warnings.catch_warnings(action="ignore", category=swerom.SweromWarning):
            direct = swerom.fit(files, form=form, variables="u", **keywords)
            assert_alike(saved, direct, request)
        row = rows[saved.summary["method"]]
        assert row["train_error"] == pytest.approx(direct.summary["training_error"], rel=1e-5)


def every_request():
    for runs, inputs, weights in itertools.product((1, 4), (False, True), (False, True)):
        is_everyday = (runs, inputs, weights) == (4, False, True)
        name = f"{runs} runs, inputs {inputs}, weights {weights}"
        marks = [] if is_everyday else [pytest.mark.slow]
        yield pytest.param(Request(runs, inputs, weights), id=name, marks=marks)


@pytest.mark.parametrize("asked", list(every_request()))
def test_each_form_gives_the_same_model(study, asked):
    check(study, asked)


def test_terms_that_a_shift_would_mix_get_a_basis_of_their_own(study):
    forms = ("quadratic", "continuous", "discrete")
    check(study, Request(forms=forms, keys=(("terms", "linear,quadratic"),)))


@pytest.mark.slow
def test_many_runs_choose_the_papers_value_alike(study):
    check(study, Request(runs=8, forms=("quadratic",), degree=1))
    assert study.table("e")[1]["left_out_error"] > 0


@pytest.mark.parametrize("runs", [pytest.param(1, marks=pytest.mark.slow), 4])
def test_a_users_manifold_gives_the_same_models(study, runs):
    forms = ("quadratic", "linear", "interpolated", "methods.py:Dmd")
    check(study, Request(runs, forms=forms, keys=(("manifold", "methods.py:Warped"),)))


@pytest.mark.slow
@pytest.mark.parametrize("bounded", [True, False])
def test_a_bound_that_is_asked_for_or_refused_is_the_same(study, bounded):
    forms = ("quadratic", "linear", "continuous", "methods.py:Dmd")
    check(study, Request(forms=forms, keys=(("bounded", bounded),)))


@pytest.mark.slow
def test_the_tables_forecast_error_is_that_of_a_holdout(study):
    request = Request(forms=("quadratic", "discrete", "local"), keys=(("time", {"train": 3}),))
    files = run_workflow(study, request)
    for form, row in zip(("quadratic", "local", "discrete"), study.table("e")[1:], strict=True):
        rank = None if form == "local" else RANK
        with warnings.catch_warnings(action="ignore", category=swerom.SweromWarning):
            direct = swerom.fit(files, form=form, rank=rank, variables="u", holdout=0.24)
        assert row["forecast_error"] == pytest.approx(direct.summary["forecast_error"], rel=1e-5)
