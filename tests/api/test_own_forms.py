"""A user's own form, in Python and on the command line."""

import logging
import shutil
import sys
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pytest
import xarray as xr

import swerom
from swerom.cli import main
from tests import methods
from tests.methods import Dmd, PlainInference
from tests.samples import NUS, STEPS, TIMES, burgers, distance, lake, rain_of, wave


def variant(kind=Dmd, **replaced):
    return type(kind.__name__, (kind,), replaced)


@pytest.mark.parametrize("form", [Dmd, Dmd(), [Dmd()], f"{methods.__file__}:Dmd"])
def test_a_linear_system_is_forecast_exactly_with_error_bars(form):
    truth = wave(0.1)
    result = swerom.forecast(truth[:30], until=4, form=form)
    assert distance(result.u, truth[30:].values) < 1e-10
    assert 0 < result.u_std.max() < 1e-8 and result.backtest_error.max() < 1e-8


def test_the_criteria_choose_its_rank_and_among_forms():
    model = swerom.fit(wave(0.1), form=[Dmd(0.5), "trend", Dmd()])
    assert (model.form, model.rank) == ("Dmd 2", 4)
    assert model.backtest.row("Dmd").error > 1e6 * model.summary["backtest_error"]


def test_it_is_never_part_of_an_average():
    noisy = wave(0.1) + np.random.default_rng(0).normal(0, 0.1, (41, 16))
    assert swerom.fit(noisy, form=["auto"], rank=4).summary["members"] > 1
    model = swerom.fit(noisy, form=["auto", Dmd()], rank=4)
    assert model.backtest.row("Dmd").error < 1.3 * model.summary["backtest_error"]
    assert "Dmd" not in [member.dynamics.name for member in getattr(model.dynamics, "members", ())]


class Spectral:
    """Each mode's rate of change is linear in the viscosity."""

    def fit(self, runs):
        rows = [np.kron([1, run.parameters["nu"]], run.states) for run in runs]
        rates = np.vstack([run.rates for run in runs])
        return {"both": np.linalg.lstsq(np.vstack(rows), rates)[0].reshape(2, 4, 4)}

    def run(self, learned, start, times, parameters):
        values, vectors = np.linalg.eig(np.tensordot([1, parameters["nu"]], learned["both"], 1).T)
        amplitudes = np.linalg.solve(vectors, start) * np.exp(np.outer(times - times[0], values))
        return (amplitudes @ vectors.T).real


def test_it_gets_the_parameters_and_is_measured_on_runs_left_out():
    class Affine(Spectral):  # about the mean, the equations gain a constant
        def fit(self, runs):
            rest = {"rest": self.rest(runs)}
            for run in runs:
                run.states[:] -= rest["rest"]
            return super().fit(runs) | rest

        def rest(self, runs):
            (run, *_) = runs
            solution = np.linalg.lstsq(np.c_[run.states, np.ones(len(run.times))], run.rates)[0]
            return -np.linalg.solve(solution[:-1].T, solution[-1])

        def run(self, learned, start, times, parameters):
            rest = learned["rest"]
            return rest + super().run(learned, start - rest, times, parameters)

    model = swerom.fit(list(map(wave, NUS)), parameters={"nu": NUS}, form=Affine(), rank=4)
    result = model.predict(parameter=[0.12, 0.22])
    assert distance(result.u[1], wave(0.22).values) < 1e-5 > model.summary["unseen_error"]
    assert result.u_std.max() < 1e-4


def test_operators_are_integrated_as_the_papers_are_and_need_no_class_to_load(tmp_path):
    ours = swerom.fit(burgers(), TIMES, rank=5, value=1e-6)
    swerom.fit(burgers(), TIMES, rank=5, form=PlainInference()).save(tmp_path / "m.nc")
    theirs = swerom.load(tmp_path / "m.nc")
    assert theirs.form == "PlainInference" and not theirs.summary["bounded"]
    assert distance(theirs.predict().state, ours.predict().state.values) < 1e-7
    xr.testing.assert_allclose(theirs.operators(), ours.operators(), atol=1e-6)


def test_operators_go_back_as_they_came_with_every_term():
    terms = "constant,linear,quadratic,cubic,input,input_state"
    inputs = np.column_stack([np.sin(3 * TIMES), np.cos(TIMES)])
    given = {"rank": 3, "inputs": inputs, "bounded": False}
    ours = swerom.fit(burgers(), TIMES, terms=terms, value=1e-4, **given)
    tensors = {name: ours.operators()[name].values for name in terms.split(",")}
    tensors["quadratic"] = np.triu(tensors["quadratic"]) + np.triu(tensors["quadratic"], 1)
    copied = variant(PlainInference, fit=lambda self, runs: tensors)
    with pytest.warns(swerom.SweromWarning):  # the folds' bases are others, so it fails their test
        theirs = swerom.fit(burgers(), TIMES, form=copied, **given)
    both = [model.predict(inputs=inputs).state.values for model in (ours, theirs)]
    assert distance(*both) < 1e-9


class Driven:
    def fit(self, runs):
        (run,) = runs
        known = np.c_[run.states[:-1], run.inputs[1:], np.ones(len(run.times) - 1)]
        return {"step": np.linalg.lstsq(known, run.states[1:])[0]}

    def run(self, learned, start, times, parameters, inputs):
        states = [start]
        for present in inputs[1:]:
            states.append(np.r_[states[-1], present, 1] @ learned["step"])
        return states


def test_inputs_reach_a_form_that_takes_them_and_no_other_ignores_them():
    model = swerom.fit(lake(rain_of()), inputs=rain_of(), form=Driven())
    truth = lake(rain_of(1))
    assert (
        distance(model.predict(start=truth, inputs=rain_of(1)).state.squeeze(), truth.values)
        < 1e-10
    )
    times = truth.index[[0, 40, 90]]  # it still gets the rain of the days between
    few = model.predict(start=truth, inputs=rain_of(1), times=times)
    assert distance(few.state.squeeze(), truth[times].values) < 1e-10
    with pytest.raises(swerom.SweromError, match="run has no argument `inputs`"):
        swerom.fit(lake(rain_of()), inputs=rain_of(), form=Dmd())


def test_what_was_learned_comes_back_the_same_and_loading_runs_no_code(tmp_path):
    extras = {
        "start": np.array([[1 + 2j]], "c8"),
        "flags": np.array([True, False]),
        "count": 3,
        "none": np.zeros((0, 2), "f4"),
        "größe": np.array([2**63 + 1], "u8"),
    }
    kind = variant(fit=lambda self, runs: Dmd.fit(self, runs) | extras)
    model = swerom.fit(wave(0.1), form=kind, value=1e-9, rank=4)
    model.save(tmp_path / "m.nc")
    with pytest.raises(swerom.SweromError, match=r"m\.nc: .* Give its class Dmd as `form`"):
        swerom.load(tmp_path / "m.nc")
    with pytest.raises(swerom.SweromError, match="class Dmd"):
        swerom.load(tmp_path / "m.nc", form=Driven())
    loaded = swerom.load(tmp_path / "m.nc", form=Dmd)
    assert loaded.dynamics.method.instance.cutoff == loaded.summary["value"] == 1e-9
    xr.testing.assert_identical(loaded.predict(until=5), model.predict(until=5))
    for name, values in extras.items():
        np.testing.assert_array_equal(loaded.operators()[name], values, strict=True)


class Plain(Dmd):
    def __init__(self, gain):
        super().__init__()
        self.gain = gain
        self.log = logging.getLogger("mine")
        self.itself = self

    def fit(self, runs):
        self.log.debug("fitting")
        return super().fit(runs)


class Defaulted(Dmd):
    cutoff = gain = None

    def __init__(self, gain):
        if gain:
            self.gain = gain


@dataclass(frozen=True, slots=True)
class Slotted:
    gain: object
    cutoff: None = None
    fit = Dmd.fit
    run = Dmd.run


class Named(NamedTuple):
    gain: object
    cutoff: None = None
    fit = Dmd.fit
    run = Dmd.run


@pytest.mark.parametrize(
    ("kind", "fitted", "other"),
    [
        (Slotted, 0.99, 1),
        (Named, "a", "b"),
        (Defaulted, 0.99, None),
        (Plain, 1j, 1),
        (Plain, {"g": (1, 2)}, {"g": (2, 1)}),
        (Plain, np.array([1.0, 2]), np.array([2.0, 1])),
        (Plain, np.array([1.0, 2]), np.array([1.0, -2])),
        (Plain, np.array([1j]), np.array([-1j])),
        (Plain, np.tanh, np.sin),
        (Plain, Slotted(1), Slotted(2)),
    ],
)
def test_a_model_is_loaded_only_with_the_settings_that_it_was_fitted_with(
    tmp_path, kind, fitted, other
):
    model = swerom.fit(wave(0.1), form=kind(fitted), rank=4)
    model.save(tmp_path / "m.nc")
    logging.getLogger(str(tmp_path))  # as another process has other loggers
    with pytest.raises(swerom.SweromError, match=rf"m\.nc: was fitted with {kind.__name__}\.gain"):
        swerom.load(tmp_path / "m.nc", form=kind(other))
    loaded = swerom.load(tmp_path / "m.nc", form=kind(fitted))
    xr.testing.assert_identical(loaded.predict(), model.predict())


@pytest.mark.parametrize(
    "keep",
    [
        lambda self, runs: setattr(self, "gain", runs[0].states.std(axis=0)),
        lambda self, runs: setattr(self.gain, "coef_", runs[0].states),
    ],
)
def test_a_fit_that_keeps_something_on_self_is_refused_and_changes_nothing(keep):
    form = variant(Plain, fit=lambda self, runs: keep(self, runs) or Dmd.fit(self, runs))(Dmd())
    with pytest.raises(swerom.SweromError, match=r"Plain\.fit changes self\.gain"):
        swerom.fit(wave(0.1), form=form, rank=4)
    assert vars(form.gain) == {"cutoff": None}


class Stepwise(Dmd):
    """As in the manual, it takes a step for each time, whatever that is."""

    def run(self, learned, start, times, parameters):
        return super().run(learned, start, learned["dt"] * np.arange(len(times)), parameters)


def test_it_is_run_at_the_datas_step_whichever_times_are_asked_for():
    model = swerom.fit(wave(0.1), form=Stepwise(), rank=4)
    exact = swerom.fit(wave(0.1), form="linear", rank=4)
    for asked in ({"times": [0.14, 0.28, 0.42, 5]}, {"until": 5.02}):
        assert distance(model.predict(**asked).u, exact.predict(**asked).u.values) < 1e-6
    last, inner = (model.predict(times=times).u[0] for times in ([1.03], [1.03, 2]))
    assert distance(last, inner.values) < 1e-14


def test_calendar_months_are_steps():
    monthly = wave(0.1).assign_coords(time=xr.date_range("2000-01", periods=41, freq="MS"))
    model = swerom.fit(monthly[:30], form=Stepwise(), rank=4)
    late = model.predict(times=["2002-05-01", "2003-05-01"])
    assert distance(late.u, monthly[[28, 40]].values) < 1e-10


def test_a_form_of_uneven_data_gets_the_very_times_and_all_of_its_inputs():
    seen = []

    def run(self, learned, start, times, parameters, **inputs):
        seen.append(times)
        return np.tile(start, (len(times), 1))

    times = STEPS + 0.03 * np.sin(np.arange(41))
    data = wave(0.1).assign_coords(time=times)
    with pytest.warns(swerom.SweromWarning):  # it stands still, and so forecasts badly
        free = swerom.fit(data, form=variant(run=run), rank=4)
        driven = swerom.fit(data, form=variant(run=run), rank=4, periods=[1.7])
    free.predict(times=[0.33, 2.71])
    assert seen[-1].tolist() == [0, 0.33, 2.71]
    driven.predict(times=[0.33, 2.71])
    assert {0.33, 2.71} < set(seen[-1]) and np.diff(seen[-1]).max() < 0.13


def test_it_is_bounded_only_if_asked():
    growing = wave(-0.05)
    free = swerom.fit(growing, form=Dmd(), rank=4).predict(until=6)
    with pytest.warns(swerom.SweromWarning, match="reaches its bound"):
        held = swerom.fit(growing, form=Dmd(), rank=4, bounded=True).predict(until=6)
    assert distance(free.u[:41], growing.values) < 1e-10
    reach, radius = (
        np.linalg.norm(u - growing.mean("time"), axis=1).max() for u in (held.u, growing)
    )
    assert reach == pytest.approx(1.25 * radius)


def test_a_run_that_overflows_has_diverged():
    def run(self, learned, start, times, parameters):
        return Dmd.run(self, learned, start, times, parameters) * np.exp(1e4 * (times > 5))[:, None]

    model = swerom.fit(wave(0.1), form=variant(run=run), rank=4)
    with pytest.raises(swerom.SweromError, match=r"diverges before t = 5\.1"):
        model.predict(until=6)


def test_a_rank_at_which_its_algebra_fails_is_passed_over():
    def fit(self, runs):
        np.linalg.inv(np.eye(2) * (runs[0].states.shape[1] != 2))
        return Dmd.fit(self, runs)

    assert swerom.fit(wave(0.1), form=variant(fit=fit)).rank == 4
    with pytest.raises(swerom.SweromError, match=r"Dmd.fit fails, in line .* Singular matrix"):
        swerom.fit(wave(0.1), form=variant(fit=fit), rank=2)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"form": object()}, "object has no method fit"),
        ({"form": 3}, "or a class of your own"),
        ({"form": "absent.py:Dmd"}, "there is no file absent.py"),
        ({"form": f"{methods.__file__}:DMD"}, "has no class DMD. It has Dmd, "),
        ({"form": Dmd(), "value": 0.1}, "an instance takes no `value`"),
        ({"form": Dmd(), "method": "tqr"}, "its own regulariser"),
        ({"form": Dmd(), "terms": "linear"}, "its own terms"),
        ({"form": Driven, "value": 0.1}, r"Driven\(0.1\) fails"),
        ({"form": variant(fit=lambda self, runs: runs[9])}, r"fit fails, in line \d+ of test_own"),
        ({"form": variant(fit=lambda s, r: setattr(s, "a", r[0].states) or {})}, "changes self.a"),
        ({"form": variant(fit=lambda self, runs: sys.exit("bye"))}, "SystemExit: bye"),
        ({"form": variant(fit=lambda self, runs: None)}, "a dict of arrays, not NoneType"),
        ({"form": variant(fit=lambda self, runs: {"a": "b"})}, "its a must be an array of numbers"),
        ({"form": variant(fit=lambda self, runs: {"a": [[1], []]})}, "its a must be an array"),
        ({"form": variant(fit=lambda self, runs: {"a/b": 1})}, "the key 'a/b'"),
        ({"form": variant(run=lambda *a: Dmd.run(*a).T)}, r"returns the shape \(4, \d+\)"),
        ({"form": variant(run=lambda *a: Dmd.run(*a) + 0j)}, "Take their real part"),
        ({"form": variant(run=lambda self, learned: 0)}, "Dmd.run fails: TypeError"),
        (
            {"form": variant(PlainInference, fit=lambda s, r: {"A": 1})},
            "returns A. A class without",
        ),
        ({"form": variant(PlainInference, fit=lambda s, r: {"linear": 1})}, r"\(4, 4\) is needed"),
    ],
)
def test_a_fault_is_named(keywords, message):
    with pytest.raises(swerom.SweromError, match=message):
        swerom.fit(wave(0.1), rank=4, **keywords)


def test_the_command_line_fits_and_runs_it(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(methods.__file__, "my methods.py")
    wave(0.1)[:30].to_netcdf("run.nc")
    form = ["--form", "my methods.py:Dmd"]
    assert main(["fit", "run.nc", "--out", "m.nc", "--plot", "m.png", *form]) == 0
    assert "* Dmd" in capsys.readouterr().out
    predict = ["predict", "m.nc", "--until", "4", "--out", "p.nc", "--plot", "p.png"]
    assert main(predict) == 1 and "Give its class Dmd as --form" in capsys.readouterr().err
    assert main([*predict, *form]) == 0
    assert distance(xr.load_dataset("p.nc").u.sel(time=STEPS, method="nearest"), wave(0.1)) < 1e-9
