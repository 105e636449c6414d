"""Several parameters, by name."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.interpolate import RBFInterpolator
from scipy.stats import qmc

import swerom
from swerom.cli import main
from swerom.reduction.kriging import process_through
from tests.samples import TIMES, burgers, distance

X = np.linspace(0, 2 * np.pi, 40)[:-3]  # no period, so that the local form is soon passed over
UNIT = qmc.Sobol(2, seed=0).random(32)
POINTS = pd.DataFrame({"nu": 0.02 * 10 ** UNIT[:, 0], "wind": 0.5 + UNIT[:, 1]})
TRAIN, TEST = POINTS[:16], POINTS[16:].query("0.03 < nu < 0.15 and 0.6 < wind < 1.4")


def drift(nu, wind):
    """Waves that move and spread. Their equation is linear, and affine in both parameters."""
    k = np.arange(1, 4)[:, None, None]
    return np.sum(
        np.exp(-nu * k**2 * TIMES[:, None]) * np.sin(k * (X - wind * TIMES[:, None])) / k, 0
    )


def runs(points):
    return [drift(*point) for point in points.values]


def unseen_error(model):
    truth = np.array(runs(TEST))
    mean = np.mean(runs(TRAIN), axis=(0, 1))
    return distance(model.predict(parameter=TEST).state - mean, truth - mean)


@pytest.fixture(scope="module")
def interpolated():
    return swerom.fit(runs(TRAIN), TIMES, parameters=TRAIN, form="interpolated")


def test_the_process_beats_splines_and_states_no_less_than_half_of_its_error(interpolated):
    splines = RBFInterpolator(UNIT[:16], np.array(runs(TRAIN)))(UNIT[TEST.index])
    error = unseen_error(interpolated)
    truth, mean = np.array(runs(TEST)), np.mean(runs(TRAIN), axis=(0, 1))
    assert error < 0.35 * distance(splines - mean, truth - mean)
    assert error / 2 < interpolated.summary["unseen_error_of_variation"] < 30 * error
    assert "state_std" in interpolated.predict(parameter={"nu": 0.1, "wind": 1})


def test_the_process_reproduces_a_linear_function_anywhere():
    values = np.c_[1 + UNIT @ [2, -3], np.sin(3 * UNIT[:, 0])]
    points = [{"a": a, "b": b} for a, b in UNIT - 0.5]
    (weights,) = process_through(points, values, {}).weights([{"a": 2.0, "b": -1.0}])
    assert weights @ values[:, 0] == pytest.approx(1 + 2 * 2.5 + 3 * 0.5)


def test_the_interpolated_form_says_what_it_cannot_do(interpolated):
    with pytest.raises(swerom.SweromError, match="cannot go past the end of its runs, at t = 3"):
        interpolated.predict(until=3.1)
    with pytest.raises(swerom.SweromError, match="cannot take another start"):
        interpolated.predict(start=drift(0.1, 1)[0])
    with pytest.raises(swerom.SweromError, match="needs runs at several parameters"):
        swerom.fit(drift(0.1, 1), TIMES, form="interpolated")


@pytest.mark.filterwarnings("ignore:the model reaches its bound")
def test_where_auto_takes_the_interpolated_form_the_next_best_goes_past_the_end(tmp_path):
    values = np.linspace(1, 2, 9)
    jumps = (
        np.random.default_rng(0).normal(size=(61, 3)).cumsum(axis=0) + 9 * np.sin(TIMES)[:, None]
    )
    swerom.fit([np.sin(v) * jumps for v in values], TIMES, parameters=values, form="auto").save(
        tmp_path / "m.nc"
    )
    assert (model := swerom.load(tmp_path / "m.nc")).form == "interpolated"
    with pytest.warns(swerom.SweromWarning, match="that came second answers"):
        assert model.predict(until=3.5, parameter=1.3).state.notnull().all()


@pytest.mark.parametrize(
    ("form", "bound"), [("continuous", 1e-4), ("discrete", 1e-3), ("quadratic", 1e-3)]
)
def test_each_form_holds_at_unseen_points_once_saved(form, bound, tmp_path):
    swerom.fit(runs(TRAIN), TIMES, parameters=TRAIN, form=form, rank=6).save(tmp_path / "m.nc")
    assert unseen_error(swerom.load(tmp_path / "m.nc")) < bound


def test_coefficients_may_differ_by_term_and_are_saved_as_data(tmp_path):
    functions = {"linear": [lambda nu: nu, lambda wind, nu: wind + 0 * np.log(nu)]}
    model = swerom.fit(
        runs(TRAIN[:3]), TIMES, parameters=TRAIN[:3], terms="linear", coefficients=functions
    )
    model.save(tmp_path / "m.nc")
    operators = swerom.load(tmp_path / "m.nc").operators({"nu": 0.07, "wind": 1})
    rates = [-0.07 * k**2 + sign * 1j * k for k in (1, 2, 3) for sign in (-1, 1)]
    assert list(operators) == ["linear"]
    assert np.sort(np.linalg.eigvals(operators.linear)) == pytest.approx(np.sort(rates), rel=1e-4)


@pytest.mark.parametrize(
    ("parameter", "message"),
    [
        (0.1, "must name each of nu, wind"),
        ({"nu": 0.1}, "lacks wind"),
        ({"nu": 0.1, "wnd": 1}, "no parameter wnd"),
        ({"nu": [0.1, 0.1], "wind": [1, 1, 1]}, "2 of nu, 3 of wind"),
    ],
)
def test_a_point_names_each_parameter(interpolated, parameter, message):
    with pytest.raises(swerom.SweromError, match=message):
        interpolated.predict(parameter=parameter)


def test_the_command_takes_names_or_a_table_and_shows_each_forms_cost(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    files = [f"{k}.npz" for k in range(6)]
    for name, run in zip(files, runs(TRAIN), strict=False):
        np.savez(name, u=run, t=TIMES)
    TRAIN[:6].to_csv("points.csv", index=False)
    words = [f"{name}={','.join(map(repr, TRAIN[name][:6].tolist()))}" for name in TRAIN]
    for out, given in (("a.nc", words), ("b.nc", ["points.csv"])):
        assert (
            main(
                [
                    "fit",
                    *files,
                    "--form",
                    "continuous,interpolated",
                    "--rank",
                    "6",
                    "--out",
                    out,
                    "--parameter",
                    *given,
                ]
            )
            == 0
        )
    printed = capsys.readouterr().out
    assert "runs left out" in printed and printed.count(" ms ") >= 4 and "unseen error" in printed
    assert (tmp_path / "a.nc").read_bytes() == (tmp_path / "b.nc").read_bytes()
    assert main("predict a.nc --parameter nu=0.06,wind=1 --out p.nc".split()) == 0
    assert distance(xr.load_dataset("p.nc").u, drift(0.06, 1)) < 1e-4


def test_the_error_of_three_runs_is_stated_from_a_model_that_two_determine():
    values = [0.15, 0.2, 0.25]
    model = swerom.fit([burgers(nu) for nu in values], TIMES, parameters=values, rank=6)
    true = distance(model.predict(parameter=0.18).state, burgers(0.18))
    assert true / 2 < model.summary["unseen_error"] < 0.05


def test_points_may_be_rows_or_dicts_and_modes_come_in_any_order(interpolated):
    table = interpolated.predict(parameter=TEST[:2], reduced=True).z
    assert (
        interpolated.predict(parameter=TEST[:2].to_dict("records"), reduced=True).z == table
    ).all()
    assert (interpolated.predict(parameter=TEST.iloc[1], reduced=True).z == table[1]).all()
    assert interpolated.decode(table[..., ::-1]).equals(interpolated.decode(table))
