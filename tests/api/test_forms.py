"""What every form must do, and what the linear one does."""

from functools import partial

import numpy as np
import pytest

import swerom
from benchmarks import plain
from swerom.bundle import ROOT
from swerom.catalogue import FORMS, REGULARISERS
from swerom.forms import form_class
from swerom.forms.discrete import Discrete
from swerom.forms.trend import Drift
from swerom.reduction.sampling import sampling
from tests.api import test_local
from tests.samples import NUS, TIMES, burgers, distance, wave

U = burgers()


@pytest.mark.parametrize("form", ["quadratic", "linear", "continuous", "discrete", "local"])
def test_a_form_is_fitted_saved_and_replayed(form, tmp_path):
    fitted = swerom.fit(U[:51], TIMES[:51], form=form)
    fitted.save(tmp_path / "model.nc")
    loaded = swerom.load(tmp_path / "model.nc")
    assert (loaded.form, loaded.rank, loaded.equations) == (
        fitted.form,
        fitted.rank,
        fitted.equations,
    )
    assert loaded.summary == fitted.summary
    assert loaded.predict(until=3).identical(fitted.predict(until=3))
    assert distance(loaded.predict(until=3).state, U) < 2e-3


@pytest.mark.parametrize("method", REGULARISERS)
def test_the_linear_form_takes_each_regulariser(method):
    model = swerom.fit(U[:50], TIMES[:50], form="linear", method=method, rank=10)
    assert model.summary["method"] == method
    assert distance(model.predict(until=3).state, U) < 2e-3


def test_a_model_with_memory_says_how_many_snapshots_it_needs():
    times = np.arange(80) * 0.3
    series, other = (np.sin(times + phase) + np.cos(2.1 * times) for phase in (0, 1))
    model = swerom.fit(series, times, form="linear")
    delays = model.summary["delays"]
    assert distance(model.predict(start=other[:delays]).state, other) < 1e-9
    with pytest.raises(swerom.SweromError, match=f"needs {delays} consecutive snapshots.*not 2"):
        model.predict(start=other[:2])


def test_the_linear_form_gives_times_between_its_steps():
    model = swerom.fit(U[:50], TIMES[:50], form="linear")
    truth = burgers(times=(0, 2.52))[-1]
    assert distance(model.predict(until=2.52).state[-1], truth) < 1e-5


def test_sampling_is_exact_on_its_ticks_and_for_a_cubic_between_them():
    rng = np.random.default_rng(0)
    ticks, wanted = np.arange(20) + rng.uniform(-0.2, 0.2, 20), rng.uniform(1, 18, 50)
    assert (sampling(ticks, ticks[3:9]).toarray() == np.eye(20)[3:9]).all()
    assert sampling(ticks, wanted) @ (ticks**3 - ticks) == pytest.approx(wanted**3 - wanted)


@pytest.mark.parametrize("form", ["quadratic", "linear", "mean", "last"])
def test_a_model_of_format_2_still_predicts(form):
    model = swerom.load(ROOT / f"tests/data/model_format_2_{form}.nc")
    expected = {"mean": U[:50].mean(axis=0) + 0 * U[50:], "last": U[49] + 0 * U[50:]}
    assert model.form == form and model.backtest.row(form).error > 0
    assert distance(model.predict(until=3).state[50:], expected.get(form, U[50:])) < 0.01


@pytest.mark.parametrize(("name", "bound"), [("functions", 0.01), ("local", 1e-5)])
def test_a_parametric_model_of_format_2_still_predicts_and_is_saved_again(name, bound, tmp_path):
    swerom.load(ROOT / f"tests/data/model_format_2_{name}.nc").save(tmp_path / "model.nc")
    (ours,) = swerom.load(tmp_path / "model.nc").predict(parameter=0.17).data_vars.values()
    assert distance(ours, (test_local.burgers if name == "local" else burgers)(0.17)) < bound


def test_a_workflows_model_of_format_2_still_starts_from_its_flow():
    model = swerom.load(ROOT / "tests/data/model_format_2_flow.nc")
    ours = model.predict(parameter=0.9)[["u_tilde", "v_tilde", "h"]].to_dataarray()
    rate, first = partial(plain.tendency, latitude=0.9), plain.start("shear", 0.9, 8)
    truth = plain.integrate(rate, first, ours.time.values, 1e-10)
    states, modes = ours.transpose("time", ...).values.reshape(21, -1), model.space.modes
    assert distance(states[0], first @ modes.T @ modes) < 1e-13
    assert distance(states, truth) < distance(np.tile(first, (21, 1)), truth) / 2


@pytest.mark.filterwarnings("ignore::swerom.exceptions.SweromWarning")
def test_terms_that_are_asked_for_are_not_tried_at_ranks_that_nobody_could_afford(monkeypatch):
    states = np.random.default_rng(0).normal(size=(80, 70)).cumsum(axis=0)
    ranks = []
    fit = Discrete.fit
    monkeypatch.setattr(
        Discrete,
        "fit",
        lambda self, runs, each: ranks.append(each[0]["rank"]) or fit(self, runs, each),
    )
    monkeypatch.setattr("swerom.selection.search._least_score", lambda *given: -np.inf)
    swerom.fit(states, dt=1, time_axis="first", form="discrete", terms="constant,linear,cubic")
    assert max(ranks) <= 24


def test_a_form_without_a_bound_says_so(monkeypatch):
    monkeypatch.delattr(Drift, "within")
    with pytest.raises(swerom.SweromError, match="trend form cannot be bounded"):
        swerom.fit(np.outer(TIMES, [1, 2]), TIMES, form="trend", bounded=True)


@pytest.mark.parametrize("name", FORMS)
def test_the_catalogue_names_each_form_as_its_class_does(name):
    assert form_class(name)().name == name


def test_terms_without_a_constant_are_fitted_about_zero_and_not_about_the_mean():
    decaying = wave(0.1) - 2
    model = swerom.fit(decaying, terms="linear", rank=4)
    assert list(model.operators()) == ["linear"]
    assert distance(model.predict().u, decaying.values) < 1e-5


def test_a_holdout_hands_the_choice_among_parametric_models_to_the_backtest():
    asked = {"parameters": NUS, "form": "linear", "rank": 4}
    runs = list(map(wave, NUS))
    assert swerom.fit(runs, **asked).backtest.criterion == "runs left out"
    assert swerom.fit(runs, holdout=0.2, **asked).backtest.criterion == "backtest"
