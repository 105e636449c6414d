"""Problems without time, and runs that one array or table holds together."""

import numpy as np
import pandas as pd
import pytest
import scipy.io
import xarray as xr
from scipy.stats import qmc

import swerom
from swerom.cli import main
from tests.samples import distance

X = np.linspace(0, 1, 30)
T = np.linspace(0, 1, 10)
NUS = np.linspace(0.1, 0.5, 9).round(2)


def profile(nu, wind=1.0):
    """The solution of wind u′ = nu u″, from 0 to 1."""
    return np.expm1(wind * X / nu) / np.expm1(wind / nu)


def wave(nu):
    return np.exp(-nu * T[:, None]) * np.sin(6 * X - T[:, None])


def forces(nu):
    """Two numbers of very different sizes."""
    return {"drag": 1e6 * np.exp(-nu), "lift": 1e-6 * np.sin(6 * nu)}


STATES = np.array([profile(nu) for nu in NUS])
WAVES = np.array([wave(nu) for nu in NUS])


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame({"nu": NUS}).to_csv("design.csv", index=False)


@pytest.fixture(scope="module")
def model():
    return swerom.fit(STATES, parameters={"nu": NUS}, steady=True)


def command(line):
    return main(line.split())


def test_a_steady_model_has_no_time_in_python_or_in_any_file(model, capsys):
    result = model.predict(parameter=0.23)
    assert model.form == "interpolated" and "time" not in result.variables
    assert result.state.dims == result.state_std.dims == ("dim_0",)
    assert distance(result.state, profile(0.23)) < 1e-4
    model.save("m.nc")
    assert command("predict m.nc --parameter 0.23 --out p.nc --plot p.png") == 0
    xr.testing.assert_equal(xr.load_dataset("p.nc"), result)
    assert command("predict m.nc --parameter 0.23,0.3 --out p.nc") == 0
    many = xr.load_dataset("p.nc")
    assert many.state.dims == ("sample", "dim_0")
    np.testing.assert_array_equal(many.state_std[0], result.state_std)
    assert command("predict m.nc --parameter 0.23,0.3 --out p.csv") == 0
    assert list(pd.read_csv("p.csv")) == ["sample", "dim_0", "nu", "state", "state_std"]


def test_its_reduced_states_have_no_time_either(model):
    z = model.predict(parameter=[0.2, 0.3], reduced=True).z
    assert z.dims == ("sample", "mode")
    assert distance(model.decode(z).state[1], profile(0.3)) < 1e-6
    assert model.decode(z.values).state.dims == ("sample", "dim_0")
    assert distance(model.encode(profile(0.3)), z[1:].values) < 1e-6
    assert model.basis.state.dims == ("mode", "dim_0")


def one_file_each():
    for k, nu in enumerate(NUS):
        xr.Dataset({"u": ("x", profile(nu)), "nu": nu}, {"x": X}).to_netcdf(f"s{k}.nc")
    return [f"s{k}.nc" for k in range(len(NUS))]


def iterates():
    """As a steady solver writes them, of which only the last has converged."""
    return [
        xr.Dataset(
            {"u": (("time", "x"), [0 * X, X, profile(nu)])}, {"time": [0, 50, 100 / nu], "x": X}
        )
        for nu in NUS
    ]


def tables():
    for k, nu in enumerate(NUS):
        pd.DataFrame({"x": X, "u": profile(nu)}).to_csv(f"t{k}.csv", index=False)
    return "t?.csv"


def saved(write, name):
    write(name)
    return name


STACKED = xr.Dataset({"u": (("nu", "x"), STATES)}, {"nu": NUS, "x": X})
LONG = STACKED.to_dataframe().reset_index()


@pytest.mark.parametrize(
    ("snapshots", "parameters"),
    [
        (one_file_each, "design.csv"),
        (one_file_each, "nu"),
        (lambda: one_file_each() and "s?.nc", "design.csv"),
        (iterates, "design.csv"),
        (tables, "design.csv"),
        (lambda: list(STATES), NUS),
        (lambda: STATES.T, NUS),
        (lambda: STACKED, "nu"),
        (lambda: STACKED.transpose(), "design.csv"),
        (lambda: STACKED.drop_vars("nu").rename(nu="case"), "design.csv"),
        (lambda: LONG, ["nu"]),
        (lambda: saved(lambda name: np.savetxt(name, STATES), "rows.txt"), NUS),
        (lambda: saved(lambda name: np.savez(name, u=STATES, nu=NUS, x=X), "a.npz"), "nu"),
        (lambda: saved(lambda n: scipy.io.savemat(n, {"u": STATES.T, "nu": NUS}), "a.mat"), "nu"),
    ],
)
def test_every_way_to_hold_steady_runs_gives_the_same_model(snapshots, parameters, model):
    result = swerom.fit(snapshots(), parameters=parameters, steady=True).predict(parameter=0.23)
    ours = result["u" if "u" in result else "state"]
    assert distance(ours, model.predict(parameter=0.23).state.values) < 1e-7


@pytest.mark.parametrize("layout", ["one table", "a table each", "numbers each"])
def test_a_few_numbers_per_run_are_each_right_whatever_their_size(layout):
    rows = pd.DataFrame([{"run": k, "nu": nu, **forces(nu)} for k, nu in enumerate(NUS)])
    rows.to_csv("all.csv", index=False)
    for k, nu in enumerate(NUS):
        pd.DataFrame([forces(nu)]).to_csv(f"f{k}.csv", index=False)
        xr.Dataset(forces(nu)).to_netcdf(f"f{k}.nc")
    given = {
        "one table": "all.csv --parameter nu",
        "a table each": "f?.csv --parameter design.csv",
        "numbers each": "f?.nc --parameter design.csv",
    }
    assert command(f"fit {given[layout]} --steady --out m.nc --plot m.png") == 0
    assert command("predict m.nc --parameter nu=0.23 --out p.csv") == 0
    (row,) = pd.read_csv("p.csv").to_dict("records")
    assert list(row) == ["drag", "lift", "drag_std", "lift_std"]
    assert {name: row[name] for name in ("drag", "lift")} == pytest.approx(forces(0.23), 1e-4, 0)


def test_one_number_per_run():
    result = swerom.fit(list(np.sin(NUS)), parameters=NUS, steady=True).predict(parameter=0.23)
    assert result.state.item() == pytest.approx(np.sin(0.23), 1e-6)


def test_what_a_steady_problem_cannot_do_is_refused(model):
    for name, value in {"until": 1, "times": [0], "start": STATES[0]}.items():
        with pytest.raises(swerom.SweromError, match=f"steady, so it takes no `{name}`"):
            model.predict(**{name: value})
    for keywords, message in (
        ({"form": "quadratic"}, "learns how a state changes in time"),
        ({"holdout": 0.2}, "no times to hold out"),
        ({"parameters": [1, 2] * 4 + [1]}, "3 or more values of `parameters`, not 2"),
        ({"parameters": NUS[1:]}, "one value per trajectory"),
    ):
        with pytest.raises(swerom.SweromError, match=message):
            swerom.fit(STATES, **{"parameters": NUS, **keywords}, steady=True)


@pytest.mark.parametrize("more", ["", "--dt 1"])
def test_files_without_times_are_told_of_steady(more, capsys):
    files = " ".join(one_file_each())
    assert command(f"fit {files} --parameter design.csv --out m.nc {more}") == 1
    assert "--steady" in capsys.readouterr().err


def test_auto_and_a_form_of_ones_own_take_steady_runs():
    class Line:
        def fit(self, runs):
            nus = [run.parameters["nu"] for run in runs]
            return {"line": np.polyfit(nus, np.vstack([run.states for run in runs]), 1)}

        def run(self, learned, start, times, parameters):
            return np.polyval(learned["line"], parameters["nu"])[None]

    swerom.fit(STATES, parameters={"nu": NUS}, steady=True, form=Line(), rank=8).save("m.nc")
    own = swerom.load("m.nc", form=Line())
    line = np.polyval(np.polyfit(NUS, STATES, 1), 0.23)
    assert distance(own.predict(parameter=0.23).state, line) < 1e-12
    assert own.summary["unseen_error"] > 0.01
    assert swerom.fit(STATES, parameters=NUS, steady=True, form="auto").form == "interpolated"


ALL = xr.Dataset({"u": (("nu", "time", "x"), WAVES)}, {"nu": NUS, "time": T, "x": X})


def ensemble():
    """As a reservoir simulator's tools write it."""
    days = np.datetime64("2020-01-01") + np.arange(len(T))
    rows = [
        {"REAL": k, "DATE": day, "PERM": nu, "RATE": WAVES[k, i, 3], "PRES": WAVES[k, i, 6]}
        for k, nu in enumerate(NUS)
        for i, day in enumerate(days)
    ]
    return pd.DataFrame(rows)


@pytest.mark.parametrize(
    ("snapshots", "keywords"),
    [
        (ALL, {"parameters": "design.csv"}),
        (ALL.transpose("time", "x", "nu"), {"parameters": "nu"}),
        (ALL.to_dataframe().reset_index(), {"parameters": "nu"}),
        (WAVES, {"parameters": NUS, "times": T}),
    ],
)
def test_one_array_may_hold_all_trajectories(snapshots, keywords):
    result = swerom.fit(snapshots, form="interpolated", **keywords).predict(parameter=0.23)
    assert distance(result["u" if "u" in result else "state"], wave(0.23)) < 1e-6


@pytest.mark.parametrize("parameter", ["PERM", "design.csv"])
def test_one_table_may_hold_all_trajectories(parameter):
    table = ensemble() if parameter == "PERM" else ensemble().drop(columns="PERM")
    table.to_csv("all.csv", index=False)
    assert command(f"fit all.csv --parameter {parameter} --form interpolated --out m.nc") == 0
    result = swerom.load("m.nc").predict(parameter=0.23)
    assert set(result) == {"RATE", "PRES", "RATE_std", "PRES_std"}
    assert distance(result.PRES, wave(0.23)[:, 6]) < 1e-6


def test_a_design_that_contradicts_the_data_is_refused():
    with pytest.raises(swerom.SweromError, match=r"run 1 has nu = 0\.1, but .* says nu = 0\.5"):
        swerom.fit(ALL, parameters={"nu": NUS[::-1]})
    with pytest.raises(swerom.SweromError, match="holds 9 runs, but `parameters` has 8"):
        swerom.fit(ALL, parameters={"nu": NUS[1:]})
    with pytest.raises(swerom.SweromError, match="RATE changes in time"):
        swerom.fit(ensemble(), parameters="RATE")
    with pytest.raises(swerom.SweromError, match="has no variable wind"):
        swerom.fit(ALL, parameters="wind")


WINDS = {"calm": 0.5, "gale": 2.0, "breeze": 1.0}
DESIGN = pd.DataFrame(
    {"nu": 0.2 + 0.3 * qmc.Halton(1, seed=0).random(21)[:, 0], "wind": [*WINDS] * 7}
)


@pytest.mark.parametrize("form", ["interpolated", "continuous"])
def test_a_parameter_may_be_a_choice(form):
    def run(nu, wind):
        return np.exp(-nu * T[:, None]) * np.sin(6 * X - WINDS[wind] * T[:, None])

    DESIGN.to_csv("choices.csv", index=False)
    runs = [run(*row) for row in DESIGN.itertuples(index=False)]
    swerom.fit(runs, T, parameters="choices.csv", form=form).save("m.nc")
    assert command("predict m.nc --parameter nu=0.3,0.4 wind=gale,calm --out p.nc") == 0
    result = xr.load_dataset("p.nc")
    assert result.wind.values.tolist() == ["gale", "calm"]
    assert distance(result.state, np.array([run(0.3, "gale"), run(0.4, "calm")])) < 1e-3
    with pytest.raises(swerom.SweromError, match=r"'storm'\. Choose from breeze, calm, gale"):
        swerom.load("m.nc").predict(parameter={"nu": 0.3, "wind": "storm"})


def fitted_on(table, **keywords):
    table.to_csv("table.csv", index=False)
    model = swerom.fit("table.csv", parameters=["nu", "side"][: 1 + ("side" in table)], steady=True)
    return model.predict(parameter={"nu": 0.23} | keywords)


def test_no_column_of_results_is_lost_in_silence():
    table = pd.DataFrame({"nu": NUS, "z": NUS, "y1": 2 * NUS, "y2": 3 * NUS, "T": 4 * NUS})
    with pytest.warns(swerom.SweromWarning, match="left out iterations, time, as no result"):
        result = fitted_on(table.assign(iterations=np.arange(9) % 4, time=NUS**2))
    assert [result.z, *result.y, result["T"]] == pytest.approx(0.23 * np.arange(1, 5))


def test_rows_with_the_same_parameters_are_paired_by_their_labels():
    sizes = {"A": 1, "B": 10, "C": 100}
    rows = [
        {"side": side, "name": name, "nu": nu, "u": sign * size * nu}
        for side, sign in (("up", 1), ("down", -1))
        for nu in NUS
        for name, size in sizes.items()
    ]
    result = fitted_on(pd.DataFrame(rows).sample(frac=1, random_state=0), side="down")
    ours = dict(zip(result.name.values, result.u.values, strict=True))
    assert ours == pytest.approx({name: -0.23 * size for name, size in sizes.items()}, 1e-3)


@pytest.mark.parametrize("counter", ["iter", "it", "Inner_Iter", "Time"])
def test_of_a_history_of_iterates_the_last_counts(counter):
    for k, nu in enumerate(NUS):
        steps = np.arange(1, 20 + k)
        drag = np.sin(nu) + (steps < steps[-1]) / steps
        pd.DataFrame({counter: steps, "drag": drag, "lift": -drag}).to_csv(f"h{k}.csv", index=False)
    result = swerom.fit("h?.csv", parameters=NUS, steady=True).predict(parameter=0.23)
    assert result.drag.item() == pytest.approx(np.sin(0.23), 1e-5)


def test_a_number_may_be_zero_but_not_missing_or_blown_up():
    def fit(last):
        for k, value in enumerate([*NUS[:-1] - 0.1, last]):
            pd.DataFrame({"lift": [value], "drag": 1 + k}).to_csv(f"f{k}.csv", index=False)
        return swerom.fit("f?.csv", parameters=NUS, steady=True)

    assert fit(0.4).predict(parameter=0.23).lift == pytest.approx(0.13)
    with pytest.raises(swerom.SweromError, match=r"f8\.csv: lift holds no values"):
        fit(np.nan)
    with pytest.warns(swerom.SweromWarning) as caught:
        fit(3e25)
    assert "f8.csv" in str(caught[0].message) and "blown up" in str(caught[0].message)
