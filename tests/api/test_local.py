import functools

import numpy as np
import pytest
import xarray as xr
from scipy.io import savemat

import swerom
from benchmarks import walled_equations as walled
from benchmarks.known_equations import KNOWN, solve, with_noise
from benchmarks.local_domains import windy
from benchmarks.race_data import front
from swerom.cli import main
from swerom.data.snapshots import Field, Layout
from swerom.forms.local.gridded import Gridded
from tests import samples

BURGERS = KNOWN["Burgers"]._replace(shape=(96,), end=3, snapshots=61, steps=3)
TIMES, (X,) = BURGERS.times, BURGERS.coordinates
TEXT = "u_t = 0.1 u_xx − 0.5 (u²)_x"


@functools.cache
def burgers(viscosity=0.1):
    return solve(BURGERS._replace(terms={"u": {"u_xx": viscosity, "(u²)_x": -0.5}}))[:, 0]


def dataset(values, **coordinates):
    times = TIMES[: len(values)]
    return xr.Dataset({"u": (("time", "x"), values)}, {"time": times, "x": X} | coordinates)


def test_the_command_finds_the_grid_of_a_matlab_file_and_prints_the_equation(tmp_path, capsys):
    savemat(tmp_path / "run.mat", {"u": burgers()[:50].T, "x": X, "t": TIMES[:50]})
    out = tmp_path / "forecast.nc"
    main(["forecast", str(tmp_path / "run.mat"), "--until", "3", "--out", str(out)])
    assert TEXT in capsys.readouterr().out
    np.testing.assert_allclose(xr.load_dataset(out)["u"], burgers()[50:], atol=1e-5)


def test_a_saved_model_runs_from_any_state(tmp_path):
    swerom.fit(dataset(burgers()), form="local").save(tmp_path / "model.nc")
    model = swerom.load(tmp_path / "model.nc")
    assert (model.form, model.equations, model.rank) == ("local", TEXT, None)
    mirrored = -burgers()[:, ::-1]
    np.testing.assert_allclose(model.predict(start=mirrored[0])["u"], mirrored, atol=1e-5)


def test_a_noisy_forecast_is_closer_to_the_truth_than_the_data_are():
    noisy = with_noise(burgers()[:, None], 0.01)[:50, 0]
    forecast = swerom.forecast(dataset(noisy), until=3, form="local")["u"]
    assert np.std(forecast - burgers()[50:]) < 0.005 * burgers().std()


def test_it_holds_at_a_new_viscosity():
    runs = [dataset(burgers(viscosity)) for viscosity in (0.1, 0.3)]
    model = swerom.fit(runs, form="local", parameters=[0.1, 0.3])
    assert model.equations.splitlines()[:3] == ["At 0.1:", TEXT, "At 0.3:"]
    np.testing.assert_allclose(model.predict(parameter=0.17)["u"], burgers(0.17), atol=1e-5)


def test_a_complex_field_without_coordinates_has_spacing_one():
    k = 2 * np.pi * np.arange(-3, 5) / 48
    waves = np.exp(1j * (k * np.arange(48)[:, None] - 0.5 * k**2 * np.arange(50)[:, None, None]))
    model = swerom.fit(waves @ np.linspace(1, 2, 8), np.arange(50), form="local")
    assert model.equations == "state_t = 0.5i state_xx"


def test_a_saved_model_keeps_its_land_and_takes_another_known_field(tmp_path):
    terms = {"u": {"u_xx": 0.5, "u_yy": 0.5, "r u": 1, "u²": -1}}
    case = walled.WALLED["Fisher–KPP, island"]._replace(terms=terms, end=3, snapshots=61)
    x, y = np.meshgrid(*case.coordinates[::-1])
    first, second = (xr.DataArray(1 + np.sin(x / k + y / 2), dims=("y", "x")) for k in (3, -2))
    seen, unseen = (walled.solve(case, lambda _, r=r: {"r": r.values}) for r in (first, second))
    swerom.fit(walled.dataset(case, seen), form="local", inputs={"r": first.T}).save(
        tmp_path / "model.nc"
    )
    model = swerom.load(tmp_path / "model.nc")
    assert model.equations.splitlines()[1:] == [case.conditions]
    np.testing.assert_allclose(model.predict()["u"], seen[:, 0], atol=1e-6)
    np.testing.assert_allclose(model.predict(inputs={"r": second})["u"], unseen[:, 0], atol=1e-6)


def test_a_number_per_time_and_a_known_period_are_factors():
    def carried(shift):
        spread = 1 + 0.4 * TIMES[:, None]
        return dataset(np.exp(-((X - shift[:, None]) ** 2) * 4 / spread) / np.sqrt(spread))

    speed = xr.DataArray(1 - TIMES, {"time": TIMES})
    model = swerom.fit(carried(TIMES - TIMES**2 / 2), form="local", inputs={"c": speed})
    assert model.equations == "u_t = 0.025 u_xx − (c u)_x"
    tidal = swerom.fit(carried(np.sin(np.pi * TIMES) / np.pi), form="local", periods=[2])
    assert tidal.equations == "u_t = 0.025 u_xx − (cos(2πt/2) u)_x"


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the input w leaves")
def test_a_basin_holds_under_a_new_wind():
    case = walled.BASIN._replace(shape=(20, 20), step=0.4, end=8, snapshots=81)
    (seen, stress), (unseen, other) = windy(1, case), windy(0, case)
    model = swerom.fit(seen, form="local", inputs={"w": stress})
    assert model.equations.endswith(case.conditions)
    xr.testing.assert_allclose(model.predict(inputs={"w": other})[list(unseen)], unseen, atol=1e-5)


def test_a_short_axis_counts_the_parts_of_a_field():
    fields = tuple(Field(name, ("x", "part"), (20, 2), {}) for name in ("w_real", "w_imag"))
    gridded, states = Gridded(Layout(fields, (), {})), np.arange(240.0).reshape(3, 80)
    assert gridded.names == ["w0_real", "w1_real", "w0_imag", "w1_imag"]
    assert gridded.pairs == [(0, 2), (1, 3)]
    np.testing.assert_array_equal(gridded.folded(states)[1, 3], states[1, 41::2])
    np.testing.assert_array_equal(gridded.flat(gridded.folded(states)), states)


@pytest.mark.parametrize(
    ("change", "options", "reason"),
    [
        (lambda data: data.assign_coords(x=X**3), {}, "not evenly spaced"),
        (lambda data: data.isel(x=slice(60)), {}, "no fixed value or gradient fits the walls"),
        (
            lambda data: data.assign(v=data.u.rename(x="face").assign_coords(face=X + 1 / 16)),
            {},
            "staggered",
        ),
        (
            lambda data: data,
            {"inputs": {"far": np.outer(TIMES, np.arange(20))}},
            "neither on the grid",
        ),
        (lambda data: data.assign(total=data.u.sum("x")), {}, "different grids"),
        (lambda d: d.drop_vars("x").assign_coords(a=("x", X), b=("x", X**2)), {}, "mesh"),
        (lambda data: data, {"rank": 3}, "no rank"),
    ],
)
def test_it_says_why_it_does_not_apply(change, options, reason):
    with pytest.raises(swerom.SweromError, match=reason):
        swerom.fit(change(dataset(burgers())), form="local", **options)


def test_runs_left_out_choose_the_degree_of_the_coefficients():
    values, axes = np.linspace(0.6, 0.8, 5), {"time": samples.TIMES, "x": samples.X}
    runs = [xr.DataArray(samples.burgers(x**3), axes, name="u") for x in values]
    model = swerom.fit(runs, parameters=values, form="local")
    assert samples.distance(model.predict(parameter=0.68).u, samples.burgers(0.68**3)) < 1e-6


def test_scattered_points_can_obey_an_equation_without_derivatives():
    times, states = front(np.random.default_rng(0))
    result = swerom.forecast(states[:75], times[:75], until=1)
    assert samples.distance(result.state, states[75:]) < 1e-7
