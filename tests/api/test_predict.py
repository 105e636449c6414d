"""A model in an outer loop: times, probes, samples, and its basis and operators."""

import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.integrate import solve_ivp

import swerom
from swerom.cli import main
from tests.samples import TIMES, X, burgers, distance

VISCOSITIES = [0.15, 0.2, 0.25, 0.3]


def labelled(states):
    fields = states.reshape(-1, 6, 8)
    return xr.Dataset(
        {"u": (("time", "y", "x"), fields, {"units": "m"})}, {"time": TIMES, "y": X[:6], "x": X[:8]}
    )


@pytest.fixture(scope="module")
def model():
    runs = [labelled(burgers(viscosity)) for viscosity in VISCOSITIES]
    return swerom.fit(runs, rank=12, parameters=VISCOSITIES)


@pytest.fixture
def saved(model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model.save("model.nc")


def test_times_are_those_asked_for(model):
    times = (0.013, 1.0, 2.777)
    ours = model.predict(parameter=0.22, times=times)
    assert tuple(ours.time) == times
    assert distance(ours.u.values.reshape(3, -1), burgers(0.22, (0, *times))[1:]) < 2e-3


def test_probes_are_the_nearest_points_of_the_whole_field(model):
    at = {"x": [0.14, 0.9], "y": [0.5, 0.0]}
    probes, whole = model.predict(parameter=0.22, at=at), model.predict(parameter=0.22)
    nearest = whole.sel({k: xr.DataArray(v, dims="probe") for k, v in at.items()}, method="nearest")
    xr.testing.assert_allclose(probes, nearest)
    assert probes.u.dims == ("time", "probe") and probes.u.units == "m"
    with pytest.warns(swerom.SweromWarning, match="x = 40 lies outside the grid"):
        assert model.predict(at={"x": 40}).u.dims == ("time", "probe", "y")


@pytest.mark.parametrize(
    "wrap", [list, np.array, lambda v: {"parameter": v}, lambda v: pd.DataFrame({"nu": v})]
)
def test_each_sample_is_the_run_at_its_parameter(model, wrap):
    values = np.linspace(0.16, 0.29, 40).tolist()
    many = model.predict(parameter=wrap(values), at={"x": 0.3, "y": 0.3})
    assert many.u.dims == ("sample", "time", "probe") and many.parameter.values.tolist() == values
    for k in (0, 17, 39):
        assert (many.u[k] == model.predict(parameter=values[k], at={"x": 0.3, "y": 0.3}).u).all()


@pytest.mark.filterwarnings("ignore:the parameter")
def test_a_sample_that_diverges_is_nan_with_one_warning_for_all(model):
    with pytest.warns(swerom.SweromWarning, match="2 samples of 3 diverged") as caught:
        many = model.predict(parameter=[-9, 0.2, -8])
    assert sum("diverged" in str(warning.message) for warning in caught) == 1
    assert many.u[[0, 2]].isnull().all() and many.u[1].notnull().all()


def test_samples_take_no_more_memory_than_their_result(model):
    def beyond_the_result(count):
        tracemalloc.start()
        result = model.predict(parameter=np.linspace(0.15, 0.3, count), at={"x": 0, "y": 0})
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - result.u.nbytes - result.u_std.nbytes

    # A sample's reduced run takes 5.9 kB, and its fields 23 kB.
    assert beyond_the_result(1200) - beyond_the_result(200) < 1000 * 500


def test_the_operators_give_the_reduced_run_and_the_basis_decodes_it(model):
    z, operators = model.predict(parameter=0.22, reduced=True).z, model.operators(0.22)
    c, a, h = (operators[name].values for name in ("constant", "linear", "quadratic"))
    solved = solve_ivp(
        lambda _, z: c + a @ z + h @ z @ z, (0, 3), z[0], t_eval=TIMES, rtol=1e-10, atol=1e-12
    )
    assert z.dims == ("time", "mode") and h.shape == (12, 12, 12) and distance(z, solved.y.T) < 1e-6

    fields, modes = model.decode(z).u, model.basis.u
    xr.testing.assert_allclose(fields, model.predict(parameter=0.22).u)
    mean = model.decode(np.zeros(12)).u
    assert (
        distance(mean + modes.attrs["scale"] * xr.dot(modes, z), fields.transpose("y", "x", "time"))
        < 1e-13
    )
    assert distance(np.tensordot(modes, modes, ((1, 2), (1, 2))), np.eye(12)) < 1e-13
    xr.testing.assert_allclose(model.encode(fields), z)


def test_a_form_without_a_basis_gives_probes_and_says_what_it_lacks():
    local = swerom.fit(xr.DataArray(burgers(), {"time": TIMES, "x": X}, name="u"), form="local")
    assert distance(local.predict(at={"x": X[5]}).u[:, 0], burgers()[:, 5]) < 1e-4
    for ask in (
        lambda: local.basis,
        lambda: local.encode(burgers()),
        lambda: local.predict(reduced=True),
        local.operators,
    ):
        with pytest.raises(swerom.SweromError, match=r"the local form .*has no"):
            ask()


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ({"times": [2, 1]}, "must increase"),
        ({"times": [-1, 1]}, "from the start on"),
        ({"times": [1], "until": 2}, "not both"),
        ({"at": {"z": 1}}, "no coordinate z. It has y, x"),
        ({"at": {"x": [1, 2], "y": [1, 2, 3]}}, "equally many"),
        ({"at": {"x": 1}, "reduced": True}, "not both"),
        ({"parameter": []}, "needs a value"),
        ({"parameter": [0.2, np.nan]}, "no finite number"),
        ({"inputs": np.ones(61)}, "takes no `inputs`"),
        ({"parameter": np.full(10**6, 0.2), "times": np.linspace(0, 3, 10**5)}, "GB of memory"),
    ],
)
def test_a_bad_query_is_refused(model, query, message):
    with pytest.raises(swerom.SweromError, match=message):
        model.predict(**query)


@pytest.mark.filterwarnings("ignore:the model reaches its bound")
def test_a_start_outside_the_basis_and_a_run_far_past_the_training_are_flagged(model):
    bump = 0.5 * (np.arange(48) == 20)
    with pytest.warns(swerom.SweromWarning, match="basis cannot represent it"):
        model.predict(start=(burgers()[0] + bump).reshape(6, 8))
    with pytest.warns(swerom.SweromWarning, match="5 times its training window. Past time 3,"):
        swerom.fit(burgers(), TIMES, rank=4, bounded=True).predict(until=15)


def test_a_users_regulariser_is_a_function_and_is_not_needed_to_load(tmp_path):
    def least_squares(matrix, targets, value):
        return np.linalg.lstsq(matrix, targets, rcond=value)[0]

    swerom.fit(burgers(), TIMES, rank=8, method=least_squares, value=1e-6).save(tmp_path / "m.nc")
    ours, built_in = (
        swerom.load(tmp_path / "m.nc"),
        swerom.fit(burgers(), TIMES, rank=8, method="tsvd", value=1e-6),
    )
    assert ours.summary["method"] == "least_squares"
    assert distance(ours.predict().state, built_in.predict().state) < 1e-7
    with pytest.raises(swerom.SweromError, match=r"returns the shape \(61, 8\)"):
        swerom.fit(burgers(), TIMES, rank=8, method=lambda matrix, targets, value: targets)


@pytest.mark.parametrize(
    "text",
    ["nu\n0.2\n0.22\n", "\ufeff,nu\r\n0,0.2\r\n1, 0.22\r\n,\r\n", "sep=;\nnu;\n0,2;\n0,22;\n"],
)
def test_the_command_takes_samples_and_probes_and_writes_a_table(model, saved, text):
    Path("samples.csv").write_text(text)
    command = "predict model.nc --samples samples.csv --at x=0.3,y=0 y=0.5,x=0.9 --out"
    assert main([*command.split(), "a.csv"]) == main([*command.split(), "a.nc"]) == 0
    expected = model.predict(parameter=[0.2, 0.22], at={"x": [0.3, 0.9], "y": [0, 0.5]})
    assert xr.load_dataset("a.nc").identical(expected)
    table = pd.read_csv("a.csv")
    assert {"sample", "parameter", "time", "probe", "x", "y", "u", "u_std"} == set(table)
    assert table.u.values == pytest.approx(expected.u.values.ravel(), rel=1e-12)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--out f.vtu", "f.vtu: cannot be written as .vtu"),
        ("--at x=1,y=2 x=3 --out f.nc", "write each probe like x=1,y=4"),
        ("--samples bad.csv --out f.nc", "bad.csv, line 3: the parameter 'n/a'"),
    ],
)
def test_the_command_refuses_before_it_writes(saved, capsys, flags, message):
    Path("bad.csv").write_text("nu\n0.2\nn/a\n")
    assert main(f"predict model.nc {flags}".split()) == 1
    assert message in capsys.readouterr().err and not list(Path().glob("f.*"))


def test_an_output_may_have_any_name_that_the_system_allows(saved):
    name = b"caf\xe9/\xff.nc".decode(errors="surrogateescape")
    assert main(["predict", "--parameter", "0.2", "model.nc", "--out", name]) == 0
    assert xr.load_dataset(Path(name).rename("plain.nc")).u.shape == (61, 6, 8)


def test_no_value_goes_below_a_floor(model):
    floored, own = replace(model, floor=np.zeros(48)), model.predict().u
    with pytest.warns(swerom.SweromWarning, match="far below.*`floor=False`"):
        assert floored.predict().u.min() == 0 > own.min()
    assert floored.predict(floor=False).u.equals(own)
    assert floored.decode(model.encode(own), floor=False).u.min() < 0
    slightly = float(own.min()) + 0.05
    assert replace(model, floor=np.full(48, slightly)).predict().u.min() == slightly


def test_the_command_can_do_without_the_floor(model, saved, capsys):
    replace(model, floor=np.zeros(48)).save("floored.nc")
    assert main(["predict", "floored.nc", "--out", "a.nc"]) == 0
    assert "give --no-floor." in capsys.readouterr().err
    assert main(["predict", "floored.nc", "--out", "b.nc", "--no-floor"]) == 0
    assert xr.load_dataset("a.nc").u.min() == 0 > xr.load_dataset("b.nc").u.min()
