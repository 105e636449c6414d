"""What every form must do, and what the linear one does."""

import numpy as np
import pytest

import swerom
from swerom.bundle import ROOT
from swerom.catalogue import FORM_CHOICES, REGULARISERS
from swerom.learning.dependence import Dependence
from swerom.learning.forms import dynamics_of
from swerom.learning.model import model_of
from swerom.learning.space import Window, find_space
from swerom.learning.sweeping import fit_form, replay
from swerom.learning.training import Fixed, Projection, Training
from swerom.readers.runs import open_runs
from swerom.reduction.linear import Delayed, sampling
from swerom.reduction.spectral import tikhonov
from tests.samples import TIMES, burgers, distance

U = burgers()


def training_on(file, *more):
    return Training([Window.between(file, None, 2.5)], [np.nan], Dependence(constant=True), *more)


@pytest.mark.parametrize("form", FORM_CHOICES[:-1])
def test_a_form_is_fitted_saved_and_replayed_in_a_sweep(form, tmp_path):
    with open_runs(U, TIMES) as ((file,), _):
        training = training_on(file)
        fitted = model_of(form, fit_form(dynamics_of(form), training), training)
        fitted.save(tmp_path / "model.nc")
        loaded = swerom.load(tmp_path / "model.nc")
        run = np.vstack([*replay(loaded.dynamics, Window(file, 0, 61), *training.coefficients)])
    assert (loaded.form, loaded.rank, loaded.equations) == (form, fitted.rank, fitted.equations)
    assert distance(run, U) < 2e-3
    assert distance(fitted.predict(until=3).state, run) < 1e-12


def test_a_sweep_can_bring_its_own_basis():
    with open_runs(U, TIMES) as ((file,), _):
        window = Window.between(file, None, 2.5)
        space = find_space([window], 12, scale=False, centre=False)
        training = training_on(file, Fixed(8), Projection(space, [space.project(window)]))
        model = model_of("linear", fit_form(dynamics_of("linear"), training), training)
    floor = distance(U @ space.modes[:8].T @ space.modes[:8], U)
    assert model.rank == 8 and floor <= distance(model.predict(until=3).state, U) < 2 * floor


def test_the_delayed_regression_is_the_plain_one():
    rng = np.random.default_rng(0)
    runs = [rng.normal(size=(n, 2)) + 3 for n in (30, 21)]
    problem = Delayed.of(runs, 3)
    (solution,) = tikhonov(problem, [0])
    rows = [np.r_[1, run[k - 3 : k].ravel()] for run in runs for k in range(3, len(run))]
    plain = np.linalg.lstsq(rows, np.vstack([run[3:] for run in runs]))[0]
    ours = problem.recurrence(solution).continued(runs[0][:3], 1)[-1]
    assert ours == pytest.approx(rows[0] @ plain)


@pytest.mark.parametrize("method", REGULARISERS)
def test_the_linear_form_takes_each_regulariser(method):
    model = swerom.fit(U[:50], TIMES[:50], form="linear", method=method, rank=10)
    assert model.summary["method"] == method
    assert distance(model.predict(until=3).state, U) < 2e-3


def test_the_linear_form_says_that_it_is_not_parametric():
    with pytest.raises(swerom.SweromError, match="cannot depend on a parameter"):
        swerom.fit([U, burgers(0.3)], TIMES, form="linear", parameters=[0.2, 0.3])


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
