import numpy as np
import pytest
import xarray as xr

import swerom
from benchmarks import plain
from swerom.bundle import ROOT
from swerom.reduction.coefficients import dependence_of
from tests.samples import TIMES, X, burgers, distance

U = burgers()
VISCOSITIES = [0.15, 0.2, 0.25, 0.3]


@pytest.fixture(scope="module")
def model():
    return swerom.fit(U, TIMES, rank=10)


def test_the_reported_errors_are_the_true_ones(model):
    centred = U - U.mean(axis=0)
    floor = np.linalg.norm(np.linalg.svd(centred)[1][10:]) / np.linalg.norm(U)
    error = distance(model.predict().state, U)
    assert model.summary["projection_error"] == pytest.approx(floor)
    assert model.summary["training_error"] == pytest.approx(error)
    assert error < 1.05 * floor


def test_the_default_rank_is_the_lowest_that_meets_the_tolerance():
    for model, tolerance in (
        (swerom.fit(U, TIMES), 1e-3),
        (swerom.fit(U, TIMES, tolerance=0.02), 0.02),
    ):
        lower = swerom.fit(U, TIMES, rank=model.rank - 1)
        errors = [m.summary["projection_error_of_variation"] for m in (model, lower)]
        assert errors[0] <= tolerance < errors[1]


@pytest.mark.parametrize(("scale", "zero", "unit"), [(1e9, 0, 1e-7), (1e-9, 3e-7, 3600)])
def test_units_do_not_matter(model, scale, zero, unit):
    other = swerom.fit(U * scale + zero, (TIMES + 100) * unit, rank=10)
    assert other.summary["value"] == model.summary["value"]
    assert distance((other.predict().state - zero) / scale, model.predict().state) < 1e-8


def test_no_variable_is_lost_beside_a_larger_one():
    fields = {"p": 1e5 + 100 * U, "u": 1e-3 * burgers(0.3), "fixed": 0 * U + 0.1}
    data = xr.Dataset({name: (("time", "x"), f) for name, f in fields.items()}, {"time": TIMES})
    ours = swerom.fit(data, rank=12).predict()
    assert distance(ours.p - 1e5, 100 * U) < 1e-3 and distance(ours.u, fields["u"]) < 1e-3
    assert distance(ours.fixed, fields["fixed"]) < 1e-10


def test_uneven_times():
    times = TIMES + 0.01 * np.sin(40 * TIMES)
    truth = burgers(times=tuple(times))
    ours = swerom.fit(truth, times, rank=10).predict()
    assert (ours.time == times).all() and distance(ours.state, truth) < 1e-3


def test_blocks_and_pieces_do_not_change_the_model(model, monkeypatch):
    monkeypatch.setattr("swerom.data.trajectory.BLOCK_VALUES", 200)
    monkeypatch.setattr("swerom.data.space.PIECE", 16)
    monkeypatch.setattr("swerom.reduction.basis.PIECE", 16)
    assert distance(swerom.fit(U, TIMES, rank=10).predict().state, model.predict().state) < 1e-8


def test_the_holdout_is_forecast_and_never_trained_on():
    model = swerom.fit(U, TIMES, rank=8, holdout=0.1)
    forecast = model.predict(until=TIMES[-1]).state
    assert model.summary["forecast_error"] == pytest.approx(distance(forecast[54:], U[54:]))
    assert (model.predict().state == swerom.fit(U[:54], TIMES[:54], rank=8).predict().state).all()


@pytest.mark.parametrize("coefficients", ["polynomial", [lambda mu: 1, lambda mu: mu]])
def test_a_saved_parametric_model_predicts_a_new_parameter(tmp_path, coefficients):
    runs = [burgers(viscosity) for viscosity in VISCOSITIES]
    fitted = swerom.fit(runs, TIMES, rank=14, parameters=VISCOSITIES, coefficients=coefficients)
    fitted.save(tmp_path / "model.nc")
    loaded = swerom.load(tmp_path / "model.nc")
    assert loaded.predict(parameter=0.22).identical(fitted.predict(parameter=0.22))
    assert distance(loaded.predict(parameter=0.22).state, burgers(0.22)) < 2e-3
    assert distance(burgers(0.2), burgers(0.22)) > 1e-2
    with pytest.warns(swerom.SweromWarning, match="outside the trained range, 0.15 to 0.3"):
        loaded.predict(parameter=0.31)


def test_latitude_coefficients_and_interpolated_starts():
    def run(latitude):
        first = plain.start("shear", latitude, 10)
        return plain.integrate(lambda w: plain.tendency(w, latitude), first, TIMES, 1e-10)

    latitudes = ["30deg", "40deg", "50deg", "60deg"]
    runs = [run(np.radians(degrees)) for degrees in (30, 40, 50, 60)]
    model = swerom.fit(runs, TIMES, rank=14, parameters=latitudes, coefficients="latitude")
    assert distance(model.predict(parameter="pi/4").state, run(np.pi / 4)) < 1e-3


def test_the_callers_functions_are_stored_to_round_off():
    functions = [lambda mu: 1 / mu, np.log, lambda mu: mu**0.5]
    dependence = dependence_of([{"mu": mu} for mu in (0.001, 0.1, 1)], functions)
    for mu in (0.0005, 0.001, 0.0123, 0.7, 1.9):
        assert dependence({"mu": mu})["linear"] == pytest.approx(
            [f(mu) for f in functions], rel=1e-9
        )
    with pytest.raises(swerom.SweromError, match=r"not know its coefficient functions at -0\.5"):
        dependence({"mu": -0.5})


def test_several_trajectories_make_one_model_that_starts_anywhere():
    runs = [burgers(amplitude=a) for a in (0.8, 0.9, 1.1, 1.2)]
    model = swerom.fit(runs, TIMES, rank=16)
    for start in (U[0], U, U.T):
        assert distance(model.predict(start=start).state, U) < 2e-3
    with pytest.raises(swerom.SweromError, match="no clear snapshot"):
        model.predict(start=U[0, :9])


def test_until_cuts_or_continues_the_window(model):
    assert model.predict(until=1).time.values == pytest.approx(TIMES[:21])
    assert model.predict(until=3.12).time.values == pytest.approx([*TIMES, 3.05, 3.1, 3.12])
    for until in (-1, 1e12, np.nan, "soon"):
        with pytest.raises(swerom.SweromError, match=r"must lie after the start|not a time"):
            model.predict(until=until)


def test_data_without_dynamics_get_no_model():
    noise = np.random.default_rng(0).normal(size=(400, 3)) @ np.array([X, X**2, np.sin(X)])
    with pytest.raises(swerom.SweromError, match=r"no useful model at rank 3.*form=auto"):
        swerom.fit(noise, np.arange(400), rank=3)
    with pytest.raises(swerom.SweromError, match="all the same"):
        swerom.fit(0 * U + 0.1, TIMES)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rank": 49}, "rank 49 is more than the 48 values"),
        ({"rank": 2.5}, "whole number"),
        ({"rank": 5, "tolerance": 0.1}, "not both"),
        ({"holdout": 20}, "is a fraction"),
        ({"parameters": [1, 2]}, "one value per trajectory"),
        ({"method": "ridge"}, "one of tikhonov, tqr, tsvd"),
        ({"value": -1}, "auto or a number"),
        ({"dt": 0.1}, "not both"),
    ],
)
def test_bad_choices_are_refused(options, message):
    with pytest.raises(swerom.SweromError, match=message):
        swerom.fit(U, TIMES, **options)


def test_a_model_of_format_1_still_predicts():
    model = swerom.load(ROOT / "tests/data/model_format_1.nc")
    assert distance(model.predict(parameter=0.25).state, burgers(0.25)) < 0.01


def test_arrays_in_memory_never_touch_the_disk(monkeypatch):
    monkeypatch.setattr("swerom.files.readers.copying.SMALL_RUN", 0)
    monkeypatch.setattr("tempfile.tempdir", "/no/such/folder")
    assert swerom.fit(xr.DataArray(U, {"time": TIMES}, ("time", "x")), rank=4).rank == 4
